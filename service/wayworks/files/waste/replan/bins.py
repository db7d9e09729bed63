"""New bins: read and put on the streets as by the import, and made like the town's other waste."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wayworks.files.errors import OptionError
from wayworks.files.importing.options import with_defaults
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.network_map import NetworkMap
from wayworks.files.waste.importing.amounts import Load, Waste
from wayworks.files.waste.importing.loads import Demand
from wayworks.files.waste.importing.rules import RuleReader
from wayworks.files.waste.importing.tasks import task_of
from wayworks.files.waste.importing.workweek import Workweek
from wayworks.files.waste.replan.access import Access, streets_of
from wayworks.files.waste.replan.fleet import Fleet
from wayworks.files.waste.replan.marks import AMOUNTS, MISSED, unused
from wayworks.files.waste.replan.new_tasks import TaskMaker, stream_of
from wayworks.files.wording.notes import itemised
from wayworks.solvers.findings import counted, listed, quoted
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.names import family_of
from wayworks.v1.replan_pb2 import ReplanDerivation
from wayworks.v1.waste_pb2 import Task, VehicleType, WasteImport, WasteInstance

_SHARED_FLAGS = ("kg_per_bin", "snap_m")
_NAMELESS = re.compile(r"(row|feature) \d+")  # The next file has other bins in those rows.


def add_bins(
    fleet: Fleet,
    before: WasteInstance,
    today: int,
    file: InputFile,
    options: ReplanDerivation,
    report: Report,
) -> None:
    instance, week = fleet.instance, _week_of(before)
    roads = NetworkMap(instance.network)
    if roads.plane is None:
        raise OptionError("bins", "the request's streets have no lon and lat to put bins on")
    families = dict.fromkeys(family_of(kind.id) for kind in instance.vehicle_types)
    street_map = streets_of(instance, roads, roads.plane)
    demand = Demand(street_map, None, _as_for_the_town(before, options, report), report)
    reader = RuleReader(week, list(families), trucks_today=False)
    waste = _new_in(
        demand.in_bins(file, Access(read_model(instance)), reader), roads, before, report
    )

    maker = TaskMaker(fleet, before, roads, week, today, file, report)
    on_link, taken = (
        defaultdict(list),
        {task.id for task in (*instance.tasks, *instance.done_tasks)},
    )
    for task in instance.tasks:
        on_link[task.link].append(task)
    homes = {}
    for load in waste.loads:
        task = maker.task_for(load)
        hosts = (each for each in on_link[task.link] if _can_join(load, task, each, instance))
        if (host := next(hosts, None)) is not None:
            _join(task, host)
        else:
            task.id = unused(task.id, taken)
            taken.add(task.id)
            instance.tasks.append(task)
            on_link[task.link].append(host := instance.tasks[-1])
        homes[load.bin] = f"{quoted(load.bin)} in {quoted(host.id)} ({load.street.road.name})"
    for stray in waste.strays:
        name = unused(f"bin.{stray.bin}", taken | roads.node_index.keys())
        position = dict(zip(("lon", "lat"), stray.place, strict=True))
        instance.network.nodes.add(id=name, name=stray.why, position=position)
        instance.tasks.append(task_of(name, stray.amount, node=name, skip_cost=0, bins=[stray.bin]))
    if homes:
        places = listed((each.removesuffix(" ()") for each in homes.values()), most=10)
        message = (
            f"{counted(len(homes), 'new bin')}, each with its street's task if it can: {places}"
        )
        report.guess("NEW_BINS", message, homes)


def _week_of(instance: WasteInstance) -> Workweek:
    """The days of a fortnight are called "Monday 1" and so on."""
    names = instance.day_names[:] or [f"Day {day + 1}" for day in range(instance.days or 1)]
    plain = tuple(dict.fromkeys(re.sub(r" \d+$", "", name) for name in names))
    weeks = Workweek(plain, len(names) // len(plain))
    is_named = instance.day_names and list(weeks.day_names) == names
    return weeks if is_named else Workweek(tuple(names))


def _as_for_the_town(
    before: WasteInstance, options: ReplanDerivation, report: Report
) -> WasteImport:
    """The request does not hold the flags of its import, but its tasks and notes show them."""
    own = WasteImport(**{f.name: v for f, v in options.ListFields() if f.name in _SHARED_FLAGS})
    tasks = [task for task in (*before.tasks, *before.done_tasks) if task.demand_kg]
    if kg := math.fsum(task.demand_kg for task in tasks):
        own.low_factor = min(math.fsum(_amount(t, "demand_low_kg") for t in tasks) / kg, 1)
        own.high_factor = max(math.fsum(_amount(t, "demand_high_kg") for t in tasks) / kg, 1)
        own.seconds_per_kg = math.fsum(task.service_time_s for task in tasks) / kg
    if any(note.code == "TURN_TIMES" and "keeps left" in note.message for note in report.notes):
        own.drive_on = "left"
    return with_defaults(own)


def _new_in(waste: Waste, roads: NetworkMap, before: WasteInstance, report: Report) -> Waste:
    """A dispatcher's list grows, so it may hold bins that an earlier replan has added."""

    def name_of(name: str, place: Sequence[float]) -> str:
        return f"{place[1]:.6f} {place[0]:.6f}" if _NAMELESS.fullmatch(name) else name

    assert roads.plane is not None
    places = roads.plane.degrees(np.reshape([load.point for load in waste.loads], (-1, 2)))
    loads = [
        load._replace(bin=name_of(load.bin, place))
        for load, place in zip(waste.loads, places.tolist(), strict=True)
    ]
    strays = [each._replace(bin=name_of(each.bin, each.place)) for each in waste.strays]
    known = {name for task in (*before.tasks, *before.done_tasks) for name in task.bins}
    if old := [each.bin for part in (loads, strays) for each in part if each.bin in known]:
        what = itemised(old, "bin", "that the request has already, and keeps as they were")
        report.drop("BINS_NOT_NEW", f"The rows of {what}", old)
    return Waste(
        [load for load in loads if load.bin not in known],
        tuple(each for each in strays if each.bin not in known),
    )


