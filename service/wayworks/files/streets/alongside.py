"""Which links run along a line, or through an area."""

import math

import numpy as np
import shapely

from wayworks.files.formats.geometry import Shapes
from wayworks.files.streets.network_map import NetworkMap
from wayworks.solvers.arrays import Floats, Ints

AS_NEAR_M = 2.0  # No place is known so well that a smaller difference would tell two roads apart.
_STEP_M = 5.0
_SAME_M = _TOUCH_M = 0.01
_PARALLEL = math.cos(math.radians(35))
_STEPS_AT_ONCE = 50_000  # Bounds the memory.


def run_along(
    shapes: Shapes, roads: NetworkMap, within_m: float, *, every: bool = False, tunnel_m: float = 0
) -> list[dict[int, float]]:
    """Return, for each line, the links that run along it and for how many metres they do.

    Each short step of a line goes to the nearest link that is parallel to it there, so neither a
    street that crosses the line nor the next street over is taken. With `every`, it goes to all
    the parallel links. A line between the two carriageways of a road takes both. A tunnel
    counts as `tunnel_m` farther than it is.
    """
    found: list[dict[int, float]] = [{} for _ in shapes]
    near = np.unique(roads.link_tree.query(shapes, "dwithin", within_m)[1])
    ends, owners = _segments(roads.lines[near])
    tree = shapely.STRtree(np.asarray(shapely.linestrings(ends)))
    one_way = np.array([roads.network.links[link].one_way for link in near.tolist()], dtype=bool)
    slack_m = np.where(one_way, AS_NEAR_M, _SAME_M)[owners] + (within_m if every else 0)
    is_tunnel = np.array([roads.traits[link].structure == "tunnel" for link in near.tolist()])
    depth_m = tunnel_m * is_tunnel[owners]
    # A stray line of a thousand kilometres must not be cut into millions of steps.
    step_m = np.maximum(_STEP_M, shapely.length(shapes) / _STEPS_AT_ONCE)
    steps, lines = _segments(shapely.segmentize(shapes, step_m))
    for first in range(0, len(steps), _STEPS_AT_ONCE):
        batch = steps[first : first + _STEPS_AT_ONCE]
        step, segment = _parallel_pairs(batch, ends, tree, within_m, slack_m, depth_m)
        lengths_m = np.linalg.norm(batch[step, 1] - batch[step, 0], axis=1)
        columns = lines[first + step], near[owners[segment]], lengths_m
        for line, link, metres in zip(*(column.tolist() for column in columns), strict=True):
            found[line][link] = found[line].get(link, 0.0) + metres
    # A line that is drawn a little past a junction does not block the street beyond it.
    return [
        {
            link: min(metres, roads.length_m[link])
            for link, metres in own.items()
            if metres >= min(roads.length_m[link] / 2, line_m / 3, within_m)
        }
        for own, line_m in zip(found, shapely.length(shapes).tolist(), strict=True)
    ]


def metres_inside(areas: Shapes, roads: NetworkMap) -> list[dict[int, float]]:
    """Return each area's links, and how much of each it covers. To touch its edge is not enough."""
    areas = shapely.make_valid(areas)
    shapely.prepare(areas)
    area, link = roads.link_tree.query(areas, "intersects")
    lines = roads.lines[link]
    whole_m = shapely.length(lines)
    metres, crosses = whole_m.copy(), ~shapely.covers(areas[area], lines)
    metres[crosses] = shapely.length(shapely.intersection(areas[area[crosses]], lines[crosses]))
    found: list[dict[int, float]] = [{} for _ in areas]
    for at in np.flatnonzero((metres > _TOUCH_M) | (whole_m <= _TOUCH_M)):
        found[area[at]][int(link[at])] = float(metres[at])
    return found


def _parallel_pairs(
    steps: Floats,
    segments: Floats,
    tree: shapely.STRtree,
    within_m: float,
    slack_m: Floats,
    depth_m: Floats,
) -> tuple[Ints, Ints]:
    """Return the steps that have a parallel segment beside them, and the nearest such of each."""
    middles = steps.mean(axis=1)
    step, segment = tree.query(shapely.box(*(middles - within_m).T, *(middles + within_m).T))
    heading, along = steps[step, 1] - steps[step, 0], segments[segment, 1] - segments[segment, 0]
    offset, squared = middles[step] - segments[segment, 0], (along**2).sum(axis=1)
    share = ((offset * along).sum(axis=1) / squared).clip(0, 1)
    gaps_m = np.linalg.norm(offset - share[:, None] * along, axis=1)
    cosine = np.abs((heading * along).sum(axis=1)) / np.sqrt(squared * (heading**2).sum(axis=1))
    # A step past the end of a segment is not beside it, though it may be near.
    beyond_m = np.abs((offset * along).sum(axis=1) - share * squared) / np.sqrt(squared)
    fitting = np.flatnonzero((gaps_m <= within_m) & (cosine >= _PARALLEL) & (beyond_m <= _STEP_M))
    gaps_m += depth_m[segment]
    ranked = fitting[np.lexsort((segment[fitting], gaps_m[fitting], step[fitting]))]
    # Links that lie on top of each other are blocked together.
    least_m = np.full(len(steps), np.inf)
    np.minimum.at(least_m, step[ranked], gaps_m[ranked])
    best = ranked[np.unique(step[ranked], return_index=True)[1]]
    is_as_near = gaps_m[ranked] <= least_m[step[ranked]] + slack_m[segment[ranked]]
    twins = ranked[is_as_near & (beyond_m[ranked] < 1e-6)]
    chosen = np.union1d(best, twins)
    return step[chosen], segment[chosen]


def _segments(lines: Shapes) -> tuple[Floats, Ints]:
    """Return the straight pieces as [piece, end, axis], and the line that each is of."""
    parts, owners = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    is_piece = (part[1:] == part[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1], points[1:]], axis=1)[is_piece], owners[part[1:][is_piece]]
