given: >-
  A copy of the project file, under another name and with a buffer of 40%, is run beside the real
  one and states two periods as issued.
right: >-
  The real project's record is not the copy's, so the copy cannot issue.
steps:
  - run project.yaml --html-only
  - run trial.yaml --html-only
accept:
  - {refuses: another project|other project|project\.yaml|North tract|results folder}
