"""Solver processes. A crash, a lack of memory or a slow parse in one harms only its own task."""
