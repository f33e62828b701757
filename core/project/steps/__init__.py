"""One module for each algorithm of whole projects: read, compute, return."""
