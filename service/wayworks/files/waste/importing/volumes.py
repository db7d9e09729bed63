"""Volumes and compartments, as the tasks' loads and the types' capacities."""

import math
from collections.abc import Mapping

from wayworks.files.report import Report
from wayworks.files.waste.importing.amounts import Load
from wayworks.files.waste.importing.fleet import Fleet, Room
from wayworks.solvers.findings import counted, named
from wayworks.solvers.waste.week import MAX_LOADS
from wayworks.v1.waste_pb2 import Task, WasteInstance

KG_PER_M3 = 450  # Household waste in a compactor.
_NO_LIMIT_M3 = 1e6


def with_volumes(loads: list[Load], trucks: Fleet, kg_per_m3: float, report: Report) -> list[Load]:
    """Where a truck has a limit on volume, all waste needs a volume for that limit to hold."""
    limited = [
        truck.message.id
        for truck in trucks
        if any(each.m3 < math.inf for each in (truck.room, *(c.room for c in truck.compartments)))
    ]
    known = [load.amount for load in loads if load.amount.m3]
    if not limited:
        if known or kg_per_m3:
            report.drop("NO_VOLUME_LIMIT", "Volumes limit nothing, as no truck has a capacity_m3")
        return loads
    if len(known) == len(loads):
        return loads
    own = (
        math.fsum(each.kg for each in known) / math.fsum(each.m3 for each in known) if known else 0
    )
    density = kg_per_m3 or own or KG_PER_M3
    message = (
        f"For the volume of {named(limited)}, the waste of "
        f"{counted(len(loads) - len(known), 'place')} with no volume_l weighs {density:.4g} kg a m3"
    )
    if kg_per_m3 or own:
        report.guess("VOLUME_BY_WEIGHT", message + ("" if kg_per_m3 else ", as the other bins do"))
    else:
        report.make_up("ASSUMED_VOLUMES", f"{message}, which is our own figure. Give --kg-per-m3")
    return [
        load._replace(amount=load.amount._replace(m3=load.amount.m3 or load.amount.kg / density))
        for load in loads
    ]


def set_loads(
    instance: WasteInstance, trucks: Fleet, loads_of: Mapping[str, list[Load]], level: float
) -> None:
    """`level` is the credibility at which weights must fit the compartments."""
    # By name: the streams that count to a limit, its unit, and each type's room.
    limits: dict[str, tuple[frozenset[str], str, dict[str, float]]] = {}
    all_streams = frozenset(loads[0].rules.stream for loads in loads_of.values())
    for truck in trucks:
        rooms = [("+".join(sorted(c.streams)), c.streams, c.room) for c in truck.compartments]
        for name, streams, room in (("volume", all_streams, Room(m3=truck.room.m3)), *rooms):
            for unit, most in room._asdict().items():
                if most < math.inf:
                    limit = limits.setdefault(f"{name}_{unit}", (streams, unit, {}))
                    limit[2][truck.message.id] = most
        if len(limits) > MAX_LOADS:
            raise truck.error(f"the fleet has over {MAX_LOADS} kinds of room", "streams")
    for name, (streams, unit, most) in limits.items():
        for truck, kind in zip(trucks, instance.vehicle_types, strict=True):
            # A type that lacks a name could serve no task that has it.
            if any(streams & each.streams for each in truck.compartments):
                whole = kind.capacity_kg if unit == "kg" else _NO_LIMIT_M3
                kind.capacities[name] = most.get(kind.id, whole)
        for task in instance.tasks:
            if (loads := loads_of.get(task.id)) and loads[0].rules.stream in streams:
                m3 = math.fsum(load.amount.m3 for load in loads)
                task.loads[name] = round(_planned_kg(task, level) if unit == "kg" else m3, 6)


def _planned_kg(task: Task, level: float) -> float:
    end_kg = task.demand_high_kg if level > 0.5 else task.demand_low_kg
    return task.demand_kg + abs(2 * level - 1) * (end_kg - task.demand_kg)
