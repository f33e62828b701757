"""Species, biomass, dead wood, wood products and estimators."""
