"""The default search: annealing by ruin and recreate. docs/waste-algorithms.md explains it."""
