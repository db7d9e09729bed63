"""A road agency's files as a request. `sources.import_pavement` is the way in."""
