given: A remeasurement lacks the three poorest of the eight permanent plots. No tree has changed.
right: >-
  The first cruise averages 800 / 8 = 100 trees an acre, and the five plots (100 + 110 + 120 + 130 + 100)
  / 5 = 112 of the same trees. Nothing grew, so P5, P6 and P7 are carried forward and named.
steps:
  - run project.yaml --html-only
accept:
  - finds: []
    table: results/monitoring_reconciliation.csv
    sum: correction
    is: 0
    within: 0.001
    warns: P5.*P6.*P7
