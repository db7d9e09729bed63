"""The limits of a job, from the flags and from today's service."""

import math
from collections.abc import Sequence
from typing import Any

from wayworks.files.report import Report
from wayworks.files.transit.importing.settings import Settings
from wayworks.solvers.findings import counted, named
from wayworks.solvers.transit.rules import loose, setting
from wayworks.v1.transit_pb2 import DesignJob, Line, TransitInstance

FLEET_FIELDS = ("max_buses", "bus_capacity", "min_headway_s", "max_headway_s", "transfer_penalty_s")
DESIGN_FIELDS = (
    *("min_routes", "max_routes", "min_stops", "max_stops"),
    *("max_route_time_s", "route_time_budget_s", "transfer_penalty_s"),
)


def _copy(settings: Settings, job: Any, fields: Sequence[str]) -> None:
    for name in fields:
        if (value := getattr(settings, name)) is not None:
            setattr(job, name, value)


def buses_for(line: Line, headway_s: float) -> int:
    return min(math.ceil((line.round_trip_s + line.layover_s) / loose(headway_s)), 2**31 - 1)


def set_fleet_limits(instance: TransitInstance, settings: Settings, report: Report) -> None:
    """Take the flags, and widen the default limits for a line that is outside them today."""
    job, today = instance.fleet, instance.initial_plan.services
    _copy(settings, job, FLEET_FIELDS)
    job.headways_s.extend(settings.headways_s or ())
    lines, widened = {line.id: line for line in job.lines}, []
    for service in today:
        line = lines[service.line]
        headway_s = service.headway_s or (line.round_trip_s + line.layover_s) / service.buses
        owners: tuple[Any, ...] = job, line
        for name, way in (("min_headway_s", -1), ("max_headway_s", 1)):
            is_chosen = any(owner.HasField(name) for owner in owners)
            if not is_chosen and way * (headway_s - setting(name, job)) > 0:
                setattr(line, name, max(headway_s, 1))
                widened.append(line.id)
    if widened:
        note = "Today's headway is outside 2 to 60 minutes, and became the line's own limit, on"
        report.guessed.append(f"{note} {named(widened)}")
    if buses := sum(service.buses for service in today):
        report.kept.append(f"{counted(len(job.lines), 'line')}, with {buses:,} buses today")
    if settings.max_buses is None:
        job.max_buses = min(math.ceil(buses * 6 / 5), 2**31 - 1)
        report.guessed.append(f"At most {job.max_buses:,} buses, a fifth above today (--max-buses)")


def set_design_limits(job: DesignJob, settings: Settings) -> None:
    _copy(settings, job, DESIGN_FIELDS)
    if settings.focus:
        job.focus = DesignJob.Focus.Value(f"FOCUS_{settings.focus.upper()}")
    if settings.serve_all_stops:
        job.required_stops.extend(node.id for node in job.network.nodes)
