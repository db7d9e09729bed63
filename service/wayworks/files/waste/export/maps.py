"""A plan for a GIS, and for a navigation device."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby

from wayworks.files.export.escaping import file_parts
from wayworks.files.export.geo import (
    Json,
    Track,
    Waypoint,
    area_feature,
    geojson_file,
    gpx_file,
    line_feature,
    point_feature,
)
from wayworks.files.export.streets import Streets
from wayworks.files.export.subject import Subject
from wayworks.files.waste.export.days import Day, Move
from wayworks.files.waste.export.report import LeftOut, Report
from wayworks.files.waste.export.territories import DaySet, day_sets
from wayworks.files.waste.export.wording import day_cell
from wayworks.files.wording.numbers import clock
from wayworks.solvers.arrays import NONE
from wayworks.v1.solver_pb2 import File


def export_geojson(subject: Subject) -> list[File]:
    report = _report_in_degrees(subject, "GeoJSON")
    streets = report.streets
    # The areas come first, so that a viewer draws the lines on top of them.
    sets = day_sets(report.model, report.days) if report.is_week else []
    features = [_days_feature(report, each) for each in sets]
    features += [_territory_feature(report, day) for day in report.days]
    features += [feature for day in report.days for feature in _day_features(report, day)]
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
    tracks = [
        Track(
            f"{day.day_name} {day.vehicle}".lstrip(), report.lines(day.moves), report.outline(day)
        )
        for day in report.days
    ]
    stops = [_stops_of(report, day) for day in report.days]
    files = [gpx_file("plan.gpx", tracks, [*sites, *chain(*stops)], streets.credit)]
    if len(tracks) > 1:
        parts = file_parts(track.name for track in tracks)
        for part, track, own in zip(parts, tracks, stops, strict=True):
            files.append(gpx_file(f"plan-{part}.gpx", [track], sites + own, streets.credit))
    return files


def _report_in_degrees(subject: Subject, format_name: str) -> Report:
    report = Report(subject)
    report.streets.require_degrees(format_name, "request.waste.network.nodes")
    return report


def _stops_of(report: Report, day: Day) -> list[Waypoint]:
    """A straight track tells a device nothing of the way, so it gets the places to go to."""
    stops = [move for move in day.moves if move.task] if report.model.matrix else []
    return [
        Waypoint(f"{day.title}, stop {number}: {move.task.id}", point)
        for number, move in enumerate(stops, start=1)
        if move.task and (point := report.streets.points[move.node])
    ]


def _days_feature(report: Report, each: DaySet) -> Json:
    tasks = [report.model.task_ids[task] for task in each.tasks]
    days = ", ".join(day_cell(report.model.instance, day) for day in each.days)
    return area_feature(report.area(tasks).polygons, {"kind": "days", "days": days, "tasks": tasks})


def _territory_feature(report: Report, day: Day) -> Json:
    totals = _totals_of(report, day, day.moves) | {"collect_kg": round(day.kg, 3)}
    return area_feature(report.area(day.tasks).polygons, {"kind": "territory", **totals})


def _day_features(report: Report, day: Day) -> Iterator[Json]:
    for (trip, is_home), group in groupby(day.moves, lambda m: (m.trip, m.stage == "home")):
        moves = list(group)
        for action, kind in (("collect", "serving"), ("drive", "return" if is_home else "driving")):
            if part := [move for move in moves if move.action == action]:
                properties = {"kind": kind, "trip": trip, **_totals_of(report, day, part)}
                yield line_feature(report.lines(part), properties)
        for move in moves:
            if move.action in ("stop", "wait", "break") and move.node != NONE:
                properties = {"kind": move.action, "trip": trip, **_totals_of(report, day, [move])}
                yield point_feature(report.streets.points[move.node], properties)


def _totals_of(report: Report, day: Day, moves: Sequence[Move]) -> Json:
    start_s, end_s = (moves[0].start_s, moves[-1].end_s) if moves else (0.0, 0.0)
    length_m = round(sum(move.length_m for move in moves), 3)
    return {
        "vehicle": day.vehicle,
        "vehicle_type": day.route.vehicle_type,
        "day": day_cell(report.model.instance, day.route.day),
        "start": clock(day.start_s + start_s).zfill(8) if report.has_time_of_day else None,
        "end": clock(day.start_s + end_s).zfill(8) if report.has_time_of_day else None,
        "start_s": round(start_s, 3),
        "end_s": round(end_s, 3),
        "length_m": length_m if report.has_lengths else None,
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
