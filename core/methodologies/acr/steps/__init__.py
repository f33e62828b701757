"""One module for each algorithm of ACR: read, compute, return."""
