"""What the page's scripts know of the routes: their steps, areas and printed sheets."""

from collections.abc import Sequence
from typing import Any

from wayworks.files.export.escaping import plain
from wayworks.files.export.geo import Json
from wayworks.files.export.page import map_data, map_point
from wayworks.files.waste.export.days import Day
from wayworks.files.waste.export.directions import Step
from wayworks.files.waste.export.lines import Line, lines_of
from wayworks.files.waste.export.report import Report
from wayworks.files.waste.export.territories import Area, day_sets
from wayworks.files.waste.export.wording import day_name, loads_in_words
from wayworks.solvers.arrays import NONE

# A city's week has 40,000 steps, so they go as rows, and routes.js makes objects of them.
STEP_FIELDS = (
    *("action", "trip", "time", "street", "words", "load", "arcs", "turn", "until", "metres"),
    *("kg", "point", "bins", "windows", "loads"),
)
LINE_FIELDS = ("first", "work", "end", "way", "title", "text", "timing", "bins", "novelty")


class Drawings:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._map = map_data(report.streets)
        self._legs: dict[tuple[int, int], int] = {}  # The arcs of a matrix's legs.

    def data(self) -> Json:
        report = self._report
        vehicles = {
            name: at for at, name in enumerate(dict.fromkeys(d.vehicle for d in report.by_name))
        }
        return {
            "trucks": [self._route(day, vehicles[day.vehicle]) for day in report.by_name],
            "map": self._map,
            "stepFields": STEP_FIELDS,
            "lineFields": LINE_FIELDS,
            "isMatrix": report.model.matrix is not None,
            "hasTimeOfDay": report.has_time_of_day,
            "daySets": self._day_sets() if report.is_week else [],
            "sites": [
                {"kind": s.kind, "title": plain(s.title), "point": point_at(report, s.node)}
                for s in report.sites
            ],
        }

    def _route(self, day: Day, vehicle: int) -> Json:
        report = self._report
        steps, news, change = report.steps(day), report.news_for(day), report.changes.get(day.duty)
        fresh = [move for move in day.moves if move.task and move.task.id in news]
        return {
            "name": plain(day.truck),
            "title": plain(day.title),
            "vehicle": vehicle,
            "day": day.route.day,
            "about": [plain(report.outline(day)), plain(report.truck_in_words(day))],
            "changes": list(map(plain, change.sentences())) if change else [],
            "news": {
                "links": [move.arc // 2 for move in fresh if move.arc != NONE],
                "points": [p for m in fresh if m.arc == NONE and (p := point_at(report, m.node))],
            },
            "area": _area(report.area(day.tasks)),
            "steps": [self._step(day, step) for step in steps],
            "lines": [_line(report, day, line, steps) for line in lines_of(steps)],
        }

    def _step(self, day: Day, step: Step) -> list[Any]:
        arcs = step.arcs or self._leg(step.origin, step.node)
        row = [
            *(step.action, step.trip, round(day.start_s + step.start_s), step.street, step.words),
            *(round(step.load_kg), arcs, step.turn, step.until, round(step.length_m)),
            *(
                round(step.kg),
                None if arcs else point_at(self._report, step.node),
                ", ".join(step.bins),
            ),
            *(step.windows, loads_in_words(step.loads)),
        ]
        return _packed(row, kept=STEP_FIELDS.index("arcs") + 1)

    def _leg(self, origin: int, node: int) -> list[int]:
        """Add a leg of a matrix to the map, as a straight street, and return its arc."""
        if self._map is None or not (ends := self._report.leg(origin, node)):
            return []
        if (origin, node) not in self._legs:
            self._legs[origin, node] = 2 * len(self._map["shapes"])
            self._map["shapes"].append(list(map(map_point, ends)))
            self._map["names"].append("")
        return [self._legs[origin, node]]

    def _day_sets(self) -> list[Json]:
        report, model = self._report, self._report.model
        return [
            {
                "name": plain(" + ".join(day_name(model.instance, day) for day in each.days)),
                "tasks": len(each.tasks),
                "links": [link for link in each.links if report.streets.shapes[link]],
                "points": [point for node in each.nodes if (point := point_at(report, node))],
                "area": _area(report.area(model.task_ids[task] for task in each.tasks)),
            }
            for each in day_sets(model, report.days)
        ]


def point_at(report: Report, node: int) -> Any:
    return None if node == NONE else map_point(report.streets.points[node])


def _line(report: Report, day: Day, line: Line, steps: Sequence[Step]) -> list[Any]:
    tasks = [task for step in steps[line.work : line.end] for task in step.tasks]
    return _packed([*line, report.novelty(day, tasks)], kept=LINE_FIELDS.index("text") + 1)


def _packed(row: list[Any], kept: int) -> list[Any]:
    """Drop the empty cells at the end of a row."""
    while len(row) > kept and not row[-1]:
        row.pop()
    return [plain(cell) if isinstance(cell, str) else cell for cell in row]


def _area(area: Area) -> Json:
    polygons = [[list(map(map_point, ring)) for ring in polygon] for polygon in area.polygons]
    return {"polygons": polygons, "middle": map_point(area.middle)}
