"""One thread's plan in the making: the Python side of the compiled moves."""

from collections.abc import Generator, Sequence

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import NONE, Bools, Records
from wayworks.solvers.rail.evaluate.movements import Longs
from wayworks.solvers.rail.moves import loading
from wayworks.solvers.rail.moves.state import GROUP_WORDS, NEVER, STATE
from wayworks.solvers.rail.railway import Railway, arc_ends, lane_of
from wayworks.solvers.rail.schedule import Found, Schedule, Score, delays_in, write_plan
from wayworks.v1.rail_pb2 import RailPlan

STEP_WORK = 1_000_000


class Board:
    def __init__(self, railway: Railway, seed: int) -> None:
        self.railway, self.count = railway, len(railway.first)
        self.states = np.zeros(1, dtype=STATE)
        self.state = self.states[0]
        self.state["random"] = seed
        _fill_track(self.state, railway)
        _fill_movers(self.state, railway)
        _fill_fleet(self.state, railway)
        loading.lay_track(self.states)
        self.trains = self.state["movers"][: self.count]

    def score(self) -> Score:
        tally, trains = self.state["tally"], self.trains
        placed = trains["is_placed"] > 0
        delay = float(np.sum(trains["weight"] * trains["delay"], where=placed))
        delay = float(f"{delay:.12g}")  # Sums of other terms must not differ by their rounding.
        last = int(trains["arrives"].max(initial=0, where=placed))
        time = last if self.railway.model.wants_makespan else delay
        return Score(
            int(tally["faults"]), time, int(tally["locomotives"]), delay, int(tally["light"])
        )

    def each_alone(self) -> tuple[Bools, Score]:
        """On an empty board: which trains have a path, and a score that no plan can beat."""
        railway, can_run = self.railway, np.empty(self.count, dtype=np.bool_)
        loading.path_each_alone(self.states, can_run)
        times = self.state["stops"]["trial"][: len(railway.stops)]
        delay = float(f"{railway.model.weights @ delays_in(railway, times):.12g}")
        last = int((times + railway.stops["run"])[railway.last - 1].max())
        return can_run, Score(0, last if railway.model.wants_makespan else delay, 0, delay, 0)

    def found(self) -> Found:
        return Found(self.score(), self.schedule())

    def lacking(self) -> Longs:
        """Return the trains that are out, or that need a locomotive and have none."""
        trains = self.trains
        is_unhauled = (trains["is_hauled"] > 0) & (trains["head"] == NONE) & self.has_fleet
        return np.flatnonzero((trains["is_out"] > 0) | is_unhauled)

    @property
    def has_fleet(self) -> bool:
        return bool(self.state["has_fleet"])

    def allow(self, limits: Sequence[int] | None, most_locomotives: int = 0) -> None:
        """Set the most rosters of each group and in all. Without limits, plan the trains alone."""
        self.state["has_fleet"], self.state["most_locomotives"] = bool(limits), most_locomotives
        if limits:
            self.state["groups"]["limit"][: len(limits)] = limits

    def departures(self) -> Longs:
        railway = self.railway
        is_set = np.repeat(self.trains["is_placed"] > 0, railway.last - railway.first + 1)
        is_set[railway.last] = False
        return np.where(is_set, self.state["stops"]["departure"][: len(is_set)], NONE)

    def schedule(self) -> Schedule:
        duties = np.empty((self.count, 4), dtype=np.int64)
        times = np.empty(self.state["stop_count"] - len(self.railway.stops), dtype=np.int64)
        rows, written = loading.read_rosters(self.states, duties, times)
        return Schedule(self.departures(), duties[:rows], times[:written].copy())

    def load(self, schedule: Schedule) -> None:
        """Take on all of a schedule that fits together. The other trains are out or unhauled."""
        railway, departures = self.railway, schedule.departures
        loading.take_out(self.states, np.flatnonzero(self.trains["head"] != NONE), True)
        self.state["end_head"] = 2 * self.count
        differs = np.logical_or.reduceat(self.departures() != departures, railway.first)
        changed = np.flatnonzero(differs)
        changed = changed[
            np.lexsort((departures[railway.first[changed]], ~railway.is_fixed[changed]))
        ]
        loading.take_out(self.states, changed, False)
        loading.put_runs(self.states, changed, departures)
        loading.put_rosters(self.states, schedule.duties, schedule.light_times)

    def complete(self, trains: Longs) -> Generator[None, None, None]:
        """Place the trains that are out or unhauled, in this order."""
        while len(trains):
            trains = trains[loading.complete(self.states, trains, STEP_WORK) :]
            yield

    def plan_of(self, schedule: Schedule) -> RailPlan | None:
        times = self.ways_home(schedule)
        return None if times is None else write_plan(self.railway, schedule, times)

    def ways_home(self, schedule: Schedule) -> NDArray[np.int64] | None:
        """Return None if a locomotive cannot be home by the last time that a plan can hold."""
        if not any(map(self.railway.returns, range(len(self.railway.counts)))):
            return np.zeros(0, dtype=np.int64)
        self.load(schedule)
        times = np.empty(len(self.state["stops"]), dtype=np.int64)
        count = loading.path_ways_home(self.states, times)
        return None if count == NONE else times[:count]


