"""Rules 7 to 9 as constraints: who passes a locomotive to whom, and the light moves between."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE
from wayworks.solvers.rail.evaluate.movements import Longs
from wayworks.solvers.rail.exact.rules import Building, Passage, Stay, Term, Time
from wayworks.solvers.rail.exact.timetable import Timetable
from wayworks.solvers.rail.schedule import Schedule


class Depot(NamedTuple):
    """Locomotives of one group that start, and perhaps end, at one station or anywhere."""

    group: int
    base: int


class Fleet:
    """The way home has no deadline, so it needs a route but no times."""

    def __init__(self, timetable: Timetable, counts: Sequence[int]) -> None:
        self.timetable, self.railway, self.sat = timetable, timetable.railway, timetable.sat
        self.rules, self.counts, self.hauled = timetable.rules, counts, self.railway.model.hauled
        model = self.railway.model
        self.turnaround = (model.stations["turnaround_s"] // self.rules.unit_s).tolist()
        self.locomotives = self.sat.new_int_var(0, len(self.hauled), "")
        self.light: list[Term] = []  # Adds up to the light running.
        self.passes: dict[tuple[int, int], Term] = {}
        self.starts: dict[tuple[int, Depot], Term] = {}
        self.light_times: dict[int, dict[int, Time]] = {}  # [train][station]
        self.depots: dict[int, dict[Depot, Term]] = {}  # [train]; whether it is served from there

    def _light_time(self, station: int, terminal: int) -> int | None:
        steps = self.railway.light_time(station, terminal)
        return None if steps is None else steps // self.timetable.steps

    def build(self) -> Building:
        yield from self._choose_depots()
        onward = defaultdict(list)
        for train in self.hauled:
            sources = self._start(train)
            for giver in self.hauled:
                if giver != train and self._may_pass(giver, train):
                    onward[giver].append(self.passes[giver, train])
                    free = self._free(giver)
                    sources[self.railway.destination(giver)].append(
                        (self.passes[giver, train], free)
                    )
                    if self.rules.count_choice():
                        yield
            self.sat.add_exactly_one(literal for each in sources.values() for literal, _ in each)
            yield from self._approach(train, sources)
        for train in self.hauled:
            self._end(train, onward[train])
        self.sat.add(self.locomotives == sum(self.starts.values()))
        for group, count in enumerate(self.counts):
            self.sat.add(
                sum(s for (_, depot), s in self.starts.items() if depot.group == group) <= count
            )
        self._add_hauling_at_once()

    def _free(self, train: int) -> Time:
        return self.timetable.times[train][-1].later(
            self.turnaround[self.railway.destination(train)]
        )

    def _choose_depots(self) -> Building:
        railway, depots = self.railway, []
        for group, home in enumerate(railway.homes):
            bases = [home]
            if home == NONE and railway.returns(group):
                bases = sorted(
                    {railway.origin(t) for t in self.hauled if railway.may_haul[t, group]}
                )
            depots += [Depot(group, base) for base in bases if self.counts[group]]
        for train in self.hauled:
            suited = [depot for depot in depots if railway.may_haul[train, depot.group]]
            self.depots[train] = {depot: self.sat.new_bool_var("") for depot in suited}
            self.sat.add_exactly_one(self.depots[train].values())
            yield

    def _start(self, train: int) -> dict[int, list[tuple[Term, Time | None]]]:
        """Return by station the ways in which a locomotive can be there, and from when."""
        origin, sources = (
            self.railway.origin(train),
            defaultdict[int, list[tuple[Term, Time | None]]](list),
        )
        for depot, is_served in self.depots[train].items():
            station = self.railway.base_of(depot.group, train)
            if depot.base in (NONE, station) and self._light_time(station, origin) is not None:
                start = self.starts[train, depot] = self.sat.new_bool_var("")
                self.sat.add_implication(start, is_served)
                sources[station].append((start, None))
        return sources

    def _may_pass(self, giver: int, taker: int) -> bool:
        origin, leaves = self.railway.origin(taker), self.timetable.times[taker][0]
        light = self._light_time(self.railway.destination(giver), origin)
        if light is None or self.depots[giver].keys().isdisjoint(self.depots[taker]):
            return False
        ready = self._free(giver).later(light + self.turnaround[origin] if light else 0)
        if ready.least > leaves.most:
            return False
        passes = self.passes[giver, taker] = self.sat.new_bool_var("")
        self.sat.add(ready.term <= leaves.term).only_enforce_if(passes)
        for depot, is_served in self.depots[giver].items():
            same = [self.depots[taker][depot]] if depot in self.depots[taker] else []
            self.sat.add_bool_or([~passes, ~is_served, *same])
            self.rules.count_choice()
        return True

    def _approach(self, train: int, sources: dict[int, list[tuple[Term, Time | None]]]) -> Building:
        """Add one light move for all the sources. Their quickest ways to the origin form a tree."""
        railway, rules, sat, origin = self.railway, self.rules, self.sat, self.railway.origin(train)
        mover, leaves = len(railway.first) + train, self.timetable.times[train][0]
        onward: dict[int, int] = {}
        for station in sources:
            route = railway.light_route(station, origin)[0]
            onward |= pairwise(route)
        times = self.light_times[train] = {}
        entries: dict[int, list[tuple[Term, Time]]] = defaultdict(list)
        left = {station: self._light_time(station, origin) or 0 for station in [*onward, origin]}
        for station in sorted(left, key=left.__getitem__, reverse=True) if onward else ():
            latest = max(0, leaves.most - left[station])
            starts = sources[station] if station != origin else []
            is_used, arrives = sat.new_bool_var(""), sat.new_bool_var("")
            sat.add(arrives == sum(literal for literal, _ in entries[station]))
            sat.add(is_used == arrives + sum(literal for literal, _ in starts))
            arrival = departure = times[station] = rules.new_time(0, latest)
            sat.add(departure.term == 0).only_enforce_if(~is_used)
            if entries[station] and station != origin:
                arrival = rules.new_time(0, latest)
                sat.add(arrival.term <= departure.term)
                sat.add(arrival.term == departure.term).only_enforce_if(~arrives)
            for literal, time in entries[station]:
                sat.add(arrival.term == time.term).only_enforce_if(literal)
            for literal, free in starts:
                if free is not None:
                    sat.add(departure.term >= free.term).only_enforce_if(literal)
            rules.stays[station].append(Stay(mover, arrival, departure, [is_used]))
            if entries[station]:
                rules.arrivals[station].append(Stay(mover, arrival, departure, [arrives]))
            if station == origin:
                sat.add(arrival.term + self.turnaround[origin] <= leaves.term).only_enforce_if(
                    is_used
                )
                continue
            ahead = onward[station]
            run, block = left[station] - left[ahead], railway.model.block_between[station, ahead]
            rules.passages[block].append(Passage(mover, station, departure, run, [is_used]))
            entries[ahead].append((is_used, departure.later(run)))
            self.light.append(run * is_used)
            if rules.count_choice():
                yield
        yield

    def _end(self, train: int, passes: list[Term]) -> None:
        ends, destination = self.sat.new_bool_var(""), self.railway.destination(train)
        self.sat.add_exactly_one([ends, *passes])
        for depot, is_served in self.depots[train].items():
            light = (
                self._light_time(destination, depot.base)
                if self.railway.returns(depot.group)
                else 0
            )
            if light is None:
                self.sat.add_bool_or([~ends, ~is_served])
            elif light:
                goes_home = self.sat.new_bool_var("")
                self.sat.add_bool_or([~ends, ~is_served, goes_home])
                self.light.append(light * goes_home)

    def _add_hauling_at_once(self) -> None:
        """It follows from the rest, and gives far better bounds."""
        spans = []
        for train in self.hauled:
            leaves, free = self.timetable.times[train][0], self._free(train)
            calls = self.railway.stops[self.railway.first[train] : self.railway.last[train]]
            least = (
                int(np.sum(calls["run"], dtype=np.int64) + calls["dwell"].sum())
                // self.timetable.steps
            )
            least += self.turnaround[self.railway.destination(train)]
            size = self.sat.new_int_var(least, max(least, free.most - leaves.least), "")
            spans.append(self.sat.new_interval_var(leaves.term, size, free.term, ""))
        self.sat.add_cumulative(spans, [1] * len(spans), self.locomotives)

    def read(self, solution: Sequence[int], departures: Longs) -> Schedule:
        railway, duties, times = self.railway, [], list[int]()
        taker_of = {
            giver: taker for (giver, taker), used in self.passes.items() if solution[used.index]
        }
        firsts = [key for key, used in self.starts.items() if solution[used.index]]
        for roster, (train, depot) in enumerate(firsts):
            station = railway.base_of(depot.group, train)
            while train != NONE:
                route = railway.light_route(station, railway.origin(train))[0][:-1]
                times += [solution[self.light_times[train][each].term.index] for each in route]
                duties.append((train, roster, depot.group, len(route)))
                station, train = railway.destination(train), taker_of.get(train, NONE)
        rows = np.array(duties, dtype=np.int64).reshape(-1, 4)
        return Schedule(departures, rows, np.array(times, dtype=np.int64) * self.timetable.steps)
