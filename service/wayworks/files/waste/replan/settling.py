"""Keeping the request solvable: what the news has made impossible is let go, and noted."""

import re
from collections.abc import Collection

import numpy as np

from wayworks.files.report import Report
from wayworks.files.waste.replan.marks import ABOARD, is_aboard
from wayworks.files.waste.replan.routes import keep_only, visits_of
from wayworks.files.wording.notes import itemised
from wayworks.solvers.findings import errors_in, named, quoted
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.evaluate.completion import has_paths
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.solvers.waste.screening import Screening, screen
from wayworks.v1 import waste_pb2
from wayworks.v1.waste_pb2 import Task, WasteInstance, WastePlan

_TOO_LONG = ("OVER_SHIFT", "OUTSIDE_HOURS", "WINDOW_MISSED", "DUMP_CLOSED")
_ROUTE = re.compile(r"routes\[(\d+)")


def forget_stranded_loads(instance: WasteInstance, report: Report) -> None:
    """An earlier replan's load aboard is no task once its truck is out, or has been sent home."""
    going = {kind.id for kind in instance.vehicle_types if kind.count}
    planned = {visit.task for route in instance.initial_plan.routes for visit in visits_of(route)}
    stranded = {
        task.id
        for task in instance.tasks
        if is_aboard(task.id) and (going.isdisjoint(task.vehicle_types) or task.id not in planned)
    }
    keep_only(instance.tasks, lambda task: task.id not in stranded)
    for truck in sorted(name.removeprefix(ABOARD) for name in stranded):
        report.doubt("LOAD_STRANDED", f"No route unloads what {quoted(truck)} has aboard", [truck])


def settle(
    instance: WasteInstance, old: WasteModel, closed: Collection[str], report: Report
) -> None:
    """A task that no plan can serve is free to skip, lest its price swamp the cost."""
    was_servable = dict(zip(old.task_ids, screen(old, old.credibility).servable, strict=True))
    screening = _screened(instance)
    if released := [task for task in _unservable(instance, screening) if task.pinned]:
        for task in released:
            task.pinned = False
        ids = [task.id for task in released]
        what = itemised(ids, "task", "that their trucks can no longer serve")
        report.drop("PINS_RELEASED", f"The pins of {what}", ids)
        screening = _screened(instance)

    if closed and _release_overlong(instance, screening, report):
        screening = _screened(instance)

    groups: dict[tuple[str, str], list[str]] = {}
    for task in _unservable(instance, screening):
        is_free = task.HasField("skip_cost") and not task.skip_cost
        if was_servable.get(task.id, not is_free):
            task.skip_cost = 0
            reason = screening.reasons[screening.model.task_index[task.id]]
            if task.link in closed:
                cause = "CLOSED_TASKS", "on a closed street"
            elif reason == waste_pb2.UNSERVED_REASON_UNREACHABLE:
                cause = "TASKS_CUT_OFF", "that no truck can both reach and leave"
            else:
                cause = "TASKS_WITHOUT_TRUCK", "for which no truck has the room or the time"
            groups.setdefault(cause, []).append(task.id)
    for (code, words), ids in groups.items():
        message = itemised(ids, "task", f"{words}, which plans will list as unserved")
        report.doubt(code, message, ids)
    for fault in errors_in((_screened(instance) if groups else screening).findings):
        report.doubt("NO_PLAN_LEFT", f"The new request has no plan: {fault.message}", fault.ids)


def _release_overlong(instance: WasteInstance, screening: Screening, report: Report) -> bool:
    """Detours can make a truck's pinned work too long. A plan is worth more than those pins."""
    pinned = {task.id for task in instance.tasks if task.pinned}
    plan = WastePlan(routes=[r for r in instance.initial_plan.routes if not has_paths(r)])
    for route in plan.routes:
        for trip in route.trips:
            keep_only(trip.visits, lambda visit: visit.task in pinned)
        keep_only(route.trips, lambda trip: bool(trip.visits))
    keep_only(plan.routes, lambda route: bool(route.trips))
    faults = evaluate(screening.model, plan).findings if plan.routes else []
    places = (_ROUTE.search(fault.field) for fault in faults if fault.code in _TOO_LONG)
    routes = [plan.routes[index] for index in sorted({int(at[1]) for at in places if at})]
    ids = {
        visit.task for route in routes for visit in visits_of(route) if not is_aboard(visit.task)
    }
    for task in instance.tasks:
        task.pinned &= task.id not in ids
    if ids:
        trucks = named(dict.fromkeys(route.vehicle for route in routes))
        what = itemised(
            sorted(ids), "task", f"for which the detours leave {trucks} too little time"
        )
        report.drop("PINS_RELEASED", f"The pins of {what}", sorted(ids))
    return bool(ids)


def _screened(instance: WasteInstance) -> Screening:
    model = read_model(instance)
    return screen(model, model.credibility)


def _unservable(instance: WasteInstance, screening: Screening) -> list[Task]:
    return [instance.tasks[task] for task in np.flatnonzero(~screening.servable)]
