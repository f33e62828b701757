"""The tables of map layers: their columns, units and checks."""
