# Pool 21's real cruise, grown in FVS, with invented prices and an assumed site index.
version: 1
name: Pool 21
methodology: acr-us-2.1
start_date: 2021-01-01
state: IL
inventory:
  strata: pool21.gpkg|layername=stands
  plots: pool21.gpkg|layername=plots
  plot_stratum_field: STRATUM
  trees: pool21.gpkg|layername=trees
  dead_values: D
  baf: 10
  unknown_species: 999
growth_model:
  by: stand
  inventory_year: 2021
  location: 908
  site_index: 80
  site_species: silver maple
harvest_schedule:
  mill_region: IL
  prices: prices.csv
  owners: [[public, 1, "", ""]]
  capacity_years: 5
credits:
  buffer_pct: 18
