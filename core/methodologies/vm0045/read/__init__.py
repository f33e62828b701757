"""The tables of VM0045: their columns, units and checks."""
