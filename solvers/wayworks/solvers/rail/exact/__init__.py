"""The nine rules as CP-SAT models: for proofs, for conflicts, and for polishing."""
