"""One function for each algorithm: read its inputs, call the middle layers, name its outputs."""
