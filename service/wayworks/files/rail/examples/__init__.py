"""Invented rail requests."""
