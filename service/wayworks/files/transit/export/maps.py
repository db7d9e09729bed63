"""A plan's routes and stops for a GIS."""

from collections import defaultdict
from collections.abc import Sequence

from wayworks.files.export.geo import Json, geojson_file, line_feature, point_feature
from wayworks.files.export.subject import Subject
from wayworks.files.transit.export.report import Report
from wayworks.v1.solver_pb2 import File
from wayworks.v1.transit_pb2 import TransitPlan

Drawn = tuple[str, list[Sequence[str]], Json]  # An id, the stops of each way, and properties.


def export_geojson(subject: Subject) -> list[File]:
    report, plan = Report(subject), subject.plan
    require_degrees(report, "GeoJSON")
    features, callers = [], defaultdict[str, dict[str, None]](dict)
    for name, ways, properties in _routes(plan) if report.is_design else _lines(report, plan):
        features.append(
            line_feature([line for way in ways for line in report.lines(way)], properties)
        )
        for stop in (stop for way in ways for stop in way):
            callers[stop][name] = None
    for node, point in zip(report.network.nodes, report.streets.points, strict=True):
        routes = ", ".join(callers[node.id])
        properties = {"kind": "stop", "stop": node.id, "name": node.name, "routes": routes}
        features.append(point_feature(point, properties))
    return [geojson_file("plan.geojson", features, report.streets.credit)]


def require_degrees(report: Report, format_name: str) -> None:
    field = "design.network.nodes" if report.is_design else "fleet.stops"
    report.streets.require_degrees(format_name, f"request.transit.{field}")


def _routes(plan: TransitPlan) -> list[Drawn]:
    return [
        (r.id, [r.stops], {"kind": "route", "route": r.id, "time_s": r.figures.time_s})
        for r in plan.routes
    ]


def _lines(report: Report, plan: TransitPlan) -> list[Drawn]:
    services = {service.line: service for service in reversed(plan.services)}
    today = {service.line: service.buses for service in (report.today or TransitPlan()).services}
    drawn: list[Drawn] = []
    for line in report.instance.fleet.lines:
        service = services.get(line.id)
        scored = service if service and service.HasField("figures") else None
        properties = {
            "kind": "line",
            "line": line.id,
            "name": line.name,
            "buses": service and service.buses,
            "buses_today": today.get(line.id),
            "headway_s": scored and scored.headway_s,
            "load_factor": scored and scored.figures.load_factor,
        }
        drawn.append((line.id, [pattern.stops for pattern in line.patterns], properties))
    return drawn
