"""The harvest that a zone allows, as `constraints` writes it and `harvestschedule` reads it."""

NONE, LIGHT, ANY = "none", "light", "any"
