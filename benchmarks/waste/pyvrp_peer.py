"""A plain day on streets as a PyVRP model, with nothing of the cost or the rules left out.

Each mode of a task is a client, and the modes of one task exclude each other. Dumps are reload
depots. Each vehicle type has a profile of its own, and the leg from a client to its end depot
goes by way of the best dump.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from numpy.typing import NDArray

from benchmarks.suites import DeclinedError
from benchmarks.waste.pyvrp_matrix import search
from wayworks.solvers.arrays import Floats
from wayworks.solvers.roads.dijkstra import tree_from
from wayworks.solvers.waste.model import NO_LIMIT, VehicleType, WasteModel, read_model
from wayworks.solvers.waste.solution import build_plan
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan

SCALE = 100  # PyVRP counts in integers. One scale for all units leaves its penalties' meaning.
FORBIDDEN = 10**12
START, END, FIRST_DUMP = 0, 1, 2  # Locations. The modes follow the dumps.


class Profile(NamedTuple):
    cost: Any  # [location, location]; 64-bit integers, which PyVRP's hints cannot express
    duration: Any
    last_dump: NDArray[np.int64]  # [location]; the dump on the way home


def solve_with_pyvrp(
    instance: WasteInstance, seed: int, cpu_s: float, max_penalty: float | None
) -> WastePlan | None:
    model = read_model(instance)
    if not _is_plain(model):
        raise DeclinedError("the PyVRP model of streets has no clock, week, streams or preferences")
    profiles = [_profile_of(model, kind) for kind in model.types]
    kinds = [index for index, kind in enumerate(model.types) if kind.max_count > 0]
    first_mode = FIRST_DUMP + len(model.dumps)
    reachable = [
        (profile.cost[START] + profile.cost[:, END])[first_mode:] < FORBIDDEN
        for profile in profiles
    ]
    modes = np.flatnonzero(np.any(reachable, axis=0))
    clients, groups = _clients_of(model, modes)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in profiles[0].cost],
        clients=clients,
        depots=[pyvrp.Depot(location) for location in range(first_mode)],
        vehicle_types=[_vehicle_type_of(model, index) for index in kinds],
        distance_matrices=[profile.cost for profile in profiles],
        duration_matrices=[profile.duration for profile in profiles],
        groups=groups,
    )
    settings = pyvrp.SolveParams()
    if max_penalty is not None:
        penalty = pyvrp.PenaltyParams(
            max_penalty=max_penalty, min_penalty=0.01, solutions_between_updates=100
        )
        settings = pyvrp.SolveParams(penalty=penalty)
    best = search(data, seed, cpu_s, settings)
    if not best.is_feasible():
        return None
    stops, tour = model.stops, []
    for route in best.routes():
        kind = kinds[route.vehicle_type()]
        tour.append(stops.first_depot + kind)
        for activity in route:
            if activity.is_client():
                tour.append(int(modes[activity.idx]))
            elif tour[-1] < stops.first_dump:
                last_dump = int(profiles[kind].last_dump[first_mode + tour[-1]])
                dump = last_dump if activity.idx == END else activity.idx - FIRST_DUMP
                tour.append(stops.first_dump + dump)
    return build_plan(model, np.array(tour, dtype=np.int32), model.credibility)


def _is_plain(model: WasteModel) -> bool:
    week, types = model.week, model.types
    return not (
        week.days > 1
        or week.has_clock
        or week.load_names
        or week.pinned.any()
        or not (week.may_serve.all() and week.may_unload.all())
        or model.instance.preferences.ByteSize()
        or (types["end"] != types["depot"]).any()
        or types["start_load_kg"].any()
        or np.isfinite(types["max_day_kg"]).any()
    )


def _profile_of(model: WasteModel, kind: VehicleType) -> Profile:
    graph, modes = model.graph, model.modes
    yards = [kind.depot, kind.depot, *(dump.node for dump in model.dumps)]
    exits = np.concatenate([[graph.departure[node] for node in yards], modes.exit])
    entries = np.concatenate([[graph.arrival[node] for node in yards], modes.entry])
    cost, time_s = np.empty((2, len(exits), len(entries)))
    for point in np.unique(exits):
        labels = tree_from(model.profiles[kind.profile].finder.edges, np.array([point]))[entries]
        cost[exits == point], time_s[exits == point] = labels["cost"], labels["time_s"]
    dumps, first_mode = slice(FIRST_DUMP, len(yards)), len(yards)
    cost[:, first_mode:] += np.where(model.open_modes(kind.profile), modes.cost, np.inf)
    time_s[:, first_mode:] += modes.time_s
    np.multiply(cost, kind.cost_factor, out=cost, where=cost < np.inf)
    cost[:, dumps] += [dump.visit_cost for dump in model.dumps]
    time_s[:, dumps] += [dump.unload_s for dump in model.dumps]
    last_dump = np.argmin(cost[:, dumps] + cost[dumps, END], axis=1)
    rows, via = np.arange(first_mode, len(exits)), FIRST_DUMP + last_dump[first_mode:]
    for matrix in (cost, time_s):
        matrix[rows, END] = matrix[rows, via] + matrix[via, END]
        matrix[START, END] = 0
        np.fill_diagonal(matrix, 0)
    if kind.shift_s == np.inf:
        time_s[:] = 0  # PyVRP is faster when durations play no part.
    return Profile(_scaled_up(cost), _scaled_up(time_s), last_dump)


def _clients_of(
    model: WasteModel, modes: NDArray[np.int64]
) -> tuple[list[pyvrp.Client], list[pyvrp.ClientGroup]]:
    weights = _scaled_up(model.planned_kg(model.credibility))
    tasks, first_mode = model.modes.task[modes], FIRST_DUMP + len(model.dumps)
    clients: list[pyvrp.Client] = []
    groups: list[pyvrp.ClientGroup] = []
    for task in np.unique(tasks):
        members, price = np.flatnonzero(tasks == task).tolist(), model.tasks.skip_cost[task]
        required, alone = bool(price == np.inf), len(members) == 1
        clients += [
            pyvrp.Client(
                location=first_mode + modes[member],
                delivery=[weights[task]],
                prize=0 if required else min(FORBIDDEN, round(price * SCALE)),
                required=required and alone,
                group=None if alone else len(groups),
            )
            for member in members
        ]
        if not alone:
            groups.append(pyvrp.ClientGroup(members, required))
    return clients, groups


def _vehicle_type_of(model: WasteModel, index: int) -> pyvrp.VehicleType:
    kind = model.types[index]
    vehicle_type = pyvrp.VehicleType(
        num_available=min(kind.max_count, len(model.task_ids)),
        capacity=[math.floor(kind.max_load_kg * SCALE)],
        start_depot=START,
        end_depot=END,
        fixed_cost=round(kind.fixed_cost * SCALE),
        profile=index,
    )
    if kind.max_trips > 1:
        dumps = list(range(FIRST_DUMP, FIRST_DUMP + len(model.dumps)))
        reloads = None if kind.max_trips == NO_LIMIT else kind.max_trips - 1
        vehicle_type = vehicle_type.replace(reload_depots=dumps, max_reloads=reloads)
    if kind.shift_s < np.inf:
        shift = math.floor(kind.max_time_s * SCALE)
        vehicle_type = vehicle_type.replace(shift_duration=shift)
    return vehicle_type


def _scaled_up(values: Floats) -> NDArray[np.int64]:
    """Round up, so that what fits in PyVRP's integers really fits."""
    return np.minimum(np.ceil(values * SCALE - 1e-7), FORBIDDEN).astype(np.int64)
