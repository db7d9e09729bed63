"""Road networks as arrays, with turn rules and shortest paths. Several problems share them."""
