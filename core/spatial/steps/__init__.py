"""One module for each algorithm of map layers: read, compute, return."""
