"""What the benchmarks know of waste collection: its classes, its peer and made-up cities."""
