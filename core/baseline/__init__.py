"""Growth-model output and the harvest schedule."""
