"""A city's files, or a benchmark file, as a request. `sources.import_waste` is the way in."""
