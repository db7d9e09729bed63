"""Today's routes as the request's initial plan, from a table or from the waste's own trucks."""

from collections import defaultdict
from collections.abc import Mapping

from wayworks.files.errors import FileError, OptionError
from wayworks.files.importing.options import refuse_any
from wayworks.files.inputs import InputFile, Inputs
from wayworks.files.report import Report
from wayworks.files.waste.importing.amounts import Load
from wayworks.files.waste.importing.plans import (
    Listed,
    drop_empty,
    fill_in_times,
    read_listed,
    type_of,
)
from wayworks.files.wording.notes import itemised
from wayworks.solvers.findings import counted, named, quoted
from wayworks.v1.waste_pb2 import Trip, WasteImport, WasteInstance, WastePlan


def add_todays_routes(
    instance: WasteInstance,
    loads_of: Mapping[str, list[Load]],  # By task. A benchmark file has none.
    options: WasteImport,
    inputs: Inputs,
    report: Report,
) -> None:
    """Set the initial plan, unless a result is to be it, and the pins that hold tasks to it."""
    pinned = {name for name, loads in loads_of.items() if loads[0].rules.pinned}
    with_truck = [name for name, loads in loads_of.items() if loads[0].rules.truck]
    listed = None
    if file := inputs.file_if_any(options.initial_plan):
        zones = defaultdict(list)
        for name, loads in loads_of.items():
            zones[loads[0].zone].append(name)
        listed = read_listed(file, instance, zones, report)
        _keep_the_known(listed.plan, instance, file, report)
    else:
        refuse_any(options, ["routes_order"], "it needs a table as --routes")
    if with_truck and (listed or inputs.has_stored_plan):
        message = (
            f"Today's plan says who serves what, and not the column truck: {named(with_truck)}"
        )
        report.pass_over("TRUCKS_REPLACED", message, with_truck)
    elif with_truck:
        listed = _by_trucks(instance, loads_of, "bins" if options.bins else "zones")
    if listed:
        # A benchmark's solutions are published as bare lists, in order.
        _set_plan(instance, listed, options.routes_order or ("" if loads_of else "listed"), report)
        pinned |= listed.pinned
    elif not inputs.has_stored_plan:
        refuse_any(options, ["pin"], "it needs today's routes, as --routes or in a column truck")
        if ids := sorted(pinned):
            message = f"{itemised(ids, 'pinned task', 'with no truck today')}, so free to move"
            report.doubt("NOTHING_TO_PIN", message, ids)
    for task in instance.tasks:
        task.pinned = options.pin or task.id in pinned


def _by_trucks(instance: WasteInstance, loads_of: Mapping[str, list[Load]], option: str) -> Listed:
    tasks_of = defaultdict(list)
    for task in instance.tasks:
        if task.id in loads_of and (truck := loads_of[task.id][0].rules.truck):
            tasks_of[truck].append(task)
    plan, types = WastePlan(), [kind.id for kind in instance.vehicle_types]
    for truck, tasks in tasks_of.items():
        stated = sorted({loads_of[task.id][0].rules.truck_type for task in tasks} - {""})
        kind = type_of(truck, "".join(stated), tasks, types) if len(stated) <= 1 else ""
        if not kind:
            cause = (
                f"the truck {quoted(truck)} is no id of the fleet, so it needs one of "
                f"{named(types)} in a column vehicle_type, and only one"
            )
            raise OptionError(option, cause)
        route = plan.routes.add(vehicle=truck, vehicle_type=kind)
        route.trips.add(visits=[{"task": task.id} for task in tasks])
    return Listed(plan, has_places=True, dayless=frozenset(tasks_of if instance.days > 1 else ()))


def _set_plan(instance: WasteInstance, listed: Listed, order: str, report: Report) -> None:
    plan = listed.plan
    is_open = listed.has_places or listed.dayless or not listed.is_numbered
    if order == "best" or (is_open and not order):
        from wayworks.files.waste.importing.ordering import in_order  # Slow to load.

        plan = in_order(instance, listed, report, is_forced=order == "best")
    fill_in_times(plan, instance, report)
    instance.initial_plan.CopyFrom(plan)
    served = {visit.task for r in plan.routes for trip in r.trips for visit in trip.visits}
    vehicles = counted(len({route.vehicle for route in plan.routes}), "truck")
    report.keep(f"Today's routes: {vehicles} serving {counted(len(served), 'task')}")
    settled = served | {task.id for task in instance.tasks if task.HasField("skip_cost")}
    if missed := [task.id for task in instance.tasks if task.id not in settled]:
        message = (
            f"Today's routes leave {counted(len(missed), 'task')} unserved, at the price of "
            f"skipping: {named(missed)}"
        )
        report.doubt("NOT_IN_TODAYS_ROUTES", message, missed)


def _keep_the_known(
    plan: WastePlan, instance: WasteInstance, file: InputFile, report: Report
) -> None:
    """Take out what no path leads to, so that the rest can be scored."""
    unknown = []
    strays = {task.id for task in instance.tasks if task.node and task.HasField("skip_cost")}
    task_ids = {task.id for task in instance.tasks} - strays
    for trip in (trip for route in plan.routes for trip in route.trips):
        unknown += [visit.task for visit in trip.visits if visit.task not in task_ids]
        known = [visit for visit in trip.visits if visit.task in task_ids]
        trip.CopyFrom(Trip(dump=trip.dump, visits=known, break_after=trip.break_after))
    drop_empty(plan)
    if not plan.routes:
        raise FileError.at(
            file,
            f"none of its tasks, such as {quoted(unknown[0])}, is on a street of the request, "
            f"which has {named(task.id for task in instance.tasks)}",
        )
    for code, far, cause in (
        ("UNKNOWN_TASKS", False, "that the request lacks"),
        ("ROUTED_OFF_STREET", True, "far from any street"),
    ):
        if ids := [name for name in dict.fromkeys(unknown) if (name in strays) == far]:
            message = f"{file.name}: {itemised(ids, 'task', cause)}"
            report.drop(code, message, ids)
