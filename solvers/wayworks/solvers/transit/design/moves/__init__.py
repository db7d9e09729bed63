"""The compiled annealing of route sets."""
