# An invented forest. Its plots, and the "FIA" plots too, come from a seeded generator.
version: 1
name: Example Ridge (invented)
methodology: vm0045-1.2
start_date: 2020-07-01
state: VT

boundary:
  input: stands.gpkg

sample:
  plots: plots.gpkg
  trees: trees.csv
  plot_size: 0.1
  nested_plots: [[5, 0.01]]
  forest_type_group: 800
  ownership: private
  eco_section: M211C

# Equations and size limits are those of the units.
donors:
  fia: invented_fia

matches:

credits:
  timber_supply: not-permanent
  buffer_pct: 15

eligibility:
