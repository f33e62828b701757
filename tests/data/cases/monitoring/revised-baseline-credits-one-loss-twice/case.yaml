given: >-
  Periods 1 to 3 are credited for a baseline loss of 30,000 tCO2e. A revised baseline makes the same
  cuts three years later.
right: >-
  The revised baseline averages 1,350,000 / 21 = 64,286, so by Equations 7 to 9 it loses 35,714 in
  all. 30,000 of that has been counted, and 5,714 remain (docs/acr-us-2.1.md).
steps:
  - run project.yaml --html-only
accept:
  - {table: results/credits.csv, sum: delta_baseline, is: -35714}
