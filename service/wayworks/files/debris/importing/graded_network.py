"""The roads of a Copernicus product as a network."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import shapely

from wayworks.files.debris.importing.copernicus import Graded, Mapped
from wayworks.files.debris.importing.grades import Grades
from wayworks.files.debris.importing.roadmap import RoadMap
from wayworks.files.errors import FileError
from wayworks.files.formats.layer.records import title_of
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.alongside import run_along
from wayworks.files.streets.joining import Line, nodes_of
from wayworks.files.streets.model import Drawing, Road, Size, Street, Way
from wayworks.files.streets.network_map import Trait
from wayworks.files.streets.reading import checked_map
from wayworks.files.streets.remarks import Remarks
from wayworks.solvers.findings import counted, named

ON_TOP_M = 1.0
_SPEEDS_KMH = {"highway": 60, "primary": 40, "main": 40, "secondary": 30, "track": 10}
_LOCAL_KMH = 20


def graded_network(
    file: InputFile, layers: Sequence[Graded], grades: Grades, report: Report
) -> RoadMap:
    """A way's id is "ems" and its feature's number, counted on through the layers with roads."""
    lines: dict[str, Mapped] = {}
    before = 0
    for layer in layers:
        if own := [each for each in layer.mapped if each.is_road_line]:
            lines |= {f"ems{before + each.number}": each for each in own}
            before += layer.feature_count
            damaged = sum(grades.rate_of(each.grade) > 0 for each in own)
            report.keep(
                f"{title_of(layer.file)}: {len(own):,} of {counted(layer.feature_count, 'feature')}"
                f" are the network's roads, and {damaged:,} of those are damaged"
            )
    if not lines:
        raise FileError.at(file, "it has no roads. Give a street map, and this as --damage")
    street_map = checked_map(Drawing(_ways_of(lines, report)), file)

    stacks: dict[bytes, list[Street]] = defaultdict(list)
    for street in street_map.streets:
        stacks[min(street.points.tobytes(), street.points[::-1].tobytes())].append(street)
    kept, traits = [], []
    merged: dict[str, None] = {}
    for stack in stacks.values():
        road, *others = sorted(stack, key=lambda street: bool(street.road.structure))
        grade = lines[road.way].grade
        if others:
            grade = max((lines[street.way].grade for street in stack), key=grades.severity)
            merged |= {lines[street.way].label: None for street in others}
        kept.append(road)
        structure = max(street.road.structure for street in stack)
        traits.append(Trait(structure, road.road.kind == "highway", grade=grade))
    if merged:
        message = (
            f"{counted(len(merged), 'line')} on top of another, as bridges are, became one with it "
            f"and kept the worse grade: {named(merged)}"
        )
        report.guess("LINES_MERGED", message, merged)
    drawn = {street.way for street in street_map.streets}
    if dots := [line.label for name, line in lines.items() if name not in drawn]:
        report.pass_over("NO_LENGTH", f"{counted(len(dots), 'road')} of no length", dots)
    report.guess("SPEEDS_GUESSED", "Speeds from the class of each road, and all roads are two-way")
    return RoadMap(replace(street_map, streets=kept).network(), traits)


def stacked(roads: RoadMap) -> list[tuple[int, int, float]]:
    """Return each bridge or tunnel with a road that it is drawn on, and the metres they share.

    These are the ones that do not go through their road's own points.
    """
    structures = [link for link, trait in enumerate(roads.traits) if trait.structure]
    below = run_along(roads.lines[structures], roads, ON_TOP_M, every=True)
    return [
        (structure, link, metres)
        for structure, along in zip(structures, below, strict=True)
        for link, metres in along.items()
        if link != structure and metres > min(roads.length_m[[structure, link]]) / 2 > ON_TOP_M
    ]


def _ways_of(mapped: dict[str, Mapped], report: Report) -> list[Way]:
    """Older products end many a road just short of the next, so loose ends are joined."""
    parts, owners = shapely.get_parts([each.shape for each in mapped.values()], return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    names = list(mapped)
    lines = [Line(names[owner], [], 0, None) for owner in owners.tolist()]
    for at, (lon, lat) in zip(part.tolist(), points.round(6).tolist(), strict=True):
        lines[at].places.append((lon, lat))
    lines = [line for line in lines if line.places]
    ways = {name: Way(name, _road_of(each), [], []) for name, each in mapped.items()}
    remarks = Remarks("crews")
    for line, nodes in zip(lines, nodes_of(lines, remarks, is_osm=False), strict=True):
        ways[line.way].nodes.extend([0, *nodes])  # The parts of a feature have gaps between them.
        ways[line.way].places.extend([None, *line.places])
    remarks.tell(report)
    return list(ways.values())


def _road_of(line: Mapped) -> Road:
    structure = "" if line.kind == "road" else line.kind
    # The class of any road or bridge at all is "Highways, Streets and Roads", or the like.
    words = "" if structure or "highways," in line.road_class else line.road_class
    kind = next((word for word in _SPEEDS_KMH if word in words), "local")
    speed_kmh = _SPEEDS_KMH.get(kind, _LOCAL_KMH)
    return Road(line.name, kind, False, speed_kmh, Size(), structure=structure)
