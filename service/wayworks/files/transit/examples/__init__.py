"""Invented transit requests."""
