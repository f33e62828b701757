"""One module for each algorithm of VM0045: read, compute, return."""
