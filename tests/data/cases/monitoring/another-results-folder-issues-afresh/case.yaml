given: >-
  Period 1 is issued at a buffer of 18%. The buffer is then set to 10%, and the project is run to a
  new results folder.
right: >-
  Issued figures never change: period 1 stays at 3,000 x 0.70 x 0.82 = 1,722, wherever the results
  are written.
steps:
  - run project.yaml --html-only
  - {copy: second.yaml, to: project.yaml}
  - run project.yaml --html-only -o results_2026
accept:
  - {table: results_2026/credits.csv, rows: period == 1, sum: err_net, is: 1722}
