# An invented forest. Its stands and trees come from a seeded generator, and its prices are made up.
version: 1
name: Example Ridge (invented)
methodology: acr-us-2.1
start_date: 2025-06-15
state: OR-west

inventory:
  strata: stands.gpkg
  plots: plots.gpkg
  trees: trees.csv
  plot_size: 0.1
  min_dbh: 5

# The cruise is the inventory's. Site index, age and terrain are columns of the plots.
growth_model:
  by: stand
  variant: PN
  location: 612
  site_species: Douglas-fir
  habitat_type: CHS133
  prescriptions: prescriptions.csv

harvest_schedule:
  prices: prices.csv
  mill_region: OR-west
  owners: [[private-non-industrial, 100, "", ""]]
  regeneration_cost: 400
  capacity_years: 5
  intensities: intensities.csv
  intensity_option: management-plan

# With the project nothing is cut, unless a projection section says otherwise.
credits:
  buffer_pct: 18
  ownership: large-private
