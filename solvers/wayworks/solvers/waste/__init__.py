"""Waste collection: capacitated arc routing with dumps, shifts, turn rules and fuzzy weights."""
