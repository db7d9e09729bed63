"""How riders spread over the lines: Spiess and Florian's optimal strategies.

A call is one stop of one pattern. Destinations are taken LANES at a time, and every inner loop
runs over them, so that it compiles to vector instructions. Its length must be a variable: the
compiler unrolls a loop of constant length first, and then leaves it scalar.
"""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Floats, Ints, Records
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.transit.demand import read_trips
from wayworks.solvers.transit.rules import TIE_S, setting
from wayworks.v1.transit_pb2 import FleetJob

LANES = 32
STRIDE = 16  # Lanes in one turn of a vectorised loop.
NEVER = 1e30  # Finite, so that a product with 0 is 0.
SETTLED = 1 - 1e-14  # A smaller fall of an expected time is rounding.
_ROW = ("f8", (LANES,))
CALL = np.dtype(
    [
        ("onward_s", *_ROW),  # To the destination, when leaving on this bus.
        ("load", *_ROW),  # On the leg that starts here.
        ("boarders", *_ROW),
        ("stop", "u4"),
        ("line", "u4"),
        ("run_s", "f8"),  # To the next call. NEVER at the end of a pattern.
    ]
)
STOP = np.dtype(
    [
        ("expected_s", *_ROW),  # To the destination, from the start of the wait.
        ("alight_s", *_ROW),  # The same for a rider who gets off here.
        ("frequency", *_ROW),  # Of the buses worth taking.
        ("weighted_s", *_ROW),  # Their onward times, each times its frequency.
        ("waiting", *_ROW),
        ("alighted", *_ROW),
    ]
)
TRIP = np.dtype([("origin", "u4"), ("goal", "u4"), ("per_h", "f8")])


