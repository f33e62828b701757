given: >-
  Scale tickets name their stratum in a column headed Stand.
right: >-
  Stand holds a name of the strata, so it is read.
steps:
  - run project.yaml --html-only
accept:
  - {table: results/harvests.csv, rows: stratum == 'A', sum: hwp, at_least: 0.1}
