"""Invented requests, for a first try and for tests."""
