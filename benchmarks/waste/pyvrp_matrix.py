"""A waste instance with a matrix as the PyVRP model that `pyvrp.read` makes of its public set.

That is one client for each task, a profile for each set of allowed clients, a load dimension for
each compartment, and the default parameters. All units are scaled alike: by 10 where that leaves
whole numbers (its rounding "dimacs"), and otherwise by 1,000 ("exact").
"""

import warnings
from time import process_time
from typing import Any

import numpy as np
import pyvrp
from numpy.typing import ArrayLike
from pyvrp.constants import MAX_VALUE
from pyvrp.exceptions import PenaltyBoundWarning

from benchmarks.suites import DeclinedError
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.solvers.waste.week import Matrix
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan

COARSE, FINE = 10, 1000
NOISE = 1e-7  # Of floating point, which must not round a whole number up or down.


def solve_matrix(instance: WasteInstance, seed: int, cpu_s: float) -> WastePlan | None:
    model = read_model(instance)
    _check(model)
    assert model.matrix is not None
    scale = _scale_of(model, model.matrix)
    kinds = np.flatnonzero(model.types["max_count"] > 0).tolist()
    best = search(_data_of(model, model.matrix, kinds, scale), seed, cpu_s, pyvrp.SolveParams())
    if not best.is_feasible():
        return None
    plan, served = WastePlan(credibility=model.credibility), set()
    for number, route in enumerate(best.routes(), 1):
        names = [model.task_ids[each.idx] for each in route if each.is_client()]
        served.update(names)
        plan.routes.add(
            vehicle_type=instance.vehicle_types[kinds[route.vehicle_type()]].id,
            vehicle=str(number),
            start_s=route.start_time() / scale,
            trips=[{"visits": [{"task": name} for name in names], "dump": instance.dumps[0].id}],
        )
    for name in model.task_ids:
        if name not in served:
            plan.unserved.add(task=name)
    return plan


def search(
    data: pyvrp.ProblemData, seed: int, cpu_s: float, settings: pyvrp.SolveParams
) -> pyvrp.Solution:
    end_s = process_time() + cpu_s
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        return pyvrp.solve(
            data, lambda _: process_time() >= end_s, seed, collect_stats=False, params=settings
        ).best


def _check(model: WasteModel) -> None:
    week, types, dump = model.week, model.types, model.dumps[0]
    at_home = (types["depot"] == dump.node) & (types["end"] == dump.node)
    is_free = not (dump.unload_s or dump.visit_cost or week.dump_windows[0])
    beyond = {
        "several days": week.days > 1,
        "breaks": any(week.breaks),
        "a limit for the day": np.isfinite(types["max_day_kg"]).any(),
        "a load at the start": types["start_load_kg"].any(),
        "several windows for a task": any(len(each) > 1 for each in week.task_windows),
        "preferences or pins": model.instance.preferences.ByteSize() or week.pinned.any(),
        "dumps on a matrix, but for a free one at the depot": not (
            len(model.dumps) == 1 and is_free and at_home.all() and (types["max_trips"] == 1).all()
        ),
    }
    if found := [what for what, is_used in beyond.items() if is_used]:
        raise DeclinedError(f"the PyVRP model has no place for {', '.join(found)}")


def _scale_of(model: WasteModel, matrix: Matrix) -> int:
    weights = model.planned_kg(model.credibility)
    amounts = matrix.time_s, matrix.cost, model.tasks.service_s, weights, model.week.loads
    is_whole = all(np.array_equal(_up(each, COARSE), _down(each, COARSE)) for each in amounts)
    return COARSE if is_whole else FINE


def _data_of(model: WasteModel, matrix: Matrix, kinds: list[int], scale: int) -> pyvrp.ProblemData:
    nodes, week = np.append(model.dumps[0].node, model.tasks.node), model.week
    cost, time_s = (each[np.ix_(nodes, nodes)] for each in (matrix.cost, matrix.time_s))
    if not model.has_shifts:
        time_s = np.zeros_like(time_s)  # PyVRP is faster when durations play no part.
    keys = [(model.types[kind].cost_factor, *week.may_serve[kind].tolist()) for kind in kinds]
    profiles, costs = list(dict.fromkeys(keys)), []
    for factor, *allowed in profiles:
        barred, legs = ~np.array([True, *allowed]), np.rint(cost * factor * scale).astype(np.int64)
        legs[barred, :] = legs[:, barred] = MAX_VALUE
        np.fill_diagonal(legs, 0)
        costs.append(legs)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in nodes],
        clients=_clients_of(model, scale),
        depots=[pyvrp.Depot(0)],
        vehicle_types=[
            _vehicle_type_of(model, kind, profiles.index(key), scale)
            for kind, key in zip(kinds, keys, strict=True)
        ],
        distance_matrices=costs,
        duration_matrices=[_up(time_s, scale)] * len(profiles),
    )


def _clients_of(model: WasteModel, scale: int) -> list[pyvrp.Client]:
    loads = _up(np.column_stack([model.planned_kg(model.credibility), model.week.loads]), scale)
    service_s = _up(model.tasks.service_s * model.has_shifts, scale)
    return [
        pyvrp.Client(
            location=1 + task,
            delivery=loads[task].tolist(),
            service_duration=service_s[task],
            prize=0 if price == np.inf else min(MAX_VALUE, round(price * scale)),
            required=bool(price == np.inf),
            **_window(*(model.week.task_windows[task] or [(0, np.inf)])[0], scale),
        )
        for task, price in enumerate(model.tasks.skip_cost)
    ]


def _vehicle_type_of(model: WasteModel, index: int, profile: int, scale: int) -> pyvrp.VehicleType:
    kind = model.types[index]
    vehicle_type = pyvrp.VehicleType(
        num_available=min(kind.max_count, len(model.task_ids)),
        capacity=_down([kind.capacity_kg, *model.week.capacities[index]], scale).tolist(),
        fixed_cost=round(kind.fixed_cost * scale),
        profile=profile,
        **_window(kind.open_s, kind.close_s, scale),
    )
    if kind.shift_s == np.inf:
        return vehicle_type
    return vehicle_type.replace(shift_duration=int(_down(kind.shift_s, scale)))


def _window(open_s: float, close_s: float, scale: int) -> dict[str, Any]:
    late = {"tw_late": int(_down(close_s, scale))} if close_s < np.inf else {}
    return {"tw_early": int(_up(open_s, scale))} | late


def _up(values: ArrayLike, scale: int) -> Any:
    """Needs round up and limits round down, so that what fits in PyVRP's integers really fits."""
    return np.ceil(np.multiply(values, scale) - NOISE).astype(np.int64)


def _down(values: ArrayLike, scale: int) -> Any:
    return np.floor(np.multiply(values, scale) + NOISE).astype(np.int64)
