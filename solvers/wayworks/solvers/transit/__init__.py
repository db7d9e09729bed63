"""Bus lines: sharing a fleet among them, and drawing them anew."""
