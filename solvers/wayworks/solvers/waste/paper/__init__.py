"""The algorithms of Alinaghian, Sabbagh and Babaee Tirkolaee: `annealing` and `hybrid_ga`."""
