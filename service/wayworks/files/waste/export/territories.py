"""The area in which each truck collects, and the streets of each set of days.

An area is the morphological closing of its streets, which fills the blocks between them. It owes
nothing to the other areas, so two trucks that work in the same streets are drawn overlapping.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
import shapely

from wayworks.files.export.junctions import METRES_A_DEGREE
from wayworks.files.export.streets import Point, Streets
from wayworks.files.waste.export.days import Day
from wayworks.files.waste.replan.marks import is_aboard
from wayworks.solvers.arrays import NONE, Floats
from wayworks.solvers.waste.model import WasteModel

REACH = 1.5  # Streets join up if they are within twice this many spacings of each other.
MARGIN = 0.35  # Of a spacing: so far does an area extend beyond its streets.
LONE_SPACING_M = 100.0

Polygon = list[list[Point]]  # The outer ring anticlockwise, and then the holes.


class Area(NamedTuple):
    polygons: list[Polygon]  # Empty where positions are not known.
    middle: Point | None  # A place for its name, inside its largest part.


class DaySet(NamedTuple):
    """The tasks that are served on the same days."""

    days: tuple[int, ...]
    tasks: list[int]
    links: list[int]
    nodes: list[int]


class Territories:
    def __init__(self, model: WasteModel, streets: Streets) -> None:
        self._scale = np.ones(2)  # From positions to metres.
        if streets.in_degrees:
            latitude = np.median([point[1] for point in streets.points if point])
            self._scale = METRES_A_DEGREE * np.array([math.cos(math.radians(latitude)), 1])
        self._decimals = 6 if streets.in_degrees else 3
        places = zip(model.tasks.link.tolist(), model.tasks.node.tolist(), strict=True)
        shapes = np.array([_geometry_of(streets, *place) for place in places], dtype=object)
        self._shapes = shapely.transform(shapes, lambda points: points * self._scale)
        self._spacing_m = _spacing_m(self._shapes)

    def area(self, tasks: Iterable[int]) -> Area:
        shapes = self._shapes[sorted(set(tasks))]
        shapes = shapes[~shapely.is_missing(shapes)]
        if not len(shapes):
            return Area([], None)
        spacing_m = self._spacing_m
        reach_m, margin_m = REACH * max(spacing_m, _gap_m(shapes)), MARGIN * spacing_m
        # Buffering the parts and uniting them is several times quicker than buffering the whole.
        parts = shapely.simplify(shapes, margin_m / 4)
        grown = shapely.union_all(shapely.buffer(parts, reach_m + margin_m, quad_segs=6))
        closed = shapely.simplify(grown.buffer(-reach_m, quad_segs=6), margin_m / 8)
        polygons = [p for p in shapely.get_parts(closed) if not p.is_empty]
        if not polygons:
            return Area([], None)
        middle = max(polygons, key=lambda polygon: polygon.area).representative_point()
        return Area(list(map(self._rings, polygons)), self._points(np.array(middle.coords))[0])

    def _rings(self, polygon: shapely.Polygon) -> Polygon:
        rings = shapely.get_rings(shapely.geometry.polygon.orient(polygon))
        return [self._points(shapely.get_coordinates(ring)) for ring in rings]

    def _points(self, metres: Floats) -> list[Point]:
        return [(x, y) for x, y in (metres / self._scale).round(self._decimals).tolist()]


def day_sets(model: WasteModel, days: Sequence[Day]) -> list[DaySet]:
    served_on = defaultdict(set)
    for day in days:
        for task in filterfalse(is_aboard, day.tasks):
            served_on[model.task_index[task]].add(day.route.day)
    tasks_on = defaultdict(list)
    for index, own in served_on.items():
        tasks_on[tuple(sorted(own))].append(index)
    return [
        DaySet(
            own,
            tasks,
            links=sorted(set(model.tasks.link[tasks].tolist()) - {NONE}),
            nodes=sorted(set(model.tasks.node[tasks].tolist()) - {NONE}),
        )
        for own, tasks in sorted(tasks_on.items())
    ]


def _geometry_of(streets: Streets, link: int, node: int) -> shapely.Geometry | None:
    if link != NONE:
        return shapely.LineString(shape) if (shape := streets.shapes[link]) else None
    return shapely.Point(point) if (point := streets.points[node]) else None


def _spacing_m(shapes: np.ndarray) -> float:
    """Return the size of a block: the length of a street, or else the way from stop to stop."""
    shapes = shapes[~shapely.is_missing(shapes)]
    if not len(shapes):
        return LONE_SPACING_M
    return max(float(np.median(shapely.length(shapes))), _gap_m(shapes)) or LONE_SPACING_M


def _gap_m(shapes: np.ndarray) -> float:
    """Return a distance within which most of the shapes have a neighbour."""
    middles = shapely.centroid(shapes)
    tree = shapely.STRtree(middles)
    _, gaps_m = tree.query_nearest(middles, return_distance=True, exclusive=True, all_matches=False)
    return float(np.quantile(gaps_m, 0.75)) if len(gaps_m) else 0.0
