"""A first tour with territories. Annealing smooths a border, but cannot sort out scattered routes.

A rough tour shows how much work there is, and which trucks can do it. Their tasks are cut into a
district for each truck that is needed, and the routes are built anew within those.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Longs
from wayworks.solvers.roads.table import TIME
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.construct import Builder
from wayworks.solvers.waste.auto.days import DayPlanner
from wayworks.solvers.waste.auto.problem_data import NO_SHIFT_S, ProblemData
from wayworks.solvers.waste.auto.scoring import Scored
from wayworks.solvers.waste.distances import legs_of
from wayworks.solvers.waste.solution import NO_TOUR, by_task, route_at, spare_trucks
from wayworks.solvers.waste.week import days_in

MAX_LOAD_FILL = 0.97  # Of their trips.
MAX_ADDED = 8  # Trucks of one type on one day, beyond the rough tour's.


class Crew:
    """The routes of a rough tour that could do each other's work: those of one depot and stream."""

    def __init__(
        self, data: ProblemData, rough: Scored, routes: Bools, times: Floats, max_fill: float
    ) -> None:
        """The times are each visit's own, and its share of the drives to and from the yards."""
        roster, self.data = data.roster, data
        route_of = by_task(data.model, rough.tour, route_at(data.stops, rough.tour))
        self.visits = np.append(routes, False)[route_of[roster.first_visit[roster.task]]]
        served = self.visits & (route_of != NONE)
        self.trucks = list(self._trucks_by_day(rough, np.flatnonzero(routes)))
        self.counts = np.bincount(roster.day[rough.types[routes]], minlength=len(self.trucks))

        types, used = data.types, rough.types[routes]
        shifts_s = np.minimum(types["max_time_s"], NO_SHIFT_S)
        rooms_kg = np.minimum(types["max_load_kg"] * types["max_trips"], types["max_day_kg"])
        own_s, haul_s = times[:, served].sum(axis=1)
        kg = data.kg[served].sum()
        self.is_heavy = kg / rooms_kg[used].sum() > max(
            0.8, (own_s + haul_s) / shifts_s[used].sum()
        )
        self.work = (data.kg if self.is_heavy else times.sum(axis=0)) + 1e-9
        self.rooms = rooms_kg * MAX_LOAD_FILL if self.is_heavy else shifts_s * max_fill
        self.planner = DayPlanner(
            data, self.visits, self.work, np.unique(np.concatenate(self.trucks))
        )

        # Fewer trucks make fewer trips, until those are full.
        is_dump = data.stops.is_dump(rough.tour)
        route_of_trip = route_at(data.stops, rough.tour)[is_dump]
        trip_types = rough.types[route_of_trip[routes[route_of_trip]]]
        self.trip_fill = min(1.0, kg / types["max_load_kg"][trip_types].sum() / MAX_LOAD_FILL)
        self.haul_share = 0.0 if self.is_heavy else haul_s / (own_s + haul_s + 1e-9)
        self.rough_count = self.counts.sum()
        if self.is_heavy or (shifts_s[used] < NO_SHIFT_S).all():
            self._fit_fleet()

    def routes(self, builder: Builder, rng: np.random.Generator) -> Work[list[Ints]]:
        """Build a route in each district. It may be too long, and may leave out tasks."""
        day_of = self.planner.days(self._rooms(self.counts), builder.atlas, rng)
        seed, routes = rng.integers(2**62), []
        for day in np.flatnonzero(self.counts):
            tasks = np.flatnonzero(day_of == day).astype(np.int32)
            alike = np.random.default_rng(seed)  # Days with the same tasks get the same districts.
            types = alike.permutation(self.trucks[day][: self.counts[day]])
            district = builder.atlas.split(tasks, self.work[tasks], self.rooms[types], alike)
            for number, own in enumerate(_nearest_today(self.data, types, tasks, district)):
                waiting = np.zeros(len(day_of), dtype=np.bool_)
                waiting[tasks[district == number]] = True
                routes.append((yield from builder.route(own, waiting, np.inf)))
            yield
        return routes

    def _trucks_by_day(self, rough: Scored, routes: Longs) -> Iterator[Ints]:
        """List each day's trucks: those with the most work first, and then the spare ones."""
        roster = self.data.roster
        used = rough.types[routes[np.argsort(-rough.time_s[routes], kind="stable")]]
        spare = spare_trucks(self.data.model, rough.tour).clip(0, MAX_ADDED)
        spare *= np.isin(roster.vehicle_type, roster.vehicle_type[used])
        trucks = np.append(used, np.arange(len(spare)).repeat(spare)).astype(np.int32)
        return (trucks[roster.day[trucks] == day] for day in range(self.data.model.week.days))

    def _rooms(self, counts: Longs) -> Floats:
        rooms = zip(self.trucks, counts, strict=True)
        return np.array([self.rooms[trucks[:count]].sum() for trucks, count in rooms])

    def _fills(self, counts: Longs) -> Floats:
        rooms, trips = self._rooms(counts), max(self.trip_fill, counts.sum() / self.rough_count)
        loads: Floats = self.planner.loads(rooms) * (1 + self.haul_share * (trips - 1))
        return loads / np.maximum(rooms, 1e-9)

    def _fit_fleet(self) -> None:
        """Add trucks to the days that are too full, and then take off all that can be spared."""
        most = np.array([len(trucks) for trucks in self.trucks])
        while (fills := self._fills(self.counts) * (self.counts < most)).max() > 1:
            self.counts[fills.argmax()] += 1
        every_day = np.arange(len(most))
        choices = [np.isin(every_day, days_in(days)) for days in self.planner.usual_patterns()]
        choices += [every_day == day for day in every_day]
        while choices:
            days = max(choices, key=lambda days: (days.sum(), self.counts[days].min()))
            fewer = self.counts - days
            if fewer.min() >= 0 and fewer.any() and self._fills(fewer).max() <= 1:
                self.counts = fewer
            else:
                choices = [each for each in choices if each is not days]


def crews_of(builder: Builder, rough: Scored, max_fill: float = 1.0) -> list[Crew]:
    """Each crew gets the fewest trucks whose shifts its work fills to no more than this share."""
    data, numbers = builder.data, dict[tuple[int, bytes], int]()
    may_serve = data.roster.source.week.may_serve[data.roster.vehicle_type[rough.types]]
    keys = zip(data.types["depot"][rough.types].tolist(), map(bytes, may_serve), strict=True)
    crew_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    times = _times(builder, rough)
    return [Crew(data, rough, crew_of == crew, times, max_fill) for crew in numbers.values()]


def truck_count(crews: list[Crew]) -> int:
    return sum(int(crew.counts.sum()) for crew in crews)


def districted(builder: Builder, crews: list[Crew], rng: np.random.Generator) -> Work[Ints]:
    routes = [NO_TOUR]
    for crew in crews:
        routes += yield from crew.routes(builder, rng)
    return np.concatenate(routes)


def _times(builder: Builder, rough: Scored) -> Floats:
    """Share the routes' times among their visits. A remote one pays more of the long drives."""
    data, tour = builder.data, rough.tour
    is_task = data.stops.is_task(tour)
    visits, legs_s = data.stops.task[tour[is_task]], legs_of(data.model, data.distances, tour)[TIME]
    between_s = builder.atlas.smoothed(visits, (legs_s * np.roll(is_task, -1))[is_task])
    own_s = data.stops.time_s[tour[is_task]] + between_s + 1e-9
    haul = own_s * (data.remoteness[visits] + 1e-9)
    haul_s = max(0.0, rough.time_s.sum() - own_s.sum()) * haul / haul.sum()
    tasks, count = data.roster.task[visits], len(rough.days)
    sums = np.stack([np.bincount(tasks, each, count) for each in (own_s, haul_s)])
    means: Floats = sums / np.bincount(tasks, None, count).clip(1)
    return means[:, data.roster.task]


def _nearest_today(data: ProblemData, types: Ints, tasks: Ints, district: Ints) -> list[int]:
    """Let trucks of one type swap districts, so that each keeps the most of today's tasks."""
    roster, chosen = data.roster, types.copy()
    if (roster.vehicle[types] != NONE).any():
        costs = data.alone_cost[np.ix_(types, tasks)] - data.remoteness[tasks]
        kept = np.array([np.bincount(district, own <= 0, len(types)) for own in costs])
        is_alike = roster.vehicle_type[types] == roster.vehicle_type[types][:, None]
        trucks, districts = linear_sum_assignment(np.where(is_alike, -kept, np.inf))
        chosen[districts] = types[trucks]
    return list(chosen.tolist())
