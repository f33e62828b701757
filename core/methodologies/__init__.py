"""The published texts, equation by equation."""
