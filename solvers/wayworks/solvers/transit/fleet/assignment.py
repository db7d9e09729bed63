"""How riders spread over the lines: Spiess and Florian's optimal strategies.

A call is one stop of one pattern. Destinations are taken a pack at a time, one in each lane.
"""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Floats, Ints, Records
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.transit.demand import read_trips
from wayworks.solvers.transit.packs import LANES, ROW, full, get, if_below, least, put, total
from wayworks.solvers.transit.rules import TIE_S, setting
from wayworks.v1.transit_pb2 import FleetJob

NEVER = 1e30  # Finite, so that a product with 0 is 0.
SETTLED = 1 - 1e-14  # A smaller fall of an expected time is rounding.
CALL = np.dtype(
    [
        ("onward_s", *ROW),  # To the destination, when leaving on this bus.
        ("load", *ROW),  # On the leg that starts here.
        ("boarders", *ROW),
        ("rate", *ROW),  # The bus's frequency, where it is worth taking.
        ("stop", "u4"),
        ("line", "u4"),
        ("run_s", "f8"),  # To the next call. Twice NEVER at the end of a pattern.
    ]
)
STOP = np.dtype(
    [
        ("expected_s", *ROW),  # To the destination, from the start of the wait.
        ("alight_s", *ROW),  # The same for a rider who gets off here.
        ("frequency", *ROW),  # Of the buses worth taking.
        ("weighted_s", *ROW),  # Their onward times, each times its frequency.
        ("waiting", *ROW),
        ("alighted", *ROW),
    ]
)
TRIP = np.dtype([("origin", "u4"), ("goal", "u4"), ("per_h", "f8")])


class Usage(NamedTuple):
    """What the riders do under some headways."""

    trip_s: float
    wait_s: float
    unserved_share: float
    boardings_per_h: Floats  # [line]
    peak_load_per_h: Floats  # [line]
    slopes: Floats  # [line]; the rise of trip_s for a second more of headway


