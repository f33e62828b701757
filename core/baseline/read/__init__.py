"""The tables of growth models and schedules: their columns, units and checks."""
