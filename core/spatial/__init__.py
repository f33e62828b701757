"""Map steps, in true ground measures."""
