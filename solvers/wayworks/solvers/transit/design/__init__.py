"""The design job: which routes to run."""