class Assignment:
    def __init__(self, job: FleetJob) -> None:
        stop_index = {stop.id: index for index, stop in enumerate(job.stops)}
        calls = [
            (stop_index[name], index, run_s)
            for index, line in enumerate(job.lines)
            for pattern in line.patterns
            for name, run_s in zip(pattern.stops, [*pattern.run_s, 2 * NEVER], strict=True)
        ]
        self._calls = np.zeros(len(calls), CALL)
        self._calls["stop"], self._calls["line"], self._calls["run_s"] = zip(*calls, strict=True)
        trips = read_trips(job.demand, stop_index)
        self._goals, goal = np.unique(trips.destination, return_inverse=True)
        self._trips = np.rec.fromarrays([trips.origin, goal, trips.per_h], TRIP).view(np.ndarray)
        self._trips = self._trips[np.argsort(goal, kind="stable")].astype(TRIP)
        self._stop_count, self._penalty_s = len(job.stops), setting("transfer_penalty_s", job)
        self.work = len(calls) * LANES * -(-len(self._goals) // LANES)  # Its time grows with this.

    def usage(self, headways_s: Floats) -> Usage:
        means, by_line = self.tables(headways_s[None])
        return Usage(*means[0].tolist(), *by_line[0])

    def tables(self, headways_s: Floats) -> tuple[Floats, Floats]:
        """Return the fields of Usage for many plans, as [plan, field] and [plan, field, line]."""
        plans, lines = headways_s.shape
        means, by_line = np.zeros((plans, 3)), np.zeros((plans, 3, lines))
        _assign(
            self._calls.copy(),  # Threads share this object, so each call has its own room.
            np.zeros(self._stop_count, STOP),
            self._goals,
            self._trips,
            self._penalty_s,
            np.ascontiguousarray(1 / headways_s),
            np.zeros((2, len(self._calls))),
            means,
            by_line,
        )
        return means, by_line


@step
def _assign(
    calls: Records,
    stops: Records,
    goals: Ints,
    trips: Records,
    penalty_s: float,
    frequencies: Floats,
    room: Floats,
    means: Floats,
    by_line: Floats,
) -> None:
    loads = room[0]
    for plan in range(len(frequencies)):
        frequency, lines = frequencies[plan], by_line[plan]
        served = unserved = trip_s = wait_s = 0.0
        at = 0
        loads.fill(0)
        for first in range(0, len(goals), LANES):
            _choose_strategies(calls, stops, goals[first : first + LANES], frequency, penalty_s)
            while at < len(trips) and trips[at].goal < first + LANES:
                stop, lane = stops[trips[at].origin], trips[at].goal - first
                if stop.expected_s[lane] < NEVER:
                    served += trips[at].per_h
                    trip_s += trips[at].per_h * stop.expected_s[lane]
                    stop.alighted[lane] += trips[at].per_h
                else:
                    unserved += trips[at].per_h
                at += 1
            wait_s += _ride(calls, stops, frequency)
            _tally(calls, stops, loads, lines)
        divisor = served if served else 1.0
        for index in range(len(calls)):
            line = calls[index].line
            lines[1, line] = max(lines[1, line], loads[index])
        for line in range(len(frequency)):
            lines[2, line] *= frequency[line] / divisor
        means[plan, 0], means[plan, 1] = trip_s / divisor, wait_s / divisor
        means[plan, 2] = unserved / (served + unserved)


@kernel
def _choose_strategies(
    calls: Records, stops: Records, goals: Ints, frequency: Floats, penalty_s: float
) -> None:
    """Lower each stop's expected time to that of the buses that beat it, until none falls."""
    for stop in stops:
        put(stop.expected_s, put(stop.alight_s, NEVER))
        put(stop.frequency, put(stop.weighted_s, put(stop.alighted, 0.0)))
    for lane in range(len(goals)):
        stops[goals[lane]].expected_s[lane] = stops[goals[lane]].alight_s[lane] = 0.0
    while True:
        _offer_buses(calls, stops, frequency)
        fallen = full(0.0)
        for stop in stops:
            old_s, new_s = get(stop.expected_s), (get(stop.weighted_s) + 0.5) / get(stop.frequency)
            settled_s = old_s * SETTLED
            put(stop.expected_s, if_below(new_s, settled_s, new_s, old_s))
            put(stop.alight_s, if_below(new_s, settled_s, new_s + penalty_s, get(stop.alight_s)))
            put(stop.frequency, put(stop.weighted_s, 0.0))
            fallen = if_below(new_s, settled_s, 1.0, fallen)
        if not total(fallen):
            return


@kernel
def _offer_buses(calls: Records, stops: Records, frequency: Floats) -> None:
    """Go back along each pattern. An end is further than NEVER from anywhere, so all alight."""
    arrived_s = full(NEVER)
    for index in range(len(calls) - 1, -1, -1):
        call = calls[index]
        stop, onward_s = stops[call.stop], put(call.onward_s, arrived_s + call.run_s)
        taken = if_below(onward_s, get(stop.expected_s), frequency[call.line], 0.0)
        put(stop.frequency, get(stop.frequency) + taken)
        put(stop.weighted_s, get(stop.weighted_s) + taken * onward_s)
        arrived_s = least(onward_s, get(stop.alight_s))


@kernel
def _ride(calls: Records, stops: Records, frequency: Floats) -> float:
    """Move all riders by one bus in each round, until all have arrived. Return their waiting."""
    for call in calls:
        stop = stops[call.stop]
        rate = if_below(get(call.onward_s), get(stop.expected_s) - TIE_S, frequency[call.line], 0.0)
        put(stop.frequency, get(stop.frequency) + put(call.rate, rate))
        put(call.boarders, put(call.load, 0.0))
    wait_s = 0.0
    while True:
        queued = aboard = full(0.0)
        for stop in stops:  # Riders for each unit of frequency. There is none at the goal.
            share = if_below(
                0.0, get(stop.frequency), get(stop.alighted) / get(stop.frequency), 0.0
            )
            queued = queued + put(stop.waiting, share)
            put(stop.alighted, 0.0)
        if not total(queued):
            return wait_s
        wait_s += total(queued) / 2
        for call in calls:
            stop = stops[call.stop]
            alight_s, boarding = get(stop.alight_s), get(stop.waiting) * get(call.rate)
            staying = if_below(
                if_below(0.0, alight_s, alight_s + TIE_S, 0.0), get(call.onward_s), 0.0, aboard
            )
            put(stop.alighted, get(stop.alighted) + (aboard - staying))
            aboard = staying + boarding
            put(call.boarders, get(call.boarders) + boarding)
            put(call.load, get(call.load) + aboard)


@kernel
def _tally(calls: Records, stops: Records, loads: Floats, lines: Floats) -> None:
    for index in range(len(calls)):
        call = calls[index]
        saved_s = get(stops[call.stop].expected_s) - get(call.onward_s)
        loads[index] += total(get(call.load))
        lines[0, call.line] += total(get(call.boarders))
        lines[2, call.line] += total(get(call.boarders) * saved_s)
