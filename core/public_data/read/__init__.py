"""The tables and maps that this topic reads."""
