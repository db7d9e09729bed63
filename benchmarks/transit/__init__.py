"""Transit cases, and the peer that solves them."""
