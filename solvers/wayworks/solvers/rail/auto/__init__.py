"""Ruin and recreate of trains and locomotives together, with CP-SAT to prove and polish."""
