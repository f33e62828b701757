"""The tables of ACR: their columns, units and checks."""
