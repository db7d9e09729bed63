"""Conflict-free timetables, and the locomotives that haul their trains."""
