"""The compiled annealing: its state, its moves and their prices."""