def _can_join(load: Load, task: Task, host: Task, instance: WasteInstance) -> bool:
    """One pass serves one task, so a task of its own would send a truck down the street twice."""
    rules = load.rules
    trucks = [
        kind
        for kind in instance.vehicle_types
        if kind.id in (host.vehicle_types or [kind.id])
        and (kind.count or not kind.HasField("count"))
    ]
    return (
        not (host.pinned or host.id.endswith(MISSED) or host.HasField("skip_cost"))
        and task.direction in (0, host.direction)
        and stream_of(task) == stream_of(host)
        and (not rules.windows or task.windows == host.windows)
        and (not rules.visits or task.day_patterns == host.day_patterns)
        and (not (rules.only_type or rules.truck) or task.vehicle_types == host.vehicle_types)
        and all(_has_room(kind, task, host) for kind in trucks)
    )


def _has_room(kind: VehicleType, task: Task, host: Task) -> bool:
    return _amount(host, "demand_high_kg") + task.demand_high_kg <= kind.capacity_kg and all(
        amount + host.loads.get(name, 0) <= kind.capacities.get(name, math.inf)
        for name, amount in task.loads.items()
    )


def _join(task: Task, host: Task) -> None:
    sums = {name: _amount(host, name) + getattr(task, name) for name in AMOUNTS}
    for name, amount in sums.items():
        setattr(host, name, round(amount, 3))
    host.bins.extend(task.bins)
    for name in host.loads.keys() & task.loads.keys():
        host.loads[name] += task.loads[name]


def _amount(task: Task, name: str) -> float:
    is_unset = name in ("demand_low_kg", "demand_high_kg") and not task.HasField(name)  # type: ignore[arg-type]
    return task.demand_kg if is_unset else float(getattr(task, name))
