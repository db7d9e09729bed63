"""Where a request's nodes and links lie, in metres, to put a user's shapes on them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from wayworks.files.debris.importing.records import Record
from wayworks.files.export.streets import point_of
from wayworks.files.geometry import Plane, Shapes
from wayworks.solvers.arrays import Floats, Ints
from wayworks.v1.roads_pb2 import RoadNetwork


class RoadMap:
    """Nodes and links go by their index. One without a position has an empty shape."""

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        self.link_ids = [link.id for link in network.links]
        self.node_index = {node.id: index for index, node in enumerate(network.nodes)}
        self._points = [point_of(node.position) for node in network.nodes]
        positions = (position for link in network.links for position in link.geometry)
        placed = (node.position for node in network.nodes if node.HasField("position"))
        first = next(placed, None) or next(positions, None)
        self.has_positions = first is not None
        self.in_degrees = first is not None and first.HasField("lon")
        self._plane = None
        if first is not None and self.in_degrees:
            places = [*filter(None, self._points)] or [(first.lon, first.lat)]
            self._plane = Plane(np.array(places))

    def links_named(self, name: str) -> list[int]:
        """Return the link of that id, or else all that were cut from a way of that id."""
        return self._by_name.get(name) or self._by_other_name.get(name, [])

    def shapes_of(self, records: Sequence[Record], instead: str) -> Shapes:
        """Return the records' shapes in metres. `instead` is the column that needs no position."""
        for record in records:
            if record.shape is None:
                pair = "lon and lat" if self.in_degrees else "x and y"
                choices = f"{instead}, or {pair}" if self.has_positions else instead
                raise record.row.error(f"it has no place. Give {choices}")
            if not self.has_positions:
                raise record.row.error(f"the network has no positions. Give {instead}")
            if record.in_degrees != self.in_degrees:
                own, other = ("x and y", "lon and lat")[:: -1 if self.in_degrees else 1]
                advice = f"Convert it, or change the headings if they are {own} already"
                raise record.row.error(f"the network is in {own}, but this is in {other}. {advice}")
        return self.in_metres(np.array([record.shape for record in records], dtype=object))

    def in_metres(self, shapes: Shapes) -> Shapes:
        return shapely.transform(shapes, self._metres)

    def swapped(self, shapes: Shapes) -> Shapes:
        """Return shapes in metres as if their longitudes were latitudes. Some may be empty."""
        fits = (np.abs(shapely.bounds(shapes)[:, ::2]) <= 90).all(axis=1) & self.in_degrees
        possible = np.where(fits, shapes, np.array(shapely.Point(), dtype=object))
        return shapely.transform(possible, lambda points: self._metres(points[:, ::-1]))

    def nearest_nodes(self, shapes: Shapes) -> tuple[Ints, Floats]:
        """Return the node nearest to the middle of each shape, and its distance."""
        return _nearest(self._node_tree, shapely.centroid(shapes))

    def nearest_links(self, shapes: Shapes) -> tuple[Ints, Floats]:
        return _nearest(self.link_tree, shapes)

    @cached_property
    def lines(self) -> Shapes:
        points, owners = [], []
        for index, link in enumerate(self.network.links):
            shape = [point_of(position) for position in link.geometry]
            if len(shape) < 2:
                start, end = self.node_index[link.from_node], self.node_index[link.to_node]
                shape = [self._points[start], *shape, self._points[end]]
            if all(shape):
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
        return shapely.STRtree(self.lines)

    @cached_property
    def _node_tree(self) -> shapely.STRtree:
        """Only imports place things on nodes, and their networks have all positions or none."""
        return shapely.STRtree(np.asarray(shapely.points(self._metres(np.array(self._points)))))

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return {name: [index] for index, name in enumerate(self.link_ids)}

    @cached_property
    def _by_other_name(self) -> dict[str, list[int]]:
        names = defaultdict(list)
        for index, link in enumerate(self.network.links):
            if link.id == f"{link.from_node}-{link.to_node}":  # It stands for two arcs of TNTP.
                names[f"{link.to_node}-{link.from_node}"].append(index)
            elif link.id.startswith("w") and (way := link.id.rpartition(".")[0]):
                names[way].append(index)
                names[way[1:]].append(index)  # As the user's own map calls it.
        return names

    def _metres(self, points: Floats) -> Floats:
        return self._plane.metres(points) if self._plane and len(points) else points


def _nearest(tree: shapely.STRtree, shapes: Shapes) -> tuple[Ints, Floats]:
    """Of several that are as near, take the first. An empty shape is infinitely far."""
    nearest, gaps_m = np.full(len(shapes), len(tree.geometries)), np.full(len(shapes), np.inf)
    (owners, found), distances_m = tree.query_nearest(shapes, return_distance=True)
    np.minimum.at(nearest, owners, found)
    gaps_m[owners] = distances_m
    return nearest, gaps_m
