# An invented forest. Its stands, trees and growth model come from a seeded generator.
version: 1
name: Example Hollow (invented)
methodology: acr-us-2.1
start_date: 2020-07-01

inventory:
  strata: stands.gpkg
  plots: plots_2020.gpkg
  trees: trees_2020.csv
  plot_size: 0.1
  min_dbh: 5

baseline:
  model: growth_model.csv
  model_units: tco2e-per-acre
  dead_wood_dynamics: yes
  stands: stands.gpkg
  schedule: baseline_schedule.csv
  mill_efficiency_pct: 60

# The with-project scenario. What is not set here is as in the baseline.
projection:
  alternative: GROW

# What is not set here is as in the inventory.
remeasurements:
  - plots: plots_2025.gpkg
    trees: trees_2025.csv

monitoring:
  period_ends: [2021-06-30, 2023-06-30, 2025-06-30]

credits:
  buffer_pct: 18
  ownership: large-private

eligibility:
  term_years: 40
