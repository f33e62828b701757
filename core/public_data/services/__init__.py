"""The publishers' services, and the files that are kept of their replies."""
