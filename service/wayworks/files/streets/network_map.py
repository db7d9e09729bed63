"""Where a request's nodes and links lie, in metres, to put a user's shapes on them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from wayworks.files.export.streets import point_of
from wayworks.files.formats.geometry import Plane, Shapes
from wayworks.files.formats.table.rows import Row
from wayworks.solvers.arrays import Floats, Ints
from wayworks.v1.roads_pb2 import RoadNetwork

# Of a way, or of TNTP, and then a number for each time that it was cut.
_LINK_ID = re.compile(r"((w.+|ems\d+)\.\d+|(\d+)-(\d+)(\.\d+)?)((?:-\d+)*)")


class Trait(NamedTuple):
    """What the map says of a link, and a request does not."""

    structure: str = ""  # "bridge", "tunnel" or "ferry".
    is_motorway: bool = False
    is_impassable: bool = False
    grade: str | None = None  # If the network is a grading layer.


class NetworkMap:
    """Nodes and links go by their index. One without a position has an empty shape."""

    def __init__(self, network: RoadNetwork, traits: Sequence[Trait] = ()) -> None:
        self.network = network
        self.traits = list(traits) or [Trait()] * len(network.links)
        self.link_ids = [link.id for link in network.links]
        self.node_index = {node.id: index for index, node in enumerate(network.nodes)}
        self._points = [point_of(node.position) for node in network.nodes]
        positions = (position for link in network.links for position in link.geometry)
        placed = (node.position for node in network.nodes if node.HasField("position"))
        first = next(placed, None) or next(positions, None)
        self.has_positions = first is not None
        self.in_degrees = first is not None and first.HasField("lon")
        self.plane: Plane | None = None
        if first is not None and self.in_degrees:
            places = [*filter(None, self._points)] or [(first.lon, first.lat)]
            self.plane = Plane(np.array(places))

    def links_named(self, name: str) -> list[int]:
        """Return the link of that id, or else all that were cut from a link or way of that id."""
        return self._by_name.get(name) or self._by_other_name.get(name.lower(), [])

    def shapes_of(self, rows: Sequence[Row], instead: str) -> Shapes:
        """Return the rows' shapes in metres. `instead` is the column that needs no position."""
        shapes = []
        for row in rows:
            shape = row.shape
            if shape is None and not (row.has("x") or row.has("y")):
                pair = "lon and lat" if self.in_degrees else "x and y"
                choices = f"{instead}, or {pair}" if self.has_positions else instead
                raise row.error(f"it has no place. Give {choices}")
            if not self.has_positions:
                raise row.error(f"the network has no positions. Give {instead}")
            if (shape is not None) != self.in_degrees:
                own, other = ("lon and lat", "x and y")[:: 1 if self.in_degrees else -1]
                first = "Give --crs" if self.in_degrees else "Convert it"
                advice = f"{first}, or change the headings if they are {own} already"
                raise row.error(f"the network is in {own}, but this is in {other}. {advice}")
            shapes.append(shapely.Point(row.point()) if shape is None else shape)
        return self.in_metres(np.array(shapes, dtype=object))

    def point_of(self, node: str) -> shapely.Point:
        place = self._points[self.node_index[node]]
        return shapely.Point(self._metres(np.array([place]))[0]) if place else shapely.Point()

    def in_metres(self, shapes: Shapes) -> Shapes:
        return shapely.transform(shapes, self._metres)

    def swapped(self, shapes: Shapes) -> Shapes:
        """Return shapes in metres as if their longitudes were latitudes. Some may be empty."""
        fits = (np.abs(shapely.bounds(shapes)[:, ::2]) <= 90).all(axis=1) & self.in_degrees
        possible = np.where(fits, shapes, np.array(shapely.Point(), dtype=object))
        return shapely.transform(possible, lambda points: self._metres(points[:, ::-1]))

    def nearest_links(self, shapes: Shapes) -> tuple[Ints, Floats]:
        return nearest_in(self.link_tree, shapes)

    @cached_property
    def lines(self) -> Shapes:
        points, owners = [], []
        for index, link in enumerate(self.network.links):
            shape = [point_of(position) for position in link.geometry]
            if len(shape) < 2:
                start, end = self.node_index[link.from_node], self.node_index[link.to_node]
                shape = [self._points[start], *shape, self._points[end]]
            if all(shape) and self._is_drawn(link.id):
                points += shape
                owners += [index] * len(shape)
        lines = np.full(len(self.link_ids), shapely.LineString(), dtype=object)
        if points:
            shapely.linestrings(self._metres(np.array(points)), indices=owners, out=lines)
        return lines

    @cached_property
    def length_m(self) -> Floats:
        stated_m = np.array([link.length_m for link in self.network.links])
        return (
            stated_m if stated_m.all() else np.where(stated_m, stated_m, shapely.length(self.lines))
        )

    @cached_property
    def link_tree(self) -> shapely.STRtree:
        """Nothing lies on a ferry."""
        is_ferry = [trait.structure == "ferry" for trait in self.traits]
        return shapely.STRtree(np.where(is_ferry, np.array(None), self.lines))

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return {name: [index] for index, name in enumerate(self.link_ids)}

    @cached_property
    def _by_other_name(self) -> dict[str, list[int]]:
        names = defaultdict(list)
        for index, name in enumerate(self.link_ids):
            if not (match := _LINK_ID.fullmatch(name)):
                continue
            link, way, tail, head, parallel, cuts = match.groups()
            own = [name, *(link + cuts[: cut.start()] for cut in re.finditer("-", cuts))]
            if way:  # Also as the user's own map calls it.
                own += [way, way[1:], f"way/{way[1:]}"] if way.startswith("w") else [way]
            elif not parallel:  # It stands for two arcs of TNTP.
                own.append(f"{head}-{tail}")
            for each in own:
                names[each.lower()].append(index)
        return names

    def _is_drawn(self, link: str) -> bool:
        return True

    def _metres(self, points: Floats) -> Floats:
        return self.plane.metres(points) if self.plane and len(points) else points


def nearest_in(tree: shapely.STRtree, shapes: Shapes) -> tuple[Ints, Floats]:
    """Of several that are as near, take the first. An empty shape is infinitely far."""
    nearest, gaps_m = np.full(len(shapes), len(tree.geometries)), np.full(len(shapes), np.inf)
    (owners, found), distances_m = tree.query_nearest(shapes, return_distance=True)
    np.minimum.at(nearest, owners, found)
    gaps_m[owners] = distances_m
    return nearest, gaps_m
