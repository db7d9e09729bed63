"""The quickest journey of every trip, to the last digit.

Each round adds one ride. Origins are taken LANES at a time, so that the inner loops vectorise.
They do so only if their length is a variable.
"""

import numpy as np

from wayworks.solvers.arrays import Floats, Ints, Records
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.transit.rules import TIE_S

LANES = 32
_ROW = ("f8", (LANES,))
STOP = np.dtype(
    [
        ("best_s", *_ROW),
        ("changes", *_ROW),
        ("ready_s", *_ROW),  # When a rider can board, if the last round brought him here.
        ("carried_s", *_ROW),  # Room for the riders on a bus.
    ]
)
# The places of the sums. Trips with 0, 1, 2 and more changes come first.
TRIP_S, UNREACHED = 4, 5


def journey_sums(stops: Ints, legs_s: Floats, trips_per_h: Floats, penalty_s: float) -> list[float]:
    """Take the runs of all buses end to end; a leg leads to its stop, and a run's first is inf."""
    sums = np.zeros(6)
    _sum_journeys(stops, legs_s, trips_per_h, penalty_s, np.zeros(len(trips_per_h), STOP), sums)
    values: list[float] = sums.tolist()
    return values


@step
def _sum_journeys(
    calls: Ints, legs_s: Floats, trips_per_h: Floats, penalty_s: float, stops: Records, sums: Floats
) -> None:
    for first in range(0, len(stops), LANES):
        origins = min(LANES, len(stops) - first)
        lanes = -(-origins // 16) * 16
        for stop in stops:
            for lane in range(lanes):
                stop.best_s[lane] = stop.ready_s[lane] = np.inf
                stop.changes[lane] = -1
        for lane in range(origins):
            stops[first + lane].best_s[lane] = stops[first + lane].ready_s[lane] = 0.0
        changes = 0.0
        while _ride(calls, legs_s, stops, lanes, changes, penalty_s):
            changes += 1
        for lane in range(origins):
            for goal in range(len(stops)):
                trips = trips_per_h[first + lane, goal]
                if stops[goal].changes[lane] < 0:
                    sums[UNREACHED] += trips
                else:
                    sums[min(int(stops[goal].changes[lane]), 3)] += trips
                    sums[TRIP_S] += trips * stops[goal].best_s[lane]


@kernel
def _ride(
    calls: Ints, legs_s: Floats, stops: Records, lanes: int, changes: float, penalty_s: float
) -> int:
    """Let all who are ready ride any bus. Return how many journeys that made quicker."""
    carried_s = stops[0].carried_s
    for index in range(len(calls)):
        stop, leg_s = stops[calls[index]], legs_s[index]
        for lane in range(lanes):
            arrival_s = carried_s[lane] + leg_s
            quicker = arrival_s < stop.best_s[lane] - TIE_S
            stop.best_s[lane] = arrival_s if quicker else stop.best_s[lane]
            stop.changes[lane] = changes if quicker else stop.changes[lane]
            carried_s[lane] = min(arrival_s, stop.ready_s[lane])
    improved = 0
    for index in range(len(stops)):
        stop = stops[index]
        for lane in range(lanes):
            is_new = stop.changes[lane] == changes
            stop.ready_s[lane] = stop.best_s[lane] + penalty_s if is_new else np.inf
            improved += is_new
    return improved
