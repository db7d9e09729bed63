"""Measurements of plan quality, speed and memory. Start with `python -m benchmarks --help`."""
