given: >-
  In a package, the monitored stock of period 1 was altered after it was made. Its results say 1,722
  and its inputs give 2,870.
right: >-
  The package's figure is 3,000 x 0.70 x 0.82 = 1,722; the altered input gives 5,000 x 0.70 x 0.82 =
  2,870. A verifier is told that they differ, as verify tells them.
steps:
  - explain altered.zip "credits.err_net[period=1]"
accept:
  - {warns: alter|differ|package}
