"""From an agency's files to a transit request."""
