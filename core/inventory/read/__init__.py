"""The tables of a cruise and its stocks: their columns, units and checks."""