class Usage(NamedTuple):
    """What the riders do under some headways. From a batch, each field has a row for each plan."""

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
            for name, run_s in zip(pattern.stops, [*pattern.run_s, NEVER], strict=True)
        ]
        self._calls = np.zeros(len(calls), CALL)
        self._calls["stop"], self._calls["line"], self._calls["run_s"] = zip(*calls, strict=True)
        trips = read_trips(job.demand, stop_index)
        self._goals, goal = np.unique(trips.destination, return_inverse=True)
        self._trips = np.rec.fromarrays([trips.origin, goal, trips.per_h], TRIP).view(np.ndarray)
        self._trips = self._trips[np.argsort(goal, kind="stable")].astype(TRIP)
        self._stop_count, self._penalty_s = len(job.stops), setting("transfer_penalty_s", job)
        self.work = (
            len(calls) * STRIDE * -(-len(self._goals) // STRIDE)
        )  # Its time grows with this.

    def usage(self, headways_s: Floats) -> Usage:
        return self.usages(headways_s[None])[0]

    def usages(self, headways_s: Floats) -> list[Usage]:
        means, by_line = self.tables(headways_s)
        return [Usage(*each, *lines) for each, lines in zip(means.tolist(), by_line, strict=True)]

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
            own = goals[first : first + LANES]
            lanes = -(-len(own) // STRIDE) * STRIDE
            _choose_strategies(calls, stops, lanes, own, frequency, penalty_s)
            while at < len(trips) and trips[at].goal < first + LANES:
                stop, lane = stops[trips[at].origin], trips[at].goal - first
                if stop.expected_s[lane] < NEVER:
                    served += trips[at].per_h
                    trip_s += trips[at].per_h * stop.expected_s[lane]
                    stop.alighted[lane] += trips[at].per_h
                else:
                    unserved += trips[at].per_h
                at += 1
            wait_s += _ride(calls, stops, lanes, frequency)
            _tally(calls, stops, lanes, loads, lines)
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
    calls: Records, stops: Records, lanes: int, goals: Ints, frequency: Floats, penalty_s: float
) -> None:
    """Lower each stop's expected time to that of the buses that beat it, until none falls."""
    for stop in stops:
        for lane in range(lanes):
            stop.expected_s[lane] = stop.alight_s[lane] = NEVER
            stop.frequency[lane] = stop.weighted_s[lane] = stop.alighted[lane] = 0.0
    for lane in range(len(goals)):
        stops[goals[lane]].expected_s[lane] = stops[goals[lane]].alight_s[lane] = 0.0
    fallen = 1
    while fallen:
        _offer_buses(calls, stops, lanes, frequency)
        fallen = 0
        for index in range(len(stops)):
            stop = stops[index]
            for lane in range(lanes):
                expected_s = (0.5 + stop.weighted_s[lane]) / stop.frequency[lane]
                falls = expected_s < stop.expected_s[lane] * SETTLED
                stop.expected_s[lane] = expected_s if falls else stop.expected_s[lane]
                stop.alight_s[lane] = expected_s + penalty_s if falls else stop.alight_s[lane]
                stop.frequency[lane] = stop.weighted_s[lane] = 0.0
                fallen += falls


@kernel
def _offer_buses(calls: Records, stops: Records, lanes: int, frequency: Floats) -> None:
    for index in range(len(calls) - 1, -1, -1):
        call = calls[index]
        if call.run_s == NEVER:
            for lane in range(lanes):
                call.onward_s[lane] = 2 * NEVER  # Worse than any alighting.
            continue
        following, run_s, rate = calls[index + 1], call.run_s, frequency[call.line]
        stop, next_stop = stops[call.stop], stops[following.stop]
        for lane in range(lanes):
            call.onward_s[lane] = run_s + min(following.onward_s[lane], next_stop.alight_s[lane])
        for lane in range(lanes):  # One loop would have too many rows that might overlap.
            onward_s = call.onward_s[lane]
            taken = rate if onward_s < stop.expected_s[lane] else 0.0
            stop.frequency[lane] += taken
            stop.weighted_s[lane] += taken * onward_s


@kernel
def _ride(calls: Records, stops: Records, lanes: int, frequency: Floats) -> float:
    """Move all riders by one bus in each round, until all have arrived. Return their waiting."""
    for index in range(len(calls)):
        call = calls[index]
        stop, rate = stops[call.stop], frequency[call.line]
        for lane in range(lanes):
            stop.frequency[lane] += rate if _is_taken(call, stop, lane) else 0.0
            call.boarders[lane] = 0.0
    aboard, waits_s = stops[0].weighted_s, stops[1].weighted_s  # They are free by now, and 0.
    while True:
        queues = 0
        for index in range(len(stops)):
            stop = stops[index]
            for lane in range(lanes):  # Riders for each unit of frequency; none at the goal.
                share = stop.alighted[lane] / stop.frequency[lane]
                share = share if stop.frequency[lane] > 0 else 0.0
                stop.waiting[lane], stop.alighted[lane] = share, 0.0
                waits_s[lane] += 0.5 * share
                queues += share > 0
        if not queues:
            return float(waits_s.sum())
        for index in range(len(calls)):
            call = calls[index]
            stop, rate = stops[call.stop], frequency[call.line]
            for lane in range(lanes):
                alight_s = stop.alight_s[lane]
                stays = (call.onward_s[lane] <= alight_s + TIE_S) & (alight_s > 0)
                staying = aboard[lane] if stays else 0.0
                boarding = stop.waiting[lane] * rate if _is_taken(call, stop, lane) else 0.0
                stop.alighted[lane] += aboard[lane] - staying
                aboard[lane] = staying + boarding
                call.boarders[lane] += boarding
                call.load[lane] += staying + boarding


@kernel
def _is_taken(call: Records, stop: Records, lane: int) -> bool:
    return bool(call.onward_s[lane] < stop.expected_s[lane] - TIE_S)


@kernel
def _tally(calls: Records, stops: Records, lanes: int, loads: Floats, lines: Floats) -> None:
    for index in range(len(calls)):
        call = calls[index]
        stop = stops[call.stop]
        load = boarders = saved_s = 0.0
        for lane in range(lanes):
            load += call.load[lane]
            boarders += call.boarders[lane]
            saved_s += call.boarders[lane] * (stop.expected_s[lane] - call.onward_s[lane])
            call.load[lane] = 0.0
        loads[index] += load
        lines[0, call.line] += boarders
        lines[2, call.line] += saved_s
