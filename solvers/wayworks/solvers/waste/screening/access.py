"""Where each vehicle type can go, whatever the tasks weigh."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.roads.dijkstra import tree_from
from wayworks.solvers.roads.graph import by_time
from wayworks.solvers.waste.model import VehicleType, WasteModel
from wayworks.solvers.waste.screening.shortcuts import quickest_s
from wayworks.solvers.waste.screening.timely import Hurdle, first_hurdles


class Access(NamedTuple):
    """One type's access to the modes. If its time is limited, no route beats these times.

    A truck can turn round in a dump, so some modes are open only to one that makes another trip
    before or after. The times allow for that, and `alone_cost` does not.
    """

    there_s: Floats  # [mode]; from the start of a route to the mode's entry
    route_s: Floats  # [mode]; a whole route that serves it; infinite if there can be none
    way_out: Bools  # [mode]; whether the truck can go on to a dump and home
    alone_cost: Floats  # [mode]; of a route that serves nothing else, without the fixed cost
    dump_open: Bools  # [dump]; whether the truck can get there and go home
    max_trips: float  # That fit max_trips, the shift and the hours.
    hurdle: Ints  # [mode]; a Hurdle of the clock


class _Legs(NamedTuple):
    """The costs or times of the drives to and from one type's yards. Barred dumps have none."""

    from_depot: Floats  # [mode]
    from_dump: Floats  # [dump, mode]
    to_dump: Floats  # [dump, mode]
    home: Floats  # [dump]


def access_by_type(model: WasteModel) -> list[Access]:
    return [model.derived(_access_of, index) for index in range(len(model.types))]


def _access_of(model: WasteModel, vehicle_type: int) -> Access:
    truck = model.types[vehicle_type]
    is_open = model.open_modes(truck.profile)
    legs = _legs(model, vehicle_type, quickest=truck.shift_s < np.inf or model.week.has_clock)
    unload_s = np.array([dump.unload_s for dump in model.dumps])
    serve_s = np.where(is_open, model.modes.time_s, np.inf)
    finish_s = serve_s + legs.to_dump + unload_s[:, None]  # [dump, mode]; from entry to unloaded

    there_s, home_s = legs.from_depot, legs.home
    for _ in range(min(truck.max_trips - 1, len(model.dumps))):  # No dump is needed twice.
        unloaded_s = (there_s + finish_s).min(axis=1, initial=np.inf)  # [dump]
        back_s = (finish_s + home_s[:, None]).min(axis=0)  # [mode]
        sooner_s = np.minimum(there_s, (unloaded_s[:, None] + legs.from_dump).min(axis=0))
        quicker_s = np.minimum(home_s, (legs.from_dump + back_s).min(axis=1, initial=np.inf))
        if np.array_equal(sooner_s, there_s) and np.array_equal(quicker_s, home_s):
            break
        there_s, home_s = sooner_s, quicker_s
    back_s = (finish_s + home_s[:, None]).min(axis=0)

    from_depot = model.profiles[truck.profile].finder.tree_from(model.graph.departure[truck.depot])
    reached = from_depot["settled"][[model.graph.arrival[dump.node] for dump in model.dumps]]
    reached |= np.isfinite(there_s + finish_s).any(axis=1) | (model.matrix is not None)
    hurdle = np.full(len(there_s), Hurdle.NONE, dtype=np.int32)
    if model.week.has_clock:
        hurdle = first_hurdles(model, vehicle_type, there_s, finish_s, home_s)
    return Access(
        there_s=np.where(is_open, there_s, np.inf),
        route_s=there_s + back_s,
        way_out=np.isfinite(back_s),
        alone_cost=np.where(is_open, _alone_costs(model, vehicle_type), np.inf),
        dump_open=reached & np.isfinite(home_s),
        max_trips=_max_trips(truck, legs, finish_s.min(axis=0)),
        hurdle=hurdle,
    )


def longest_s(truck: VehicleType) -> float:
    return min(truck.shift_s, truck.close_s - truck.open_s)


def min_by_task(model: WasteModel, values: Floats) -> Floats:
    """Return the least of the values of each task's modes."""
    least = np.full(len(model.task_ids), np.inf)
    np.minimum.at(least, model.modes.task, values)
    return least


def any_by_task(model: WasteModel, marked: Bools) -> Bools:
    found = np.zeros(len(model.task_ids), dtype=np.bool_)
    found[model.modes.task[marked]] = True
    return found


def _alone_costs(model: WasteModel, vehicle_type: int) -> Floats:
    legs = _legs(model, vehicle_type, quickest=False)
    travel = legs.from_depot + model.modes.cost + legs.to_dump + legs.home[:, None]
    travel[np.isfinite(travel)] *= model.types[vehicle_type].cost_factor
    costs: Floats = (travel + [[dump.visit_cost] for dump in model.dumps]).min(axis=0)
    return costs


def _max_trips(truck: VehicleType, legs: _Legs, finish_s: Floats) -> float:
    first_s = (legs.from_depot + finish_s).min(initial=np.inf) + legs.home.min()
    further_s = (legs.from_dump + finish_s).min(initial=np.inf)
    if longest_s(truck) == np.inf or further_s == 0:
        return float(truck.max_trips)
    spare_s = max(0.0, longest_s(truck) - first_s) + 1e-3  # Rounding must not cost a trip.
    return float(min(truck.max_trips, 1 + spare_s // max(further_s, 1e-100)))


def _legs(model: WasteModel, vehicle_type: int, quickest: bool) -> _Legs:
    """Return the times of the quickest paths, or the costs of the cheapest."""
    graph, modes, truck = model.graph, model.modes, model.types[vehicle_type]
    edges = model.profiles[truck.profile].finder.edges
    quickest = quickest and bool(model.matrix or not np.array_equal(edges.cost, edges.time_s))

    def lengths(yard: int, outward: bool, points: Ints | list[int]) -> Floats:
        return model.derived(_lengths, truck.profile, yard, outward, quickest)[points]

    dumps = [dump.node for dump in model.dumps]
    legs = _Legs(
        from_depot=lengths(truck.depot, True, modes.entry),
        from_dump=np.stack([lengths(dump, True, modes.entry) for dump in dumps]),
        to_dump=np.stack([lengths(dump, False, modes.exit) for dump in dumps]),
        home=lengths(truck.end, False, [graph.departure[dump] for dump in dumps]),
    )
    barred = ~model.week.may_unload[vehicle_type]
    legs.from_dump[barred] = legs.to_dump[barred] = legs.home[barred] = np.inf
    return legs


def _lengths(model: WasteModel, profile: int, yard: int, outward: bool, quickest: bool) -> Floats:
    """Return the least cost or time from a yard to every point, or from every point to it."""
    if model.matrix and quickest:
        return quickest_s(model, yard, outward)
    if model.matrix:
        return model.matrix.cost[yard] if outward else model.matrix.cost[:, yard]
    finder = model.profiles[profile].finder
    point = (model.graph.departure if outward else model.graph.arrival)[yard]
    if not quickest:
        return (finder.tree_from(point) if outward else finder.tree_to(point))["cost"]
    edges = by_time(finder.edges if outward else finder.backward)
    return tree_from(edges, np.array([point]))["cost"].copy()
