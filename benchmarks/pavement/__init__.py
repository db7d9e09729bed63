"""What the benchmarks know of pavement: its classes, its peers and made-up networks."""
