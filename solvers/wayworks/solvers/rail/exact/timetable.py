"""Trains as variables, with their delays."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.rail.evaluate.movements import Longs
from wayworks.solvers.rail.exact.rules import Rules, Term, Time
from wayworks.solvers.rail.railway import Railway

LARGEST_SUM = 2**52  # Of an objective, so that CP-SAT's bounds on it are exact as floats.


def enough_time(railway: Railway) -> int:
    """Return a step by which some optimal plan is over, if there is any plan.

    Shift a plan as early as its orders allow. Each event then waits on a chain of others, which
    starts at a given time and holds each passage at most once.
    """
    model, stops = railway.model, railway.stops
    blocks, stations = model.blocks, model.stations
    gaps_s = [blocks["clearance_s"], blocks["headway_s"], stations["arrival_gap_s"]]
    gap = max(int(each.max(initial=0)) for each in gaps_s) // model.step_s + 1
    light_s = blocks["light_run_s"][blocks["light_run_s"] > 0]
    duty = (int(light_s.sum()) + 2 * int(stations["turnaround_s"].max())) // model.step_s
    start = max(
        int(stops["earliest"].max()), int(model.closures["end_s"].max(initial=0)) // model.step_s
    )
    runs = int(stops["run"].sum(dtype=np.int64) + stops["dwell"].sum(dtype=np.int64)) + gap * len(
        stops
    )
    return min(
        railway.horizon, start + runs + len(model.hauled) * (duty + gap * (len(light_s) + 1))
    )


def whole_weights(weights: Floats, horizon: int) -> tuple[list[int], float]:
    """Return the weights times a scale, and the scale. Only long fractions are rounded."""
    most = LARGEST_SUM / (weights.sum() * horizon)
    fractions = [Fraction(w).limit_denominator(10**6) for w in np.unique(weights).tolist()]
    scale = float(min(math.lcm(*(each.denominator for each in fractions)), 2**200))
    if scale > most or not np.allclose(np.array(fractions, float), np.unique(weights), 1e-12, 0):
        scale = min(most, 1e9 / weights.min())
    return np.maximum(1, np.round(weights * scale)).astype(np.int64).tolist(), scale


class Timetable:
    """`latest` bounds the departure at each call, in steps."""

    def __init__(self, railway: Railway, trains: Sequence[int], latest: Longs, unit_s: int) -> None:
        self.railway, self.rules = railway, Rules(railway.model, unit_s)
        self.sat, self.steps = self.rules.sat, unit_s // railway.model.step_s  # In a unit.
        self.trains, self.latest = trains, latest
        self.times: dict[int, list[Time]] = {}
        self.delays: dict[int, Term] = {}

    def add(self, train: int) -> None:
        calls = slice(self.railway.first[train], self.railway.last[train])
        stops = self.railway.stops[calls]
        least, due = (
            (stops["earliest"] // self.steps).tolist(),
            (stops["due"] // self.steps).tolist(),
        )
        most = (np.minimum(stops["latest"], self.latest[calls]) // self.steps).tolist()
        times = self.times[train] = self.rules.add_train(train, least, most)
        # Lateness can only shrink before a call with slack, so only there can it be the largest.
        late = [
            times[at].term - due[at]
            for at in range(len(due))
            if at + 1 == len(due)
            or due[at + 1] > due[at] + (stops["run"][at] + stops["dwell"][at + 1]) // self.steps
        ]
        self.delays[train] = late[0]
        if len(late) > 1:
            self.delays[train] = self.sat.new_int_var(0, max(0, most[-1] - due[0]), "")
            self.sat.add_max_equality(self.delays[train], late)

    def write(self, solution: Sequence[int], departures: Longs) -> None:
        for train, times in self.times.items():
            values = [solution[time.term.index] * self.steps for time in times[:-1]]
            departures[self.railway.first[train] : self.railway.last[train]] = values

    def hint(self, departures: Longs) -> None:
        for train, times in self.times.items():
            for time, value in zip(
                times[:-1], departures[self.railway.first[train] :], strict=False
            ):
                self.sat.add_hint(time.term, int(value) // self.steps)
