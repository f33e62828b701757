given: >-
  A spreadsheet has saved results/credits_vintages.csv with only one vintage left in it. Then a
  batch sums the project.
right: >-
  The project has 3 x 3,000 x 0.70 x 0.82 = 5,166. A result that is not as the run wrote it is not
  up to date.
steps:
  - run project.yaml --html-only
  - {copy: saved.csv, to: results/credits_vintages.csv}
  - batch project.yaml -j 1 --html-only -o sum
accept:
  - {table: sum/projects.csv, sum: net_credits, is: 5166}
