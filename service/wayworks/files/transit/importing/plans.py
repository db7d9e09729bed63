"""A user's table of buses on lines, or of the stops of routes."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wayworks.files.export.escaping import csv_text
from wayworks.files.report import Report
from wayworks.files.rows import check_unique
from wayworks.files.tables import read_table
from wayworks.files.transit.importing.line_table import LINE_ALIASES, seconds_in
from wayworks.solvers.findings import quoted
from wayworks.solvers.transit.rules import setting
from wayworks.v1.transit_pb2 import DesignJob, FleetJob, TransitInstance, TransitPlan

ROUNDED_S = 0.5  # A headway this near to a natural one was rounded when it was written down.


def read_transit_plan(path: Path, instance: TransitInstance, report: Report) -> TransitPlan:
    if instance.HasField("design"):
        return _read_routes(path, instance.design, report)
    return _read_services(path, instance.fleet, report)


def _by_id(things: Sequence[Any]) -> dict[str, Any]:
    """Our own CSV files put an apostrophe before an id that looks like a formula."""
    return {csv_text(thing.id): thing for thing in things} | {thing.id: thing for thing in things}


def _read_services(path: Path, job: FleetJob, report: Report) -> TransitPlan:
    optional = "headway_min", "headway_s"
    rows = read_table(path, ("line", "buses"), optional, report, aliases=LINE_ALIASES)
    check_unique(rows, "line")
    lines, plan = _by_id(job.lines), TransitPlan()
    for row in rows:
        if (line := lines.get(row.name("line"))) is None:
            raise row.error(f"the request has no line {quoted(row.text('line'))}", "line")
        if (buses := row.count_or_none("buses", positive=True)) is None:
            raise row.error("a value is needed", "buses")
        if headway_s := seconds_in(row, "headway"):
            limits = [setting(name, line, job) for name in ("min_headway_s", "max_headway_s")]
            natural = [*job.headways_s, *limits, (line.round_trip_s + line.layover_s) / buses]
            nearest_s = min(natural, key=lambda each: abs(each - (headway_s or 0)))
            headway_s = nearest_s if abs(nearest_s - headway_s) <= ROUNDED_S else headway_s
        plan.services.add(line=line.id, buses=buses, headway_s=headway_s)
    return plan


def _read_routes(path: Path, job: DesignJob, report: Report) -> TransitPlan:
    aliases = {"route_id": "route", "line": "route", "stop_id": "stop", "stop_sequence": "order"}
    known, calls = _by_id(job.network.nodes), defaultdict(list)
    for row in read_table(path, ("route", "stop"), ("order",), report, aliases=aliases):
        if row.name("stop") not in known:
            raise row.error(f"the request has no stop {quoted(row.text('stop'))}", "stop")
        order = row.amount("order") if "order" in row.cells else 0
        calls[row.name("route")].append((order, row.number, known[row.text("stop")].id))
    plan, kept = TransitPlan(), _by_id(job.kept_routes)
    for text, own in calls.items():
        name = kept[text].id if text in kept else text
        plan.routes.add(id=name, stops=[stop for *_, stop in sorted(own)])
    return plan
