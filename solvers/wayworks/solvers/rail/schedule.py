"""A plan as the searches hold it, and the way from and to a RailPlan."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE
from wayworks.solvers.rail.evaluate.movements import Longs, Stays
from wayworks.solvers.rail.railway import Railway
from wayworks.v1.rail_pb2 import RailPlan, Roster

TRAIN, ROSTER, GROUP, LIGHT_TIMES = range(4)  # The columns of the duties.


class Score(NamedTuple):
    """In steps. Of two scores, the lesser is the better."""

    faults: int
    time: float
    locomotives: int
    delay: float
    light: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """In steps. Light moves take the quickest way, and the ways home are not yet pathed."""

    departures: Longs  # [call]; NONE at a last call, and for a train that is out
    # A row for each hauled train, by roster and time. It counts the departures of the light move
    # that brings the locomotive.
    duties: Longs = field(default_factory=lambda: np.zeros((0, 4), dtype=np.int64))
    light_times: Longs = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    def rosters(self) -> Iterator[list[list[int]]]:
        for _, rows in groupby(self.duties.tolist(), key=lambda row: row[ROSTER]):
            yield list(rows)


class Found(NamedTuple):
    score: Score
    schedule: Schedule


def stays_in(railway: Railway, departures: Longs, trains: Longs) -> Stays:
    """Return the stays of some trains, in seconds. Each train is its own movement."""
    sizes = railway.last[trains] - railway.first[trains] + 1
    place = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    rows, calls = np.repeat(railway.first[trains], sizes) + place, railway.model.calls
    departure_s, block = departures[rows] * railway.model.step_s, calls["block"][rows]
    arrival_s = np.where(place > 0, np.roll(departure_s + calls["run_s"][rows], 1), departure_s)
    departure_s = np.where(block == NONE, arrival_s, departure_s)
    station, movement = calls["station"][rows], np.repeat(trains, sizes)
    return Stays(movement, place, station, block, arrival_s, departure_s, block == NONE)


def delays_in(railway: Railway, departures: Longs) -> Longs:
    """Return each train's delay. That of a train that is out is 0."""
    delays: Longs = np.maximum.reduceat(departures - railway.stops["due"], railway.first).clip(0)
    return delays


def read_schedule(railway: Railway, plan: RailPlan) -> Schedule:
    """Keep all of any plan that has the right shape. It may still break rules."""
    model, step_s = railway.model, railway.model.step_s
    departures = np.full(len(railway.stops), NONE)
    for run in reversed(plan.runs):
        train = model.train_index.get(run.train)
        if (
            train is not None
            and len(run.departures_s) == railway.last[train] - railway.first[train]
        ):
            times = -(-np.array(run.departures_s[:], dtype=np.int64) // step_s)
            departures[railway.first[train] : railway.last[train]] = times
    duties, light_times, used = [], [], [0] * len(railway.counts)
    for number, roster in enumerate(plan.rosters):
        group = model.group_index.get(roster.group)
        if group is None or used[group] == railway.counts[group]:
            continue
        used[group] += 1
        light: list[int] = []
        for duty in roster.duties:
            if duty.HasField("train") and duty.train in model.train_index:
                duties.append((model.train_index[duty.train], number, group, len(light)))
                light_times += light
            light = [time_s // step_s for time_s in duty.light.departures_s]
    rows = np.array(duties, dtype=np.int64).reshape(-1, 4)
    return Schedule(departures, rows, np.array(light_times, dtype=np.int64))


def write_plan(railway: Railway, schedule: Schedule, home_times: Longs) -> RailPlan:
    """`home_times` are the departures of the ways home, one roster after the other."""
    model, plan = railway.model, RailPlan()
    names, station_ids = list(model.train_index), list(model.station_index)
    departures_s = (schedule.departures * model.step_s).tolist()
    for name, first, end in zip(names, model.first_call, model.first_call[1:], strict=False):
        plan.runs.add(train=name, departures_s=departures_s[first : end - 1])
    approaches, homeward = (
        iter((times * model.step_s).tolist()) for times in (schedule.light_times, home_times)
    )

    def run_light(roster: Roster, start: int, end: int, times_s: Iterator[int]) -> None:
        if start != end:
            stations, arcs = railway.light_route(start, end)
            light = roster.duties.add().light
            light.stations.extend(station_ids[station] for station in stations)
            light.departures_s.extend(islice(times_s, len(arcs)))

    for rows in schedule.rosters():
        group = rows[0][GROUP]
        roster = plan.rosters.add(group=model.instance.locomotives[group].id)
        base = station = railway.base_of(group, rows[0][TRAIN])
        for row in rows:
            run_light(roster, station, railway.origin(row[TRAIN]), approaches)
            roster.duties.add(train=names[row[TRAIN]])
            station = railway.destination(row[TRAIN])
        if railway.returns(group):
            run_light(roster, station, base, homeward)
    return plan
