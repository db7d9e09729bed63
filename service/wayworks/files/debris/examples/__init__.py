"""Invented debris requests."""
