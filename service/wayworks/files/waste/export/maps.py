"""A plan for a GIS, and for a navigation device."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from wayworks.files.export.escaping import file_parts
from wayworks.files.export.geo import (
    Json,
    Track,
    Waypoint,
    geojson_file,
    gpx_file,
    line_feature,
    point_feature,
)
from wayworks.files.export.streets import Streets
from wayworks.files.export.subject import Subject
from wayworks.files.waste.export.days import Day, Move
from wayworks.files.waste.export.report import LeftOut, Report
from wayworks.solvers.arrays import NONE
from wayworks.v1.solver_pb2 import File


def export_geojson(subject: Subject) -> list[File]:
    report = _report_in_degrees(subject, "GeoJSON")
    streets = report.streets
    features = [feature for day in report.days for feature in _day_features(streets, day)]
    features += [
        point_feature(streets.points[site.node], {"kind": site.kind, "site": site.name})
        for site in report.sites
    ]
    features += [_unserved_feature(streets, each) for each in report.left_out]
    return [geojson_file("plan.geojson", features, streets.credit)]


def export_gpx(subject: Subject) -> list[File]:
    """Return all the tracks in one file and, if there are several, each in a file of its own."""
    report = _report_in_degrees(subject, "GPX")
    streets = report.streets
    sites = [Waypoint(s.title, point) for s in report.sites if (point := streets.points[s.node])]
    tracks = [Track(day.vehicle, streets.lines(_arcs_of(day.moves))) for day in report.days]
    files = [gpx_file("plan.gpx", tracks, sites, streets.credit)]
    if len(tracks) > 1:
        for part, track in zip(file_parts(track.name for track in tracks), tracks, strict=True):
            files.append(gpx_file(f"plan-{part}.gpx", [track], sites, streets.credit))
    return files


def _report_in_degrees(subject: Subject, format_name: str) -> Report:
    report = Report(subject)
    report.streets.require_degrees(format_name, "request.waste.network.nodes")
    return report


def _arcs_of(moves: Sequence[Move]) -> list[int]:
    return [move.arc for move in moves if move.arc != NONE]


def _day_features(streets: Streets, day: Day) -> Iterator[Json]:
    for (trip, is_home), group in groupby(day.moves, lambda m: (m.trip, m.stage == "home")):
        moves = list(group)
        shared = {"vehicle": day.vehicle, "vehicle_type": day.route.vehicle_type, "trip": trip}
        for action, kind in (("collect", "serving"), ("drive", "return" if is_home else "driving")):
            if part := [move for move in moves if move.action == action]:
                properties = {"kind": kind, **shared, **_totals_of(part)}
                yield line_feature(streets.lines(_arcs_of(part)), properties)
        for move in moves:
            if move.action == "stop":
                properties = {"kind": "stop", **shared, **_totals_of([move])}
                yield point_feature(streets.points[move.node], properties)


def _totals_of(moves: Sequence[Move]) -> Json:
    return {
        "start_s": round(moves[0].start_s, 3),
        "end_s": round(moves[-1].end_s, 3),
        "length_m": round(sum(move.length_m for move in moves), 3),
        "collect_kg": round(sum(move.kg for move in moves), 3),
        "tasks": [move.task.id for move in moves if move.task],
    }


def _unserved_feature(streets: Streets, left_out: LeftOut) -> Json:
    properties = {
        "kind": "unserved",
        "task": left_out.task.id,
        "street": left_out.street,
        "demand_kg": left_out.task.demand_kg,
        "reason": left_out.reason,
        "explanation": left_out.explanation,
    }
    if left_out.link == NONE:
        return point_feature(streets.points[left_out.node], properties)
    return line_feature(streets.lines([2 * left_out.link]), properties)