def _merged(spans: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    kept: list[tuple[int, int, int]] = []
    for lane, start, end in sorted(spans):
        if kept and kept[-1][0] == lane and start <= kept[-1][2]:
            kept[-1] = lane, kept[-1][1], max(end, kept[-1][2])
        else:
            kept.append((lane, start, end))
    return kept


def _fill_track(state: Records, railway: Railway) -> None:
    model, step_s = railway.model, railway.model.step_s
    first, arcs = len(model.stations), np.arange(2 * len(model.blocks))
    stations, lanes = state["lanes"][:first], state["lanes"][first : first + len(arcs)]
    tracks = model.stations["tracks"]
    stations["tracks"] = np.where(tracks < 2 * len(railway.first), tracks, 0)
    stations["gap"] = model.stations["arrival_gap_s"] // step_s
    stations["turnaround"] = model.stations["turnaround_s"] // step_s
    blocks = model.blocks[arcs // 2]
    lanes["clearance"], lanes["headway"] = (
        blocks["clearance_s"] // step_s,
        blocks["headway_s"] // step_s,
    )
    lanes["reach"], lanes["opposite"] = (
        np.maximum(lanes["clearance"], lanes["headway"]),
        first + (arcs ^ 1),
    )
    partial = np.sort(model.closures[model.closures["is_partial"]], order="block")
    lanes["first_narrowing"] = np.searchsorted(partial["block"], arcs // 2)
    lanes["end_narrowing"] = np.searchsorted(partial["block"], arcs // 2, side="right")
    state["narrowings"][: len(partial)] = (
        np.column_stack((partial["start_s"], partial["end_s"])) // step_s
    )
    closed = _merged(
        [
            (first + 2 * block + side, start_s // step_s, end_s // step_s)
            for block, start_s, end_s, is_partial in model.closures.tolist()
            for side in (0, 1)
            if not is_partial
        ]
    )
    state["closures"][: len(closed)] = np.array(closed).reshape(-1, 3)
    state["lane_count"], state["closure_count"] = first + len(arcs), len(closed)
    state["first_stop_node"] = 2 * state["lane_count"] + len(closed)
    light = state["arcs"][: len(arcs)]
    light["lane"], light["direction"] = lane_of(model, arcs // 2, arcs % 2), arcs % 2
    light["run"], light["head"] = blocks["light_run_s"] // step_s, arc_ends(model)
    state["horizon"], state["deadline"] = railway.horizon, NEVER
    state["by_makespan"] = model.wants_makespan


def _fill_movers(state: Records, railway: Railway) -> None:
    model, count = railway.model, len(railway.first)
    state["stops"][: len(railway.stops)] = railway.stops
    state["trains"], state["stop_count"], state["end_head"] = count, len(railway.stops), 2 * count
    movers = state["movers"][: 3 * count + 1]
    movers["head"], movers["group"], movers["urge"] = NONE, NONE, 1
    trains = movers[:count]
    trains["first"], trains["last"], trains["weight"] = railway.first, railway.last, model.weights
    trains["is_out"], trains["is_fixed"] = True, railway.is_fixed
    trains["is_hauled"][model.hauled] = True
    ends = railway.stops[railway.first], railway.stops[railway.last]
    trains["origin"], trains["destination"] = (end["station"] for end in ends)
    trains["leaves"], trains["arrives"] = (end["earliest"] for end in ends)
    rows = [railway.terminal_row.get(origin, 0) for origin in trains["origin"].tolist()]
    trains["origin_row"] = np.array(rows, dtype=np.int64) * len(model.stations)
    state["tally"]["faults"] = state["tally"]["urge"] = count


def _fill_fleet(state: Records, railway: Railway) -> None:
    count = state["group_count"] = len(railway.counts)
    groups = state["groups"][:count]
    groups["home"], groups["limit"] = railway.homes, railway.counts
    groups["returns"] = [railway.returns(group) for group in range(count)]
    rows = [railway.terminal_row.get(home, 0) for home in railway.homes]
    groups["home_row"] = np.array(rows, dtype=np.int64) * railway.ways.shape[1]
    state["ways"][: railway.ways.size] = railway.ways.ravel()
    bits = np.packbits(railway.may_haul, axis=1, bitorder="little")
    words = np.pad(bits, ((0, 0), (0, 8 * GROUP_WORDS - bits.shape[1]))).view("<i8")
    state["may_haul"][: len(words)] = words
