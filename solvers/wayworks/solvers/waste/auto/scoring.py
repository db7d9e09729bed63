"""The figures of a whole tour, and the incumbent that is chosen by them."""

from dataclasses import dataclass

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints, Longs
from wayworks.solvers.roads.table import COST, TIME
from wayworks.solvers.search.incumbent import Incumbent
from wayworks.solvers.search.records import Records
from wayworks.solvers.waste import solution
from wayworks.solvers.waste.auto.preferences import preference_cost
from wayworks.solvers.waste.auto.problem_data import ProblemData, Truck
from wayworks.solvers.waste.clock import timetables_of
from wayworks.solvers.waste.distances import legs_of
from wayworks.solvers.waste.solution import route_at, trip_at, types_of


@dataclass(frozen=True)
class Scored(solution.Solution):
    """Its cost has the skip costs, those of required tasks too, and the risk."""

    feasible: bool  # No trip is overloaded, and no route too long or late.
    too_many_trips: bool
    unserved: int
    types: Ints  # [route]
    time_s: Floats  # [route]
    slack_s: Floats  # [route]; below 0 by its overtime and its lateness
    load_kg: Floats  # [trip]
    residual_kg: Floats  # [trip]
    days: Longs  # The day set of each of the source's tasks.
    rests: Bools  # [position]; whether a break follows

    @property
    def rank(self) -> tuple[bool, float]:
        """The better of two solutions has the lower rank."""
        return not self.feasible, self.cost


class TourIncumbent(Incumbent[Scored]):
    """It is always feasible, but may lack required tasks. It starts with no route at all."""

    best: Scored

    def __init__(self, data: ProblemData) -> None:
        super().__init__(lambda one, other: one.rank < other.rank)
        self.data, self.best, self.has_begun = data, score(data, solution.NO_TOUR), False

    def offer_tour(self, tour: Ints) -> Scored:
        scored, self.has_begun = score(self.data, tour), True
        self.offer(scored, wins_tie=True)
        return scored


def score(data: ProblemData, tour: Ints) -> Scored:
    stops, roster = data.stops, data.roster
    tour = roster.with_whole_patterns(tour)
    route, types, dumps = route_at(stops, tour), types_of(stops, tour), stops.is_dump(tour)
    trucks, legs = data.types[types], legs_of(data.model, data.distances, tour)
    time_s = np.bincount(route, legs[TIME] + stops.time_s[tour]).astype(np.float64)
    late_s, rests = np.zeros(len(types)), np.zeros(len(tour), dtype=np.bool_)
    if data.model.week.has_clock and np.isfinite(legs).all():
        _, time_s, late_s, rests = timetables_of(data.model, tour, legs[TIME])
    slack_s = trucks["max_time_s"] - np.nan_to_num(time_s, posinf=1e300)
    slack_s = np.where(late_s > 0, np.minimum(slack_s, 0) - late_s, slack_s)
    load_kg, residual_kg, risk = _loads(data, tour, trucks, route)
    too_many_trips = bool((np.bincount(route, dumps) > trucks["max_trips"]).any())
    fits = (residual_kg >= 0).all() and (slack_s >= 0).all() and not too_many_trips

    days, firsts = roster.days_served(tour)[0], roster.first_visit[:-1]
    cost, unserved, own_costs = np.inf, days == 0, data.cost[types[route], tour]
    if np.isfinite(legs).all() and np.isfinite(own_costs).all():
        if len(roster.today.task):  # The prices of change are in the costs of modes too.
            own_costs = np.where(
                stops.is_task(tour), stops.cost[tour] * trucks["cost_factor"][route], own_costs
            )
        cost = legs[COST] @ trucks["cost_factor"][route] + own_costs.sum()
        cost += preference_cost(data, tour, time_s, days)
    return Scored(
        tour=tour,
        cost=float(cost + risk + data.skip_cost[firsts[unserved]].sum()),
        missing=int((unserved & roster.source.tasks.required).sum()),
        feasible=bool(cost < np.inf and fits),
        too_many_trips=too_many_trips,
        unserved=int(unserved.sum()),
        types=types,
        time_s=time_s,
        slack_s=slack_s,
        load_kg=load_kg,
        residual_kg=residual_kg,
        days=days,
        rests=rests,
    )


def _loads(
    data: ProblemData, tour: Ints, trucks: Records[Truck], route: Ints
) -> tuple[Floats, Floats, float]:
    """Return each trip's weight and what it has left of its tightest limit, and the whole risk."""
    stops, trip = data.stops, trip_at(data.stops, tour)
    is_task, task, route_of = stops.is_task(tour), stops.task[tour], route[stops.is_dump(tour)]
    kg = np.where(is_task, data.kg[task], 0.0)
    kg[stops.is_depot(tour)] = trucks["start_load_kg"]
    load_kg, by_trip = np.bincount(trip, kg).astype(np.float64), trucks[route_of]
    residual_kg = by_trip["max_load_kg"] - load_kg
    risk = by_trip["risk_per_kg2"] * np.maximum(0, by_trip["safe_residual_kg"] - residual_kg) ** 2
    for load, amounts in enumerate(data.loads.T):
        room = by_trip["capacities"][:, load] - np.bincount(trip, is_task * amounts[task])
        residual_kg = np.minimum(residual_kg, room)
    day_kg = trucks["max_day_kg"] - np.bincount(route, kg)
    return load_kg, np.minimum(residual_kg, day_kg[route_of]), float(risk.sum())
