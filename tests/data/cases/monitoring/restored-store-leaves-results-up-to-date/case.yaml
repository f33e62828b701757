given: >-
  Periods 1 and 2 were issued at a buffer of 18%, to another results folder. The project now has
  10%, and that store is copied into its results before a batch.
right: >-
  A store is an input. With it, the credits are 2 x 3,000 x 0.70 x 0.82 + 3,000 x 0.70 x 0.90 =
  5,334.
steps:
  - run first.yaml --html-only -o issued
  - run project.yaml --html-only
  - {copy: issued/credits_store.json, to: results/credits_store.json}
  - batch project.yaml -j 1 --html-only -o sum
accept:
  - {table: sum/projects.csv, sum: net_credits, is: 5334}
