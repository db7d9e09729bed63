"""Which links a point, a line or an area lies on."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wayworks.files.debris.importing.junctions import Junctions, is_small
from wayworks.files.debris.importing.roadmap import RoadMap
from wayworks.files.formats.geometry import SWAP_HINT, Shapes, distance_text
from wayworks.files.formats.layer.records import title_of
from wayworks.files.formats.table.rows import Row
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.alongside import AS_NEAR_M, metres_inside, run_along
from wayworks.solvers.findings import counted, listed, named, quoted

WITHIN_M = 25.0
_OTHER_LEVEL_M = 10.0  # A tunnel counts as so much farther, and the structure sought as nearer.
_POINT, _LINE, _POLYGON = range(3)  # Their dimensions.


@dataclass
class ReportMatch:
    """Where one report lies."""

    links: list[int] = field(default_factory=list)
    crossing: str = ""  # The link that stands for the junction on which it lies.
    passed: dict[str, float] = field(default_factory=dict)  # Crossings on its way, with shares.
    is_unclear: bool = False  # It lies on one of its links, and nobody can tell which.


def spots_of(
    rows: Sequence[Row], roads: RoadMap, file: InputFile, report: Report
) -> list[ReportMatch]:
    """Return each row's place. Those without a link are noted."""
    spots, causes, drawn = [], {}, []
    for index, row in enumerate(rows):
        links, unknown = _links_named(row, roads)
        spots.append(ReportMatch(links))
        if unknown and (links or not (roads.has_positions and (row.has("lon") or row.has("x")))):
            causes[index] = f"the network has no link {named(unknown)}"
        elif not links:
            drawn.append(index)
    if drawn:
        shapes = roads.shapes_of([rows[index] for index in drawn], "link")
        for index, spot in zip(drawn, spots_under(shapes, roads), strict=True):
            spots[index] = spot
        lost = [place for place, index in enumerate(drawn) if not spots[index].links]
        astray = [rows[drawn[place]] for place in lost]
        reasons = _why_lost(astray, shapes[lost], roads, most_swapped=len(drawn) // 2)
        causes.update(zip((drawn[place] for place in lost), reasons, strict=True))
    if causes:
        each = (f"{_title(rows[index])}: {causes[index]}" for index in sorted(causes))
        message = (
            f"{title_of(file)}: {len(causes):,} of {counted(len(rows), 'report')} could not be put "
            f"on a street, and crews may be sent into that damage. {listed(each, most=10)}"
        )
        report.drop("REPORTS_NOT_PLACED", message, (rows[at].label for at in sorted(causes)))
    if moved := [rows[at].label for at in drawn if rows[at].has("link") and spots[at].links]:
        message = f"{title_of(file)}: an unknown link gave way to the position in {listed(moved)}"
        report.doubt("UNKNOWN_LINKS", message, moved)
    _doubt_elsewhere(
        [(rows[at], spots[at]) for at in sorted(set(range(len(rows))) - set(drawn))],
        roads,
        file,
        report,
    )
    return spots


def _doubt_elsewhere(
    by_link: Sequence[tuple[Row, ReportMatch]], roads: RoadMap, file: InputFile, report: Report
) -> None:
    """Name the reports whose position is far from the link that they give."""
    gaps_m = [
        (
            row,
            shapely.distance(roads.in_metres(np.array([row.shape])), roads.lines[spot.links]).min(),
        )
        for row, spot in by_link
        if spot.links and row.shape is not None and roads.in_degrees
    ]
    if far := [(row, gap_m) for row, gap_m in gaps_m if gap_m > WITHIN_M]:
        each = (f"{_title(row)} by {distance_text(gap_m)}" for row, gap_m in far)
        message = (
            f"{title_of(file)}: the link and the position of {counted(len(far), 'report')} "
            f"disagree, and only the link was used: {listed(each)}"
        )
        report.doubt("LINK_ELSEWHERE", message, (row.label for row, _ in far))


def spots_under(shapes: Shapes, roads: RoadMap, structure: str = "") -> list[ReportMatch]:
    """Place shapes in metres. A point that is a bridge or tunnel seeks that `structure`."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():  # Of collections.
        parts, inner = shapely.get_parts(parts, return_index=True)
        owners = owners[inner]
    kinds = shapely.get_dimensions(parts)
    kinds[shapely.length(parts) == 0] = _POINT
    found: list[set[int]] = [set() for _ in shapes]
    unclear = set()
    points = _near_points(parts[kinds == _POINT], roads, structure)
    for owner, links in zip(owners[kinds == _POINT].tolist(), points, strict=True):
        found[owner].update(links)
        unclear |= {owner} if len(links) > 1 else set()
    along = run_along(parts[kinds == _LINE], roads, WITHIN_M, tunnel_m=_OTHER_LEVEL_M)
    for owner, beside in zip(owners[kinds == _LINE], along, strict=True):
        found[owner].update(beside)
    areas = parts[kinds == _POLYGON]
    inside = metres_inside(areas, roads)
    for owner, area, covered in zip(owners[kinds == _POLYGON], areas, inside, strict=True):
        found[owner].update(covered.keys() - tunnels_below(area, covered, roads) or covered)
    spots = [ReportMatch(sorted(links), is_unclear=at in unclear) for at, links in enumerate(found)]
    if not structure and len(shapes):
        junctions = Junctions(roads)
        for spot, shape in zip(spots, shapes, strict=True):
            near = spot.links or _across(shape, roads)
            if crossing := junctions.under(shape, near):
                spot.links, spot.crossing = near, crossing
            else:
                spot.passed = junctions.passed_by(shape, spot.links)
    return spots


def tunnels_below(area: BaseGeometry, links: Iterable[int], roads: RoadMap) -> set[int]:
    """Return the tunnels among the links that have no mouth in an area."""
    tunnels = (link for link in links if roads.traits[link].structure == "tunnel")
    return {link for link in tunnels if not area.distance(roads.lines[link].boundary) <= AS_NEAR_M}


def _links_named(row: Row, roads: RoadMap) -> tuple[list[int], list[str]]:
    """Return the links, and the unknown names. A cell may list several, as the work orders do."""
    if not row.has("link"):
        return [], []
    if links := roads.links_named(row.text("link")):
        return links, []
    names = row.text("link").replace(",", " ").replace(";", " ").split()
    found = {name: roads.links_named(name) for name in names}
    links = sorted({link for own in found.values() for link in own})
    unknown = [name for name, own in found.items() if not own]
    # "Route 4" is no list with way 4 in it.
    if links and all(re.search(r"\d", name) for name in unknown):
        return links, unknown
    return [], [row.text("link")]


def _across(shape: BaseGeometry, roads: RoadMap) -> list[int]:
    """A short line over a junction may run along none of its streets."""
    if shapely.get_dimensions(shape) != _LINE or not is_small(shape):
        return []
    return sorted(roads.link_tree.query(shape, "dwithin", AS_NEAR_M).tolist())


def _near_points(points: Shapes, roads: RoadMap, structure: str) -> list[list[int]]:
    """Return the nearest link, with any as near that is over, under or its other carriageway."""
    point, link = roads.link_tree.query(points, "dwithin", WITHIN_M)
    gaps_m, near = shapely.distance(points[point], roads.lines[link]), defaultdict(list)
    for at, each, gap_m in zip(point.tolist(), link.tolist(), gaps_m.tolist(), strict=True):
        own = roads.traits[each].structure
        levels = -1 if structure and own == structure else int(own == "tunnel")
        near[at].append((gap_m + levels * _OTHER_LEVEL_M, each))
    found: list[list[int]] = [[] for _ in points]
    for at, ranked in near.items():
        (least_m, best), *others = sorted(ranked)
        rivals = (each for gap_m, each in others if gap_m <= least_m + AS_NEAR_M)
        found[at] = [best, *(each for each in rivals if _are_rivals(best, each, roads))]
    return found


def _are_rivals(one: int, other: int, roads: RoadMap) -> bool:
    a, b = roads.network.links[one], roads.network.links[other]
    shared = len({a.from_node, a.to_node} & {b.from_node, b.to_node})
    if a.one_way and b.one_way:
        return shared != 1
    if shared == 2:  # One street, drawn twice.
        return bool(shapely.hausdorff_distance(*roads.lines[[one, other]]) <= AS_NEAR_M)
    return not shared and bool(shapely.intersects(*roads.lines[[one, other]]))


def _title(row: Row) -> str:
    return row.position + (f" ({quoted(row.text('id'))})" if row.text("id") else "")


def _why_lost(rows: Sequence[Row], shapes: Shapes, roads: RoadMap, most_swapped: int) -> list[str]:
    """Say why each shape has no link, and refuse a file that is swapped as a whole."""
    if not rows:
        return []
    gaps_m = roads.nearest_links(shapes)[1]
    swapped = roads.swapped(np.array([row.shape for row in rows], dtype=object))
    would_fit = (roads.nearest_links(swapped)[1] <= WITHIN_M) & (gaps_m > WITHIN_M)
    causes = []
    for shape, gap_m, fits in zip(shapes, gaps_m, would_fit, strict=True):
        if gap_m > WITHIN_M:
            cause = f"the nearest street is {distance_text(gap_m)} away"
        else:
            is_line = shapely.get_dimensions(shape) == _LINE
            cause = "no street runs along this line" if is_line else "no street is inside it"
        causes.append(cause + (f". {SWAP_HINT}" if fits else ""))
    if would_fit.sum() > most_swapped:
        first = int(would_fit.argmax())
        raise rows[first].error(causes[first])
    return causes
