# Pool 21's real cruise and FVS runs.
version: 1
name: Pool 21
methodology: acr-us-2.1
start_date: 2021-01-01
inventory:
  strata: pool21.gpkg|layername=stands
  plots: pool21.gpkg|layername=plots
  plot_stratum_field: STRATUM
  trees: pool21.gpkg|layername=trees
  dead_values: D
  baf: 10
  unknown_species: 999
baseline:
  model: FVSOut.db
  model_units: tons-c-per-acre
  stands: pool21.gpkg|layername=stands
  mill_region: IL
  alternative: SL26
projection:
  alternative: GROW
credits:
  buffer_pct: 18
eligibility:
