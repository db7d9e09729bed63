"""Choosing the regions of a large solution that the threads anneal next."""

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.waste.auto.kernels.state import MAX_TASKS
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.auto.scoring import Scored
from wayworks.solvers.waste.auto.subproblem import Region
from wayworks.solvers.waste.auto.subproblem_week import Surroundings
from wayworks.solvers.waste.clock import windows_by_stop
from wayworks.solvers.waste.solution import by_task, route_at, spare_trucks, trip_at

MAX_OPEN_TRIPS = 32  # Of a route. With more, its untouched trips are contracted together.
MIN_FREE_SHARE = 0.3  # With fewer of its tasks free, a trip or route is not asked to shrink.
EXTRA_ROUTES = 4
ONE_DAY_CHANCE = 0.6  # Such a region is larger on the map, but its tasks cannot change their days.
CHAINS_IN_BREAK = 4  # A break cannot fall inside a chain, so as many must fit in its window.
MIN_CHAIN_S = 300


class RegionCutter:
    """Cuts regions that share no route out of one solution. A task is free, or in a chain."""

    def __init__(
        self,
        data: ProblemData,
        solution: Scored,
        rng: np.random.Generator,
        hides_overtime: bool = True,
    ) -> None:
        self.hides_overtime = hides_overtime
        self.data, self.solution, self.tour, self.rng = data, solution, solution.tour, rng
        self.route_at = route_at(data.stops, self.tour)
        self.trip_at = trip_at(data.stops, self.tour)
        self.route_of = by_task(data.model, self.tour, self.route_at)
        self.trip_of = by_task(data.model, self.tour, self.trip_at)
        self.is_task = data.stops.is_task(self.tour)
        self.taken = np.zeros(len(solution.types), dtype=np.bool_)
        self.day_of = by_task(data.model, self.tour, data.roster.day_at(self.tour))
        self.stands_apart = self._stands_apart()

    def in_violation(self) -> Bools:
        """Mark the tasks of overloaded trips and overlong routes, and missing required ones."""
        overloaded: Bools = np.append(self.solution.residual_kg < 0, False)[self.trip_of]
        overlong: Bools = np.append(self.solution.slack_s < 0, False)[self.route_of]
        overlong &= self.hides_overtime  # Otherwise it is borne, and no reason to come here.
        unserved: Bools = self.solution.days[self.data.roster.task] == 0
        return overloaded | overlong | (self.data.model.tasks.required & unserved)

    def rest(self) -> Ints:
        """Return the routes that are in no region."""
        return self.tour.compress(~self.taken[self.route_at])

    def cut(self, count: int, size: int, priority: Floats) -> list[tuple[Region, Ints]]:
        """Return up to so many regions around the tasks of top priority, with their free tasks."""
        available = self.data.servable.copy()
        chosen: list[tuple[Ints, Bools]] = []
        while len(chosen) < count and available.any():
            around = self._around(int(np.where(available, priority, -np.inf).argmax()), available)
            free = around[:size]
            while self._item_count(free, self._routes_of(free)) > MAX_TASKS:
                free = free[: len(free) * 2 // 3]
            available[free] = available[around[0]] = False
            if not len(free := self._without_strays(free)):
                continue
            chosen.append((free, self._routes_of(free)))
            self.taken |= chosen[-1][1]
            available &= ~np.append(self.taken, False)[self.route_of]
        for free, routes in chosen:
            extra = self._extra_routes()
            if extra.any() and self._item_count(free, routes | extra) <= MAX_TASKS:
                routes |= extra
                self.taken |= extra

        spare, regions = spare_trucks(self.data.model, self.tour), []
        for place, (free, routes) in enumerate(chosen):
            share = (spare + len(chosen) - 1 - place) // len(chosen)
            max_counts = np.bincount(self.solution.types[routes], None, len(spare)) + share
            regions.append((self._region(free, routes, max_counts), free))
        return regions

    def _around(self, centre: int, available: Bools) -> Ints:
        """Order tasks by their distance from a centre or, as often, by that of their trips."""
        around = self.data.tasks_around(centre)
        around = around[available[around]]
        if self.data.model.week.days > 1 and self.rng.random() < ONE_DAY_CHANCE:
            day = self.day_of[centre]
            around = around[(self.day_of[around] == day) | (day == NONE)]
        if self.rng.random() >= 0.5:
            return around
        rank, trip = np.arange(len(around)), self.trip_of[around]
        nearest = np.full(len(self.solution.load_kg) + 1, len(around))
        np.minimum.at(nearest, trip, rank)
        return around.take(np.argsort(np.where(trip == NONE, rank, nearest[trip]), kind="stable"))

    def _without_strays(self, free: Ints) -> Ints:
        """Drop the unserved visits of tasks that have other visits elsewhere."""
        roster = self.data.roster
        task = roster.task[free]
        is_whole = np.bincount(task)[task] == np.diff(roster.first_visit)[task]
        return free.compress(is_whole | (self.trip_of[free] != NONE))

    def _stands_apart(self) -> Bools:
        """Mark the positions that a chain would hide a window, a break or a trip's rules behind.

        A route with more of them than a subproblem can hold is chained all the same.
        """
        data, tour, week = self.data, self.tour, self.data.model.week
        apart = np.zeros(len(tour), dtype=np.bool_)
        if data.has_week or data.types["start_load_kg"].any():
            apart |= ~self.is_task | np.roll(~self.is_task | self.solution.rests, 1)
        if any(week.task_windows):
            _, first, end = data.model.derived(windows_by_stop)
            first, count = first[tour], (end - first)[tour]
            apart |= (first != np.roll(first, 1)) | (count != np.roll(count, 1)) | (count > 1)
        widths = [rest.close_s - rest.open_s for breaks in week.breaks for rest in breaks]
        if widths:
            span_s = max(MIN_CHAIN_S, min(widths) / CHAINS_IN_BREAK)
            apart |= np.diff(np.cumsum(data.stops.time_s[tour]) // span_s, prepend=0) > 0
        return apart & (np.bincount(self.route_at, apart) < 0.9 * MAX_TASKS)[self.route_at]

    def _routes_of(self, tasks: Ints) -> Bools:
        return np.isin(np.arange(len(self.taken)), self.route_of[tasks])

    def _extra_routes(self) -> Bools:
        """Mark some routes from anywhere, mostly with time to spare, to trade whole trips."""
        extra = np.zeros(len(self.taken), dtype=np.bool_)
        slack_s = np.where(self.taken, -np.inf, self.solution.slack_s)
        luck = self.rng.lognormal(0, 1, len(slack_s))
        extra[np.argsort(-slack_s * luck, kind="stable")[:EXTRA_ROUTES]] = True
        return extra & (slack_s >= 0) & np.isfinite(slack_s)

    def _free_at(self, free: Ints) -> Bools:
        marked = np.zeros(len(self.trip_of) + 1, dtype=np.bool_)  # NONE reads the last.
        marked[free] = True
        return marked.take(self.data.stops.task[self.tour])

    def _in_chain(self, free: Ints) -> Bools:
        free_at, dumps = self._free_at(free), self.data.stops.is_dump(self.tour)
        untouched = np.append(np.bincount(self.trip_at, free_at) == 0, False)
        between_untouched = untouched[self.trip_at] & untouched[self.trip_at + 1]
        many = (np.bincount(self.route_at, dumps) > MAX_OPEN_TRIPS)[self.route_at]
        hidden = self.is_task & ~free_at
        hidden |= dumps & many & between_untouched & np.roll(self.is_task, -1)
        in_chain: Bools = hidden & np.roll(hidden, 1) & ~self.stands_apart
        return in_chain

    def _item_count(self, free: Ints, routes: Bools) -> int:
        heads = self.is_task & ~self._in_chain(free) & routes[self.route_at]
        return int(heads.sum() + (self.trip_of[free] == NONE).sum())

    def _region(self, free: Ints, routes: Bools, max_counts: Ints) -> Region:
        in_chain, free_at, inside = self._in_chain(free), self._free_at(free), routes[self.route_at]

        def hidden_excess(group: Ints, residual: Floats) -> Floats:
            """Hide an excess that the region could not repair, lest its penalty run away."""
            free_share = np.bincount(group, free_at) / np.bincount(group, self.is_task)
            excess = np.where(free_share < MIN_FREE_SHARE, np.maximum(0, -residual) * 1.000001, 0)
            spread: Floats = (excess / np.bincount(group, in_chain).clip(1))[group] * in_chain
            return spread[inside]

        return Region(
            tour=self.tour[inside],
            in_chain=in_chain[inside],
            unserved=free[self.trip_of[free] == NONE],
            max_counts=max_counts,
            hidden_kg=hidden_excess(self.trip_at, self.solution.residual_kg),
            hidden_s=hidden_excess(self.route_at, self.solution.slack_s) * self.hides_overtime,
            surroundings=Surroundings(self.solution.days, self.solution.time_s[~routes]),
        )
