"""Prices on the shared limits, the best schedules of each section, and plans made of them."""
