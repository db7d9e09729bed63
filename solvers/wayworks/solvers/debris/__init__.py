"""Debris: opening the roads to critical sites after a disaster."""
