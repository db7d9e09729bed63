"""The quality of a front of two objectives, as one number."""

from collections.abc import Sequence

import numpy as np

REFERENCE = 1.1  # A tenth of the range beyond the known front's worst, so that the ends count.

Points = Sequence[Sequence[float]]


def hypervolume(points: Points, known: Points, maximised: Sequence[bool]) -> float:
    """Return the area that the points dominate, with the known front's range as the unit square."""
    signs = np.where(maximised, -1.0, 1.0)
    best, span = (signs * known).min(axis=0), np.ptp(known, axis=0)
    shares = (signs * points - best) / np.where(span > 0, span, np.where(best != 0, abs(best), 1))
    area, ceiling = 0.0, REFERENCE
    for first, second in sorted(shares.tolist()):
        if first < REFERENCE and second < ceiling:
            area += (REFERENCE - first) * (ceiling - second)
            ceiling = second
    return area
