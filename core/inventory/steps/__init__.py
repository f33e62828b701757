"""One module for each algorithm of a cruise and its stocks: read, compute, return."""
