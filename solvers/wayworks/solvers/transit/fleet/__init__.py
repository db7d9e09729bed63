"""The fleet job: how many buses each line gets."""
