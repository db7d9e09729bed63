"""Which tasks of a subproblem are neighbours: close on the map, and able to share a route."""

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints, Singles
from wayworks.solvers.compiled import entry_point
from wayworks.solvers.roads.table import COST, TIME
from wayworks.solvers.waste.auto.kernels.state import MAX_NEIGHBOURS

NEIGHBOURS = 48  # For each visit of a task, and twice as many with windows.
WAITING_WEIGHT = 0.2  # Of a second's wait, against a second of driving or of lateness.


def nearest(distances: Singles, visits_per_task: int, has_windows: bool) -> tuple[Ints, Singles]:
    """Return each task's neighbours, and the distance to the seventh other task among them.

    Ties go to the lower number, so the order does not depend on how numpy sorts.
    """
    count = min(NEIGHBOURS * visits_per_task * (1 + has_windows), MAX_NEIGHBOURS, len(distances))
    keys = (distances.view(np.int32).astype(np.int64) << 16) + np.arange(len(distances))
    keys.partition(count - 1, axis=1)
    neighbours = np.asarray(np.sort(keys[:, :count], axis=1) & 0xFFFF, dtype=np.int32)
    seventh = neighbours[:, min(8 * visits_per_task, count) - 1]
    return neighbours, distances[np.arange(len(distances)), seventh].clip(0)


@entry_point
def task_distances(legs: Singles, row: Ints, column: Ints, first_mode: Ints) -> Singles:
    """Return the shortest drive between each two tasks, either way round and in any modes."""
    count = len(first_mode) - 1
    distances = np.empty((count, count), dtype=np.float32)
    for one in range(count):
        for two in range(count):
            least = np.float32(np.inf)
            for mode in range(first_mode[one], first_mode[one + 1]):
                for other in range(first_mode[two], first_mode[two + 1]):
                    least = min(least, legs[row[mode], column[other]])
            distances[one, two] = least
        for two in range(one):
            least = min(distances[one, two], distances[two, one])
            distances[one, two] = distances[two, one] = least
        distances[one, one] = -1  # Each task comes first among its own neighbours.
    return distances


def cost_per_s(legs: Singles) -> float:
    """Return the usual cost of a second's drive, given the matrices of one profile."""
    sample = legs[:, ::7, ::7]
    cost, time_s = np.median(sample[:, np.isfinite(sample[COST])], axis=1)[[COST, TIME]]
    return float(cost / time_s) if cost > 0 < time_s else 1.0


@entry_point
def add_clashes(distances: Singles, spans: Floats, service_s: Floats, cost_per_s: float) -> None:
    """Move apart two tasks that can follow each other only with a wait or too late.

    This is the proximity of Vidal, Crainic, Gendreau and Prins (2013).
    """
    for one in range(len(distances)):
        for two in range(one):
            drive_s, least_s = distances[one, two] / cost_per_s, np.inf
            for first, second in ((one, two), (two, one)):
                gap_s = service_s[first] + drive_s
                waiting_s = max(0.0, spans[second, 0] - spans[first, 1] - gap_s)
                late_s = max(0.0, spans[first, 0] + gap_s - spans[second, 1])
                least_s = min(least_s, WAITING_WEIGHT * waiting_s + late_s)
            if drive_s < np.inf:
                distances[one, two] += cost_per_s * least_s
                distances[two, one] = distances[one, two]


def part_strangers(distances: Singles, allowed: Bools) -> None:
    """Put last the tasks that no one type may serve together. `allowed` is by type and task."""
    numbers: dict[bytes, int] = {}  # Most tasks allow the same few sets of types.
    kind_of = np.array([numbers.setdefault(own.tobytes(), len(numbers)) for own in allowed.T])
    kinds = allowed[:, np.unique(kind_of, return_index=True)[1]].astype(np.float32)
    apart = np.where(kinds.T @ kinds > 0, np.float32(0), np.float32(np.inf))
    distances += apart.take(kind_of, axis=1).take(kind_of, axis=0)
    np.fill_diagonal(distances, -1)
