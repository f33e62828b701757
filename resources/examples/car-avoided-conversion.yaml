# An invented forest. Its stands, trees and soils come from a seeded generator.
version: 1
name: Example Flats (invented)
methodology: car-avoided-conversion
start_date: 2020-07-01
state: VT

# A real project gives its soil survey here, as ssurgo.
soils:
  table: soils.gpkg

inventory:
  strata: stands.gpkg
  plots: plots_2020.gpkg
  trees: trees_2020.csv
  plot_size: 0.1
  min_dbh: 5

soil_carbon:
  samples: soil_samples.gpkg

baseline:
  conversion: agriculture
  credit_soil: yes

remeasurements:
  - plots: plots_2021.gpkg
    trees: trees_2021.csv
  - plots: plots_2022.gpkg
    trees: trees_2022.csv

soil_emissions:
  harvests: harvest_areas.gpkg

monitoring:

credits:
  alternative_value: 5100000
  forest_value: 3000000
  buffer_pct: 19.2
