"""What must stay as it is."""

from collections.abc import Sequence

from wayworks.files.report import Report
from wayworks.files.waste.replan.fleet import Fleet
from wayworks.files.waste.replan.lookup import Work
from wayworks.files.waste.replan.marks import noted
from wayworks.files.waste.replan.routes import visits_of
from wayworks.files.wording.notes import itemised
from wayworks.solvers.findings import named
from wayworks.solvers.waste.week import duties_in
from wayworks.v1.waste_pb2 import WasteInstance


def pin_tasks(instance: WasteInstance, pins: Sequence[Work], report: Report) -> None:
    wanted, duties = dict.fromkeys(work.task.id for work in pins), duties_in(instance.initial_plan)
    for task in instance.tasks:
        task.pinned |= task.id in wanted and task.id in duties
    if pinned := [name for name in wanted if name in duties]:
        report.guess("PINNED", itemised(pinned, "task", "pinned to their trucks and days"), pinned)
    if idle := [name for name in wanted if name not in duties]:
        message = f"The pins of {itemised(idle, 'task', 'that no route has still to serve')}"
        report.drop("PINS_WITHOUT_ROUTE", message, idle)


def pin_trucks(fleet: Fleet, new: Sequence[str], report: Report) -> None:
    """Each keeps its tasks, and no other task allows its type. Earlier pins bar new tasks too."""
    instance = fleet.instance
    if not (trucks := list(dict.fromkeys([*noted(report.notes, "TRUCKS_PINNED"), *new]))):
        return
    served_by: dict[str, set[str]] = {}  # The tasks of each type that is reserved.
    pinned: set[str] = set()
    for truck in trucks:
        routes = [route for route in instance.initial_plan.routes if route.vehicle == truck]
        tasks = {visit.task for route in routes for visit in visits_of(route)}
        pinned.update(tasks if truck in new else ())
        for name, days in fleet.types_of(truck, fleet.all_days).items():
            idle = days - {route.day for route in routes}
            if not (fleet[name].vehicle or fleet.has_spare(fleet[name], idle)):
                days -= idle
            if days:
                served_by[fleet.single_out(truck, fleet[name], days, f"{truck}, pinned").id] = tasks
    every_type = [kind.id for kind in instance.vehicle_types]
    for task in instance.tasks:
        task.pinned |= task.id in pinned
        allowed = task.vehicle_types[:] or every_type
        kept = [name for name in allowed if name not in served_by or task.id in served_by[name]]
        if 0 < len(kept) < len(allowed):  # What only that truck can serve stays open to it.
            task.vehicle_types[:] = kept
    report.withdraw("TRUCKS_PINNED")
    message = f"Pinned trucks keep their tasks and get no others: {named(trucks, 20)}"
    report.guess("TRUCKS_PINNED", message, trucks)
