"""Settings for the whole suite."""

import os

from hypothesis import HealthCheck, settings

# No deadlines, because a first example may have to compile. For a longer and random run, set
# HYPOTHESIS_PROFILE=thorough.
_patient = settings(deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow])
settings.register_profile("quick", _patient, derandomize=True, max_examples=40)
settings.register_profile("thorough", _patient, derandomize=False, max_examples=1000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
