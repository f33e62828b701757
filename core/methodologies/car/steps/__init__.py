"""One module for each algorithm of the Reserve: read, compute, return."""
