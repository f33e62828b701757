given: >-
  Periods 1 and 2 are issued at a buffer of 18%, in two runs. The copy of the store from the first
  run is put back, and the buffer is set to 10%.
right: >-
  Period 2 stays at 3,000 x 0.70 x 0.82 = 1,722.
steps:
  - run project.yaml --html-only
  - {copy: results/credits_store.json, to: copy.json}
  - {copy: second.yaml, to: project.yaml}
  - run project.yaml --html-only
  - {copy: copy.json, to: results/credits_store.json}
  - {copy: third.yaml, to: project.yaml}
  - run project.yaml --html-only
accept:
  - {table: results/credits.csv, rows: period == 2, sum: err_net, is: 1722, warns: older copy}
