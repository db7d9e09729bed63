"""Breaks and starts for today's routes, which a list of streets in order rarely has."""

from math import inf

import numpy as np

from wayworks.files.report import Report
from wayworks.solvers import evaluate
from wayworks.solvers.findings import counted, named
from wayworks.solvers.waste.clock import timetable_of
from wayworks.solvers.waste.evaluate.timetable import Call, timetables
from wayworks.solvers.waste.model import FIT_TOLERANCE, WasteModel, read_model
from wayworks.solvers.waste.week import Windows
from wayworks.v1.solver_pb2 import Plan, SolveRequest
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan, WasteRoute


def set_breaks_and_starts(plan: WastePlan, instance: WasteInstance, report: Report) -> None:
    """Let each route without a break rest where it loses least, and leave late to save waiting."""
    request = SolveRequest(waste=instance)
    request.waste.ClearField("initial_plan")
    request.waste.uncertainty.samples = 1
    driven = evaluate(request, Plan(waste=plan)).plan.waste
    model, changed = read_model(request.waste), []
    for route, done, calls in zip(
        plan.routes, driven.routes, timetables(model, driven), strict=True
    ):
        if calls and all(call.kind != "break" for call in calls):
            windows = [_windows_at(model, done, call) for call in calls[1:]]
            changed += [route.vehicle] * _set_times(model, route, calls, windows)
    if changed:
        trucks = list(dict.fromkeys(changed))
        message = (
            f"Breaks and starts that today's routes do not give (break_after, start) are where "
            f"they lose the least time, on {counted(len(changed), 'route')} of {named(trucks)}"
        )
        report.guess("BREAKS_PLACED", message, trucks)


def _windows_at(model: WasteModel, route: WasteRoute, call: Call) -> Windows:
    if call.kind == "home":
        return ()
    trip = route.trips[call.trip]
    if call.kind == "task":
        return model.week.task_windows[model.task_index[trip.visits[call.visit].task]]
    dump = model.dump_index.get(trip.dump)
    return () if dump is None else model.week.dump_windows[dump]


def _set_times(
    model: WasteModel, route: WasteRoute, calls: list[Call], windows: list[Windows]
) -> bool:
    """Return whether the route has changed."""
    truck = model.types.copy()[model.type_index[route.vehicle_type]]
    if is_fixed := route.HasField("start_s"):
        truck.open_s, truck.shift_s = route.start_s, inf  # No later start can then be tried.
    arrival_s, start_s, end_s = np.array([(c.arrival_s, c.start_s, c.end_s) for c in calls]).T
    table = timetable_of(truck, arrival_s[1:] - end_s[:-1], (end_s - start_s)[1:], windows)
    for place in table.rests_after[: table.break_count]:
        call = calls[place + 1]
        trip = route.trips[call.trip]
        (trip.visits[call.visit] if call.kind == "task" else trip).break_after = True
    if is_later := not is_fixed and table.start_s > truck.open_s + FIT_TOLERANCE:
        route.start_s = table.start_s
    return bool(is_later or table.break_count)
