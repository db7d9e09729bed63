"""Simulated days, on which a truck that fills up early makes an unplanned run to a dump."""

import math
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Floats, Ints
from wayworks.solvers.compiled import entry_point, kernel
from wayworks.solvers.roads.dijkstra import tree_from
from wayworks.solvers.roads.graph import node_edges, reversed_edges, without_links
from wayworks.solvers.waste.model import DEFAULT_SAMPLES, FIT_TOLERANCE, WasteModel


class Loads(NamedTuple):
    """The tasks of some trips, in the order of their service."""

    first: Ints  # [trip + 1]
    task: Ints  # [visit]
    capacity_kg: Floats  # [trip]
    aboard_kg: Floats  # [trip]; before its first task


def mean_failures(model: WasteModel, loads: Loads) -> Floats:
    """Return the number of unplanned runs that each visit causes on a mean day."""
    uncertainty, tasks = model.instance.uncertainty, model.tasks
    days = uncertainty.samples or DEFAULT_SAMPLES
    runs = np.zeros(len(loads.task))
    weights = tasks.low_kg, tasks.likely_kg, tasks.high_kg
    _simulate(loads, weights, uncertainty.seed, np.zeros(days), runs)
    return runs / days


def detour_costs(model: WasteModel, vehicle_type: int) -> Floats:
    """Return the cost of an unplanned run from each node, or infinity where none is possible."""
    truck = model.types[vehicle_type]
    dumps = tuple(np.flatnonzero(model.week.may_unload[vehicle_type]).tolist())
    return model.derived(_detour_costs, truck.profile, truck.cost_factor, dumps)


def _detour_costs(
    model: WasteModel, profile: int, cost_factor: float, dumps: tuple[int, ...]
) -> Floats:
    outward = without_links(node_edges(model.network), model.profiles[profile].banned)
    inward = reversed_edges(outward)
    best = np.full(len(model.network.node_ids), np.inf)
    for dump in (model.dumps[index] for index in dumps):
        if model.matrix:
            cost = model.matrix.cost[:, dump.node] + model.matrix.cost[dump.node]
        else:
            source = np.array([dump.node])
            cost = tree_from(inward, source)["cost"] + tree_from(outward, source)["cost"]
        cost[np.isfinite(cost)] *= cost_factor
        best = np.minimum(best, cost + dump.visit_cost)
    return best


@entry_point
def _simulate(
    loads: Loads, weights: tuple[Floats, Floats, Floats], seed: int, load_kg: Floats, runs: Floats
) -> None:
    """Count each visit's runs. All days go side by side in `load_kg`, which vectorises well."""
    low_kg, likely_kg, high_kg = weights
    for trip in range(len(loads.capacity_kg)):
        capacity_kg, visits = loads.capacity_kg[trip], (loads.first[trip], loads.first[trip + 1])
        max_kg = loads.aboard_kg[trip]
        for visit in range(*visits):
            max_kg += high_kg[loads.task[visit]]
        if max_kg <= capacity_kg + FIT_TOLERANCE:
            continue
        max_kg = loads.aboard_kg[trip]
        for day in range(len(load_kg)):
            load_kg[day] = max_kg
        for visit in range(*visits):
            task = loads.task[visit]
            low, likely, high = low_kg[task], likely_kg[task], high_kg[task]
            for day in range(len(load_kg)):
                load_kg[day] += _triangular(low, likely, high, _uniform(seed, day, task))
            max_kg += high
            if max_kg <= capacity_kg:
                continue
            for day in range(len(load_kg)):
                if load_kg[day] > capacity_kg + FIT_TOLERANCE:
                    count = np.ceil((load_kg[day] - capacity_kg - FIT_TOLERANCE) / capacity_kg)
                    runs[visit] += count
                    load_kg[day] -= count * capacity_kg


@kernel
def _uniform(seed: int, day: int, task: np.int32) -> float:
    """Return a number below 1 by SplitMix64. It is the same for every plan."""
    bits = np.uint64((seed << 48) + (day << 24) + task + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@kernel
def _triangular(low: float, likely: float, high: float, share: float) -> float:
    """Return the weight below which the given share of all days lie."""
    width = high - low
    rising = share * width < likely - low
    area = share * width * (likely - low) if rising else (1 - share) * width * (high - likely)
    return low + math.sqrt(area) if rising else high - math.sqrt(area)
