"""Reading, scoring and converting tours."""

from dataclasses import dataclass

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.roads.table import COST, TIME, fill_matrix, look_up_pairs
from wayworks.solvers.waste.auto.catalogue import Catalogue
from wayworks.solvers.waste.routes import Route, Trip


@dataclass(frozen=True)
class Scored:
    """A tour with its figures."""

    tour: Ints
    cost: float  # With the prices of the tasks left out, required ones too, and the risk.
    feasible: bool  # No trip is overloaded, and no route too long.
    missing: int  # Required tasks left out.
    unserved: int
    kinds: Ints  # [vehicle]
    time_s: Floats  # [vehicle]
    load_kg: Floats  # [trip]
    room_s: Floats  # [vehicle]
    room_kg: Floats  # [trip]
    too_many_trips: bool

    @property
    def is_plan(self) -> bool:
        return self.feasible and self.missing == 0

    @property
    def rank(self) -> tuple[bool, float]:
        """The better of two tours has the lower rank."""
        return not self.feasible, self.cost


def vehicle_at(catalogue: Catalogue, tour: Ints) -> Ints:
    """Number the vehicle of each position."""
    return np.cumsum(tour >= catalogue.first_depot, dtype=np.int32) - 1


def trip_at(catalogue: Catalogue, tour: Ints) -> Ints:
    """Number the trip of each position. A depot counts to the trip that follows it."""
    ends = is_dump(catalogue, tour)
    return np.cumsum(ends, dtype=np.int32) - ends


def is_dump(catalogue: Catalogue, tour: Ints) -> Bools:
    return (tour >= catalogue.first_dump) & (tour < catalogue.first_depot)


def served_by(catalogue: Catalogue, tour: Ints) -> Bools:
    served = np.zeros(len(catalogue.kg), dtype=np.bool_)
    served[catalogue.task[tour[tour < catalogue.first_dump]]] = True
    return served


def score(catalogue: Catalogue, tour: Ints) -> Scored:
    starts = np.flatnonzero(tour >= catalogue.first_depot)
    vehicle, kinds = vehicle_at(catalogue, tour), tour[starts] - catalogue.first_depot
    kind = catalogue.kinds[kinds]
    following = np.roll(tour, -1)
    following[starts - 1] = np.roll(tour[starts], 1)
    legs = np.zeros((2, len(tour)))
    for layer, table in enumerate(catalogue.tables):
        here = catalogue.layer[kinds][vehicle] == layer
        rows, columns = catalogue.row[tour[here]], catalogue.column[following[here]]
        legs[COST, here] = look_up_pairs(table, COST, rows, columns)
        if catalogue.timed:
            legs[TIME, here] = look_up_pairs(table, TIME, rows, columns)
    time_s = np.bincount(vehicle, legs[TIME] + catalogue.time_s[tour]).astype(np.float64)
    kg = np.where(catalogue.task[tour] == NONE, 0.0, catalogue.kg[catalogue.task[tour]])
    load_kg = np.bincount(trip_at(catalogue, tour), kg).astype(np.float64)
    trip_kind = kind[vehicle[is_dump(catalogue, tour)]]
    room_kg = trip_kind["capacity_kg"] - load_kg
    risk = trip_kind["risk_per_kg2"] * np.maximum(0, trip_kind["safe_room_kg"] - room_kg) ** 2
    left = ~served_by(catalogue, tour)
    room_s = kind["shift_s"] - np.nan_to_num(time_s, posinf=1e300)
    too_many_trips = bool(
        (np.bincount(vehicle, is_dump(catalogue, tour)) > kind["max_trips"]).any()
    )
    fits = (room_kg >= 0).all() and (room_s >= 0).all() and not too_many_trips
    possible = bool(np.isfinite(legs).all())
    cost = np.inf
    if possible:
        cost = legs[COST] @ kind["factor"][vehicle] + catalogue.cost[kinds[vehicle], tour].sum()
    return Scored(
        tour=tour,
        cost=float(cost + risk.sum() + catalogue.price[left].sum()),
        feasible=bool(cost < np.inf and fits),
        missing=int((left & catalogue.required).sum()),
        unserved=int(left.sum()),
        kinds=kinds,
        time_s=time_s,
        load_kg=load_kg,
        room_s=room_s,
        room_kg=room_kg,
        too_many_trips=too_many_trips,
    )


def routes_of(catalogue: Catalogue, tour: Ints) -> list[Route]:
    routes: list[Route] = []
    start = 0
    for end in np.flatnonzero(tour >= catalogue.first_dump).tolist():
        if tour[end] >= catalogue.first_depot:
            trips: list[Trip] = []
            routes.append(Route(int(tour[end]) - catalogue.first_depot, trips))
        else:
            trips.append(Trip(tour[start:end].tolist(), int(tour[end]) - catalogue.first_dump))
        start = end + 1
    return routes


def tidied(catalogue: Catalogue, tour: Ints) -> Ints:
    """Drop the empty trips, and then the empty routes."""
    tour = tour[~is_dump(catalogue, tour) | (np.roll(tour, 1) < catalogue.first_dump)]
    depot = tour >= catalogue.first_depot
    return tour[~(depot & np.roll(depot, -1))]


def spans(starts: Ints, lengths: Ints) -> Ints:
    """Return the ranges with these starts and lengths, end to end."""
    offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    joined: Ints = (offsets + np.arange(len(offsets))).astype(np.int32)
    return joined


def tasks_around(catalogue: Catalogue, centre: int) -> Ints:
    """Return the servable tasks, nearest to a servable centre first."""
    modes = np.arange(*catalogue.first_mode[centre : centre + 2])
    kind, which = np.argwhere(np.isfinite(catalogue.cost[:, modes]))[0]
    table = catalogue.tables[catalogue.layer[kind]]
    columns = np.arange(table.whole.shape[2], dtype=np.int32)
    line = np.empty((1, len(columns)), dtype=np.float32)
    fill_matrix(table, COST, catalogue.row[modes[[which]]], columns, line)
    tasks: Ints = np.flatnonzero(catalogue.servable).astype(np.int32)
    first, last = catalogue.first_mode[tasks], catalogue.first_mode[tasks + 1] - 1
    away = np.minimum(line[0, catalogue.column[first]], line[0, catalogue.column[last]])
    away[tasks == centre] = -1
    return tasks.take(np.argsort(away, kind="stable"))
