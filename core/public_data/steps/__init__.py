"""One module for each algorithm of growth models and schedules: read, compute, return."""
