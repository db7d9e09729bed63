"""Where a network's streets lie, and what they are called.

An arc is one direction of a link, as in the solvers: `2 * link`, or `2 * link + 1` in reverse.
"""

import re
from collections.abc import Iterable, Sequence

from wayworks.files.export.subject import refusal
from wayworks.solvers import InvalidRequestError
from wayworks.solvers.roads.network import Network
from wayworks.v1.roads_pb2 import Link, Position, RoadNetwork

Point = tuple[float, float]  # East and north: degrees, or metres in a plane.

OSM_CREDIT = "© OpenStreetMap contributors"
OSM_COPYRIGHT_URL = "https://www.openstreetmap.org/copyright"
NEAR_LINKS = 3

# A request does not say where its streets come from. The import names links after their ways, and
# OpenStreetMap's ways are numbered in the millions, where other sources count from 1.
_OSM_LINK_ID = re.compile(r"w\d{7,}\.\d+")


class Streets:
    def __init__(self, message: RoadNetwork, network: Network) -> None:
        self.network = network
        self.tail: list[int] = network.tail.tolist()
        self.head: list[int] = network.head.tolist()
        self.names = [link.name.strip() for link in message.links]
        self._node_names = [node.name.strip() for node in message.nodes]
        self.points = [point_of(node.position) for node in message.nodes]
        self.shapes = [self._shape_of(link) for link in message.links]  # Empty where unknown.
        for link, shape in enumerate(self.shapes):
            for node, end in ((self.tail[2 * link], 0), (self.head[2 * link], -1)):
                if shape and self.points[node] is None:
                    self.points[node] = shape[end]
        self.has_positions = any(self.points)
        self.in_degrees = any(node.position.HasField("lon") for node in message.nodes) or any(
            position.HasField("lon") for link in message.links for position in link.geometry
        )
        self.credit = OSM_CREDIT if any(map(_OSM_LINK_ID.match, network.link_ids)) else ""
        self.links_at: list[list[int]] = [[] for _ in self.points]
        self.street_arc = [self._original_of(arc) for arc in range(len(self.tail))]
        for arc, node in enumerate(self.tail):
            if self.street_arc[arc] == arc:
                self.links_at[node].append(arc // 2)
        self.goes_by_ids = not (self.in_degrees or any(self.names))  # As a benchmark does.

    def label(self, link: int) -> str:
        """Name a link for a person."""
        if self.goes_by_ids:
            return self.network.link_ids[link]
        return self.names[link] or "unnamed street"

    def place(self, node: int) -> str:
        """Name a node by the streets that meet at it, or else by one that is near."""
        if names := self.names_at(node):
            return " / ".join(names[:2])
        around = [node]
        for _ in range(NEAR_LINKS):
            links = (link for each in around for link in self.links_at[each])
            around = sorted({self.tail[2 * link + end] for link in links for end in (0, 1)})
            if names := [name for each in around for name in self.names_at(each)]:
                return f"near {names[0]}"
        own_name = "" if self.links_at[node] else self._node_names[node]
        return own_name or f"node {self.network.node_ids[node]}"

    def names_at(self, node: int) -> list[str]:
        return list(dict.fromkeys(filter(None, (self.names[link] for link in self.links_at[node]))))

    def shape(self, arc: int) -> list[Point]:
        return self.shapes[arc // 2][:: -1 if arc % 2 else 1]

    def lines(self, arcs: Iterable[int]) -> list[list[Point]]:
        """Join successive arcs into lines. A gap starts a new line, and is never bridged."""
        lines: list[list[Point]] = []
        node = None
        for arc in arcs:
            shape = self.shape(arc)
            if shape and self.tail[arc] == node:
                lines[-1] += shape[1:] if shape[0] == lines[-1][-1] else shape
            elif shape:
                lines.append(shape)
            node = self.head[arc] if shape else None
        return lines

    def require_degrees(self, format_name: str, field: str) -> None:
        """Refuse a format that knows only longitude and latitude, if we have none."""
        if not self.in_degrees:
            raise lack_of_degrees(format_name, self.has_positions, field)

    def _original_of(self, arc: int) -> int:
        """The import's w25.0~1 is a copy of w25.0, and no second street."""
        name, is_copy, _ = self.network.link_ids[arc // 2].rpartition("~")
        link = self.network.link_index.get(name) if is_copy else None
        for other in () if link is None else (2 * link, 2 * link + 1):
            if self.tail[other] == self.tail[arc] and self.shape(other) == self.shape(arc):
                return other
        return arc

    def _shape_of(self, link: Link) -> list[Point]:
        index = self.network.node_index
        points: Sequence[Point | None] = [point_of(position) for position in link.geometry]
        if len(points) < 2:
            points = self.points[index[link.from_node]], *points, self.points[index[link.to_node]]
        return [point for point in points if point] if all(points) else []


def lack_of_degrees(format_name: str, has_positions: bool, field: str) -> InvalidRequestError:
    held = "x and y" if has_positions else "no positions"
    message = (
        f"{format_name} needs lon and lat, but this network has {held};"
        " export HTML, XLSX or CSV instead"
    )
    return refusal("NO_COORDINATES", message, field)


def point_of(position: Position) -> Point | None:
    if position.HasField("lon"):
        return position.lon, position.lat
    return (position.x, position.y) if position.HasField("x") else None
