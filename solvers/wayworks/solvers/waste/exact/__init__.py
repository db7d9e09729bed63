"""The `exact` algorithm: proofs by dynamic programming, and bounds from CP-SAT."""
