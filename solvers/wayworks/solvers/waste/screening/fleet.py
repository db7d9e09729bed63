"""Bounds that prove a fleet too small for the work that must be done."""

import math
from collections.abc import Iterator

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.findings import counted, error, named, quoted
from wayworks.solvers.waste.model import FIT_TOLERANCE, NO_LIMIT, WasteModel
from wayworks.solvers.waste.screening.access import access_by_type, longest_s, min_by_task
from wayworks.solvers.waste.screening.days import Days
from wayworks.solvers.waste.wording import on_day
from wayworks.v1.solve_pb2 import Finding

MAX_GROUPS = 32
ROUNDING = 1 + 1e-12  # A long sum of equal amounts may differ by so much from their product.


def fleet_faults(
    model: WasteModel, weight_kg: Floats, can_serve: Bools, days: Days
) -> list[Finding]:
    """Try all days together, then each day with the tasks that must be served on it.

    `can_serve` is by type and task.
    """
    required, day_count = model.tasks.required & can_serve.any(axis=0), model.week.days
    shifts = np.array([int(each).bit_count() for each in model.types["days"]])
    scopes = [(f" in {day_count} days" * (day_count > 1), shifts, days.visits * required)]
    for day in range(day_count if day_count > 1 else 0):
        visits = (days.certain >> day & 1) * required
        scopes.append((on_day(model.instance, day), model.types["days"] >> day & 1, visits))
    for when, shifts, visits in scopes:
        for group, tasks in _groups(model, can_serve & (shifts > 0)[:, None], visits > 0):
            routes = {each: int(model.types[each].max_count * shifts[each]) for each in group}
            if lack := shortfall(model, routes, weight_kg, np.repeat(tasks, visits[tasks])):
                names = [model.instance.vehicle_types[each].id for each in group]
                message = (
                    f"the {counted(model.types['max_count'][group].sum(), 'truck')} of"
                    f" {named(names)} must serve {counted(len(tasks), 'task')}{when}, with {lack}"
                )
                return [error("FLEET_TOO_SMALL", message, "waste.vehicle_types", names)]
    return []


def _groups(model: WasteModel, can_serve: Bools, due: Bools) -> Iterator[tuple[list[int], Ints]]:
    """Yield the whole fleet, then each group of types that some task depends on, with its tasks."""
    limited = model.types["max_count"] < NO_LIMIT
    tasks = np.flatnonzero(due & ~can_serve[~limited].any(axis=0))
    if not len(tasks):
        return
    choices = can_serve[:, tasks]
    groups, unseen = [np.any(choices, axis=1)], np.ones(len(tasks), dtype=np.bool_)
    while unseen.any() and len(groups) < MAX_GROUPS:
        groups.append(choices[:, unseen.argmax()])
        unseen &= (choices != groups[-1][:, None]).any(axis=0)
    for group in groups:
        yield rows_where(group), tasks[~choices[~group].any(axis=0)]


def shortfall(model: WasteModel, routes: dict[int, int], weight_kg: Floats, visits: Ints) -> str:
    """Say what so many routes of each type lack for these visits, if a bound shows a lack.

    `visits` has a task once for each time that it is served.
    """
    trucks, counts = model.types[list(routes)], np.array(list(routes.values()), dtype=np.float64)
    accesses = access_by_type(model)
    trips_each = np.array([accesses[each].max_trips for each in routes])
    trips = counts @ trips_each
    total_kg = weight_kg[visits].sum()
    route_kg = np.minimum(trips_each * trucks["capacity_kg"], trucks["max_day_kg"])
    fleet_kg = counts @ (route_kg - trucks["start_load_kg"])
    if total_kg > (fleet_kg + trips * FIT_TOLERANCE) * ROUNDING:
        is_by_day = (route_kg == trucks["max_day_kg"]).any()
        limit = "within max_day_kg" if is_by_day else f"in {counted(trips, 'trip')}"
        return (
            f"{number(total_kg)} kg, but can carry at most {number(fleet_kg)} kg {limit}:"
            f" {number(total_kg - fleet_kg)} kg too little"
        )

    week = model.week
    rooms = (counts * trips_each) @ week.capacities[list(routes)]
    for name, total, room in zip(
        week.load_names, week.loads[visits].sum(axis=0), rooms, strict=True
    ):
        if total > (room + trips * FIT_TOLERANCE) * ROUNDING:
            return (
                f"{number(total)} of {quoted(name)}, but can carry at most {number(room)} in"
                f" {counted(trips, 'trip')}: {number(total - room)} too little"
            )

    largest_kg = trucks["max_load_kg"].max()
    bulky = int((weight_kg[visits] > largest_kg / 2).sum())
    if bulky > trips:
        return (
            f"{bulky} that each fill over half a truck, but can make at most"
            f" {counted(trips, 'trip')}: {number(bulky - trips)} too few"
        )

    unloads = max(1, bulky, math.ceil(total_kg / largest_kg / ROUNDING))
    work_s = model.derived(_least_work_s)[visits].sum()
    work_s += unloads * min(dump.unload_s for dump in model.dumps)
    shifts_s = float(counts @ [longest_s(truck) for truck in trucks])
    if work_s > (shifts_s + 2 * counts.sum() * FIT_TOLERANCE) * ROUNDING:
        return (
            f"at least {number(work_s)} s of collecting and unloading, but their shifts have"
            f" {number(shifts_s)} s: {number(work_s - shifts_s)} s too little"
        )
    return ""


def _least_work_s(model: WasteModel) -> Floats:
    return min_by_task(model, model.modes.time_s)
