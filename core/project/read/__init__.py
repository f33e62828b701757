"""The tables of whole projects: their columns, units and checks."""
