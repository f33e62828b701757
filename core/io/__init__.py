"""Users' files in, checked frames out; and results written whole or not at all."""
