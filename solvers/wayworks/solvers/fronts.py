"""Choosing among plans with two objectives. A point is a plan's two values; less is better."""

from collections.abc import Sequence

import numpy as np

from wayworks.solvers.arrays import Floats

SAME = 1e-12  # Values this near, relative to their size, differ by rounding alone.
REFERENCE = 1.1  # A tenth of the range beyond the known front's worst, so that the ends count.

Points = Sequence[Sequence[float]]


def no_worse(value: float, other: float) -> bool:
    return value <= other + SAME * abs(other)


def undominated(points: Floats) -> list[int]:
    """Return the points of the front, from best to worst in the first value and without repeats."""
    kept: list[int] = []
    for index in np.lexsort((points[:, 1], points[:, 0])).tolist():
        if kept and no_worse(points[kept[-1], 1], points[index, 1]):
            continue
        while kept and no_worse(points[index, 0], points[kept[-1], 0]):
            kept.pop()
        kept.append(index)
    return kept


def scaled(front: Floats) -> Floats:
    """Return each value as a share of the front's range."""
    span = np.ptp(front, axis=0)
    shares: Floats = (front - front.min(axis=0)) / np.where(span > 0, span, 1)
    return shares


def thinned(front: Floats, wanted: Sequence[int], most: int) -> list[int]:
    """Keep the wanted points, then both ends, then others as evenly as may be. Keep the order."""
    count = len(front)
    if count <= most:
        return list(range(count))
    fixed = sorted(list(dict.fromkeys([*wanted, 0, count - 1]))[:most])
    if len(fixed) == most:
        return fixed
    # The evenest choice has the least sum of squared gaps. It is a shortest path of `most` points
    # that leaps no fixed one. The point of rank r lies from r to r + spare.
    along = np.append(0, np.cumsum(np.hypot(*np.diff(scaled(front), axis=0).T)))
    next_fixed = np.array([*fixed, count])[np.searchsorted(fixed, np.arange(count), side="right")]
    offsets = np.arange(count - most + 1)
    least, parents = np.where(offsets == 0, 0, np.inf), []
    for rank in range(1, most):
        start, end = (rank - 1 + offsets)[:, None], rank + offsets
        allowed = (start < end) & (end <= next_fixed[start])
        totals = np.where(allowed, least[:, None] + (along[end] - along[start]) ** 2, np.inf)
        least = totals.min(axis=0)
        parents.append(totals.argmin(axis=0))
    chosen = [count - most]
    for parent in reversed(parents):
        chosen.append(int(parent[chosen[-1]]))
    return [rank + offset for rank, offset in enumerate(reversed(chosen))]


def hypervolume(points: Points, known: Points, maximised: Sequence[bool]) -> float:
    """Return the area that the points dominate, with the known front's range as the unit square."""
    signs = np.where(maximised, -1.0, 1.0)
    best, span = (signs * np.array(known)).min(axis=0), np.ptp(np.array(known), axis=0)
    shares = (signs * np.array(points) - best) / np.where(
        span > 0, span, np.where(best != 0, abs(best), 1)
    )
    area, ceiling = 0.0, REFERENCE
    for first, second in sorted(shares.tolist()):
        if first < REFERENCE and second < ceiling:
            area += (REFERENCE - first) * (ceiling - second)
            ceiling = second
    return area
