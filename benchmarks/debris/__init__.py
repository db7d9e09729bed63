"""Debris cases, peers and measurements."""
