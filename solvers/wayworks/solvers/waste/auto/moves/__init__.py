"""The compiled moves of the annealing, and the state that they change."""
