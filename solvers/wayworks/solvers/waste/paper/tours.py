"""A plan as one array of stops, called a tour, and what it costs.

Each truck's part is its depot, then for each trip its modes and its dump. The drive home is
implied. Trips and trucks without a task may stand in a tour, and cost nothing.
"""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Records
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.roads.table import COST, TIME, Table, look_up
from wayworks.solvers.waste.distances import Distances
from wayworks.solvers.waste.model import SLACK
from wayworks.solvers.waste.routes import Route, Trip
from wayworks.solvers.waste.screening import Screening

_STOP = [
    ("row", "i4"),
    ("column", "i4"),
    ("task", "i4"),  # Or NONE.
    ("flipped", "i4"),  # The task's next mode, which on a link is the other direction.
    ("cost", "f8"),  # Of driving its link.
    ("fee", "f8"),  # Of a visit to a dump.
    ("time_s", "f8"),
    ("kg", "f8"),
]
_KIND = [
    ("first_row", "i4"),  # Of its layer, in the table.
    ("max_trips", "i4"),
    ("capacity_kg", "f8"),  # With the slack.
    ("shift_s", "f8"),  # With the slack.
    ("fixed_cost", "f8"),
    ("cost_factor", "f8"),
]


class World(NamedTuple):
    """Fixed during a search. The stops are the modes, the dumps, and a depot for each type."""

    table: Table
    stops: Records
    kinds: Records  # [vehicle type]
    usable: Bools  # [vehicle type, mode]
    first_dump: int
    first_depot: int


def world_of(screening: Screening, distances: Distances) -> World:
    model, modes = screening.model, screening.model.modes
    first_dump, first_depot = len(modes.task), len(modes.task) + len(model.dumps)
    nodes = [dump.node for dump in model.dumps] + [kind.depot for kind in model.types]
    yards = [distances.yard[node] for node in nodes]
    stops = np.zeros(first_dump + len(yards), dtype=_STOP)
    stops["row"] = np.append(distances.row, yards)
    stops["column"] = np.append(distances.column, yards)
    stops["task"] = NONE
    at_tasks, at_dumps = stops[:first_dump], stops[first_dump:first_depot]
    following = np.arange(1, first_dump + 1)
    wraps = following == modes.first[modes.task + 1]
    at_tasks["flipped"] = np.where(wraps, modes.first[modes.task], following)
    at_tasks["task"], at_tasks["kg"] = modes.task, screening.weight_kg[modes.task]
    at_tasks["cost"], at_tasks["time_s"] = modes.cost, modes.time_s
    at_dumps["fee"] = [dump.visit_cost for dump in model.dumps]
    at_dumps["time_s"] = [dump.unload_s for dump in model.dumps]
    kinds = [
        (
            kind.layer * len(distances.ends.exits),
            kind.max_trips,
            kind.capacity_kg + SLACK,
            kind.shift_s + SLACK,
            kind.fixed_cost,
            kind.cost_factor,
        )
        for kind in model.types
    ]
    table, usable = _stacked(distances.tables), np.ascontiguousarray(screening.usable)
    return World(table, stops, np.array(kinds, dtype=_KIND), usable, first_dump, first_depot)


def _stacked(tables: list[Table]) -> Table:
    """Join the layers' tables row after row, so that any number of them has one compiled type."""
    if len(tables) == 1:
        return tables[0]
    measures = max(len(table.whole) for table in tables)
    first_hubs = np.cumsum([0] + [len(table.hub_point) for table in tables]).tolist()
    joined = {
        name: np.concatenate([getattr(table, name)[[COST, TIME][:measures]] for table in tables], 1)
        for name in ("whole", "to_hub", "to_yard", "near")
    }
    return Table(
        hub=np.concatenate([table.hub + first_hubs[layer] for layer, table in enumerate(tables)]),
        hub_point=np.concatenate([table.hub_point for table in tables]),
        near_column=np.concatenate([table.near_column for table in tables]),
        **{name: np.ascontiguousarray(values) for name, values in joined.items()},
    )


def tidy(world: World, tour: Ints) -> Ints:
    """Drop the trips and the trucks that serve nothing."""
    is_mode, is_depot = tour < world.first_dump, tour >= world.first_depot
    tour = tour[is_mode | is_depot | np.roll(is_mode, 1)]
    is_mode = tour < world.first_dump
    kept: Ints = tour[(tour < world.first_depot) | np.roll(is_mode, -1)]
    return kept


def routes_of(world: World, tour: Ints) -> list[Route]:
    """Return the routes of a tidy tour."""
    days: list[tuple[int, list[Trip]]] = []
    modes: list[int] = []
    for stop in tour.tolist():
        if stop >= world.first_depot:
            days.append((stop - world.first_depot, []))
        elif stop >= world.first_dump:
            days[-1][1].append(Trip(modes, stop - world.first_dump))
            modes = []
        else:
            modes.append(stop)
    return [Route(*day) for day in days]


@step
def day_costs(world: World, tour: Ints, depots: Ints, costs: Floats) -> None:
    """Write the costs of the trucks whose depots stand at the given places of a tour."""
    for truck in range(len(depots)):
        costs[truck] = measure_day(world, tour, depots[truck])[0]


@kernel
def leg(world: World, kind: int, source: int, target: int) -> tuple[float, float]:
    """Return the cost and the time of a drive together with the stop at its end."""
    truck, stop = world.kinds[kind], world.stops[target]
    row, column = truck.first_row + world.stops[source].row, stop.column
    cost = time_s = look_up(world.table, COST, row, column)
    if cost == np.inf or (target < world.first_dump and not world.usable[kind, target]):
        return np.inf, np.inf
    if len(world.table.whole) > 1:
        time_s = look_up(world.table, TIME, row, column)
    return truck.cost_factor * (cost + stop.cost) + stop.fee, time_s + stop.time_s


@kernel
def depot_of(world: World, tour: Ints, place: int) -> int:
    """Return the place of the depot of the truck that makes a stop."""
    while tour[place] < world.first_depot:
        place -= 1
    return place


@kernel
def measure_day(world: World, tour: Ints, depot: int) -> tuple[float, float, int]:
    """Return a truck's cost, which is infinite if it breaks a rule, its time and its trips."""
    kind = tour[depot] - world.first_depot
    truck, at = world.kinds[kind], tour[depot]
    cost, time_s, load_kg, trips = truck.fixed_cost, 0.0, 0.0, 0
    for place in range(depot + 1, len(tour)):
        stop = tour[place]
        if stop >= world.first_depot:
            break
        if stop < world.first_dump or at < world.first_dump:
            more, more_s = leg(world, kind, at, stop)
            cost, time_s, at = cost + more, time_s + more_s, stop
            load_kg += world.stops[stop].kg
            if load_kg > truck.capacity_kg:
                return np.inf, np.inf, trips
            if stop >= world.first_dump:
                load_kg, trips = 0.0, trips + 1
    if trips == 0:
        return 0.0, 0.0, trips
    more, more_s = leg(world, kind, at, tour[depot])
    if time_s + more_s > truck.shift_s or trips > truck.max_trips:
        return np.inf, np.inf, trips
    return cost + more, time_s + more_s, trips
