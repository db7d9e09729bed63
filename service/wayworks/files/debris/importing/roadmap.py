"""A request's map, whose links can be cut and whose junctions may be links."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from shapely.ops import substring

from wayworks.files.debris.crossings import is_of_crossing
from wayworks.files.export.streets import point_of
from wayworks.files.streets.network_map import NetworkMap
from wayworks.v1.roads_pb2 import Link, Position


class RoadMap(NetworkMap):
    def cut(self, index: int, marks_m: Sequence[float]) -> list[str]:
        """Cut a link at rising distances along its line, and return the new nodes.

        The first piece takes its index, and the others come after all links.
        """
        whole, line = Link(), self.lines[index]
        whole.CopyFrom(self.network.links[index])
        inner = [f"{whole.id}-cut{number + 1}" for number in range(len(marks_m))]
        for name, mark_m in zip(inner, marks_m, strict=True):
            [position] = self._positions(line.interpolate(mark_m))
            self.node_index[name] = len(self._points)
            self._points.append(point_of(position))
            self.network.nodes.add(id=name, position=position)
        nodes = [whole.from_node, *inner, whole.to_node]
        parts = [substring(line, *ends) for ends in pairwise([0, *marks_m, line.length])]
        for number, part in enumerate(parts):
            piece = self.network.links.add() if number else self.network.links[index]
            piece.CopyFrom(whole)
            piece.id = f"{whole.id}-{number + 1}"
            piece.from_node, piece.to_node = nodes[number : number + 2]
            for field in ("time_s", "reverse_time_s", "length_m"):
                if amount := getattr(whole, field):
                    setattr(piece, field, max(round(amount * part.length / line.length, 2), 0.01))
            del piece.geometry[:]
            piece.geometry.extend(self._positions(part) if len(part.coords) > 2 else ())
        self.lines = np.concatenate([self.lines, np.array(parts[1:], dtype=object)])
        self.lines[index], self.link_ids[index] = parts[0], f"{whole.id}-1"
        self.link_ids += (f"{whole.id}-{number + 2}" for number in range(len(inner)))
        self.traits += [self.traits[index]] * len(inner)
        for stale in ("length_m", "link_tree", "_by_name", "_by_other_name"):
            vars(self).pop(stale, None)
        return inner

    def _positions(self, shape: shapely.Geometry) -> list[Position]:
        points = shapely.get_coordinates(shape)
        if self.plane is None:
            return [Position(x=x, y=y) for x, y in points.tolist()]
        return [Position(lon=x, lat=y) for x, y in self.plane.degrees(points).round(7).tolist()]

    def _is_drawn(self, link: str) -> bool:
        return not is_of_crossing(link)
