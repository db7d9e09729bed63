"""Proofs for small instances."""
