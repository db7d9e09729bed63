"""Pavement maintenance programmes."""
