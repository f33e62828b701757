"""The tables of the Reserve: their columns, units and checks."""
