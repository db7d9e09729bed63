"""Rail cases, and CP-SAT as the peer."""
