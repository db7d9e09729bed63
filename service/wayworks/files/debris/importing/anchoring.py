"""Where a site or a crew meets its own road."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from wayworks.files.debris.importing.roadmap import RoadMap
from wayworks.files.formats.geometry import Shapes
from wayworks.files.streets.network_map import nearest_in
from wayworks.solvers.arrays import Bools
from wayworks.solvers.components import components

AT_NODE_M = 20.0  # From so near a node a crew can walk, and the road is not cut.
_ON_IT_M = 5.0
_BESIDE_M = 25.0
_SCRAP_M = 500.0


class Foot(NamedTuple):
    link: int
    along_m: float
    gap_m: float  # Infinite if there is no road to stand on.


class Anchors:
    """Finds the feet of all places first, since cutting a link moves those on it."""

    def __init__(self, roads: RoadMap, within_m: float) -> None:
        self.roads, self.within_m = roads, within_m

    def feet_of(self, shapes: Shapes) -> list[Foot]:
        """Return the nearest point of a road that one can walk up to, for shapes in metres."""
        roads, points = self.roads, shapely.centroid(shapes)
        structure = np.array([trait.structure for trait in roads.traits])
        is_motorway = np.array([trait.is_motorway for trait in roads.traits])
        is_plain = (structure == "") & ~is_motorway
        links, gaps_m = self._nearest(points, is_plain)
        # A car park that the map joins to nothing must not hide the street beside it.
        is_scrap = np.append(self._scraps(), False)
        if is_scrap[links].any():
            others, other_m = self._nearest(points, is_plain & ~is_scrap[:-1])
            links, gaps_m = _where(other_m <= _BESIDE_M, (others, other_m), (links, gaps_m))
        # Only what stands right on a bridge or a motorway is reached from there.
        is_raised = ~is_plain & np.isin(structure, ("", "bridge"))
        if is_raised.any():
            others, other_m = self._nearest(points, is_raised)
            is_viaduct = np.append(is_motorway & (structure == "bridge"), False)[others]
            is_on = (other_m <= _ON_IT_M) & (gaps_m > _BESIDE_M) & ~is_viaduct
            is_only = (gaps_m > self.within_m) & (other_m < gaps_m)
            links, gaps_m = _where(is_on | is_only, (others, other_m), (links, gaps_m))
        along_m = shapely.line_locate_point(np.append(roads.lines, np.array(None))[links], points)
        return list(map(Foot, links.tolist(), along_m.tolist(), gaps_m.tolist()))

    def nodes_at(self, feet: Sequence[Foot]) -> list[str]:
        """Cut the links, once, and return the node of each foot."""
        roads, nodes, inner = self.roads, [""] * len(feet), defaultdict(list)
        for at, (index, along_m, gap_m) in enumerate(feet):
            link, rest_m = roads.network.links[index], roads.lines[index].length - along_m
            # What stands on the middle of a short road, such as a bridge, shares its fate.
            near_m = AT_NODE_M if gap_m > _ON_IT_M else max((along_m + rest_m) / 4, _ON_IT_M)
            if min(along_m, rest_m) <= min(near_m, AT_NODE_M):
                nodes[at] = link.from_node if along_m <= rest_m else link.to_node
            else:
                inner[index].append((along_m, at))
        for index, own in sorted(inner.items()):
            marks_m: list[float] = []
            mark_of = {}
            for along_m, at in sorted(own):
                marks_m += [along_m] if not marks_m or along_m - marks_m[-1] > AT_NODE_M else []
                mark_of[at] = len(marks_m) - 1
            cuts = roads.cut(index, marks_m)
            for at, mark in mark_of.items():
                nodes[at] = cuts[mark]
        return nodes

    def _nearest(self, points: Shapes, among: Bools) -> tuple[Shapes, Shapes]:
        lines = np.where(among, self.roads.lines, np.array(None))
        return nearest_in(shapely.STRtree(lines), points)

    def _scraps(self) -> Bools:
        """Mark the links of the tiny pieces of the network."""
        roads, count = self.roads, len(self.roads.node_index)
        index = roads.node_index
        tails, heads = np.array(
            [(index[link.from_node], index[link.to_node]) for link in roads.network.links]
        ).T
        piece = components(count, tails, heads)[tails]
        total_m = np.bincount(piece, roads.length_m)
        is_scrap: Bools = total_m[piece] < min(_SCRAP_M, total_m.max() / 10)
        return is_scrap


def _where(
    condition: Bools, chosen: tuple[Shapes, Shapes], other: tuple[Shapes, Shapes]
) -> tuple[Shapes, Shapes]:
    return np.where(condition, chosen[0], other[0]), np.where(condition, chosen[1], other[1])
