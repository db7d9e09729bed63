"""Graded roads, floods and road blocks, as clearing times of a network's links."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from wayworks.files.debris.importing.copernicus import Graded, Mapped
from wayworks.files.debris.importing.graded_network import stacked
from wayworks.files.debris.importing.grades import FLOOD_TRACE, FLOODED, OUTLINE, Grades
from wayworks.files.debris.importing.matching import spots_under, tunnels_below
from wayworks.files.debris.importing.roadmap import RoadMap
from wayworks.files.errors import FileError
from wayworks.files.formats.geometry import SWAP_HINT, Shapes, distance_text
from wayworks.files.formats.layer.records import title_of
from wayworks.files.report import Report
from wayworks.files.streets.alongside import metres_inside, run_along
from wayworks.files.wording.notes import itemised
from wayworks.solvers.findings import counted, named

_WITHIN_M = 10.0  # The layers are drawn from street maps, and hold tracks that a network may lack.
_POINT_M = 20.0  # The length of road that damage given as a point is taken to cover.
_LINE_HALF_WIDTH_M = 2.0
_SLIVER_M = 1.0  # Outlines are often drawn up to a road, and a little over it.
_SEEN_SHARE = 0.9
_OFF_THE_MAP_M = 1000
Stretches = dict[int, list[tuple[str, float]]]  # By link: grades, each with its metres.


class Grading:
    """Two layers show the same debris twice, so the worse counts and they do not add up."""

    def __init__(self, roads: RoadMap, grades: Grades, report: Report) -> None:
        self._roads, self._grades, self._report = roads, grades, report
        self.graded_s: dict[str, float] = {}  # By link id, from the grades of the roads themselves.
        self.covered_s: dict[str, float] = {}  # From what lies on them.
        self._unseen: set[int] = set()
        self._seen: list[Mapped] = []

    def add_network(self) -> None:
        """Take the grades of a network that was made from a grading layer."""
        roads, grades = self._roads, self._grades
        stretches: Stretches = defaultdict(list)
        for link, trait in enumerate(roads.traits):
            stretches[link].append((trait.grade or "", roads.length_m[link]))
            if grades.is_unsurveyed(trait.grade or ""):
                self._unseen.add(link)
        # Neither a bridge nor the road that it is drawn on may be a way round the other's damage.
        for structure, link, metres in stacked(roads):
            above, below = roads.traits[structure], roads.traits[link]
            stretches[link].append((above.grade or "", metres))
            stretches[structure].append((below.grade or "", metres))
            if metres > _SEEN_SHARE * roads.length_m[link]:
                roads.traits[link] = below._replace(structure=above.structure)
        self._add(stretches, self.graded_s)

    def add_layer(self, layer: Graded, *, is_network: bool = False) -> None:
        roads, file = self._roads, layer.file
        if not roads.in_degrees:
            raise FileError.at(file, "a grading layer needs a network in lon and lat")
        mapped = [each for each in layer.mapped if not (is_network and each.is_road_line)]
        if not mapped:
            return
        # A feature that is there twice counts once.
        keys = shapely.to_wkb(shapely.normalize([each.shape for each in mapped])).tolist()
        first: dict[tuple[bytes, str], Mapped] = {}
        for key, each in zip(keys, mapped, strict=True):
            first.setdefault((key, each.grade), each)
        lines, points, areas = (list[Mapped]() for _ in range(3))
        for each in first.values():
            if not (self._grades.rate_of(each.grade) or self._grades.is_unsurveyed(each.grade)):
                self._seen += [each] if each.is_road_line else []
            elif each.is_road_line:
                lines.append(each)
            else:
                (areas if shapely.get_dimensions(each.shape) else points).append(each)
        lost = self._add_lines(lines) + self._add_points(points)
        dry = self._add_areas(areas)
        damaged = sum(self._grades.rate_of(each.grade) > 0 for each in first.values())
        if damaged and len(lost) == damaged and any(each.is_road_line for each in lost):
            self._check_area(layer)
        elif dry and len(lost) + len(dry) == damaged:
            self._check_outlines(layer, dry)
        title, placed = title_of(file), damaged - len(lost) - len(dry)
        self._report.keep(
            f"{title}: {placed:,} of {counted(layer.feature_count, 'feature')} as damage on roads"
            + (f", and {len(first) - damaged:,} with no damage" if len(first) > damaged else "")
        )
        once = set(map(id, first.values()))
        twice = [each for each in mapped if id(each) not in once]
        for things, tell, code, why in (
            (lost, self._report.drop, "DAMAGE_NOT_PLACED", "with damage on no street of the map"),
            (dry, self._report.pass_over, "AREAS_OFF_ROADS", "over no road"),
            (twice, self._report.pass_over, "REPEATED_FEATURES", "the same as an earlier one"),
        ):
            if ids := [each.label for each in things]:
                tell(code, f"{title}: {itemised(ids, 'feature', why)}", ids)

    def unsurveyed(self, earlier: Sequence[str]) -> set[str]:
        """Return the links that a layer calls not analysed, unless another has seen them."""
        roads = self._roads
        unseen = self._unseen | {link for name in earlier for link in roads.links_named(name)}
        if unseen and self._seen:
            lines = shapely.get_parts(self._shapes(self._seen))
            near = shapely.STRtree(lines).query(roads.lines[sorted(unseen)], "dwithin", _WITHIN_M)
            seen_m: dict[int, float] = defaultdict(float)
            for along in run_along(lines[np.unique(near[1])], roads, _WITHIN_M):
                for link, metres in along.items():
                    seen_m[link] += metres
            unseen = {k for k in unseen if seen_m[k] <= _SEEN_SHARE * roads.length_m[k]}
        return {roads.link_ids[link] for link in unseen}

    def _add_lines(self, lines: Sequence[Mapped]) -> list[Mapped]:
        """Return the damaged ones along which no street runs."""
        parts, owners = shapely.get_parts(self._shapes(lines), return_index=True)
        stretches: Stretches = defaultdict(list)
        matched, found = set(), run_along(parts, self._roads, _WITHIN_M)
        for owner, along in zip(owners.tolist(), found, strict=True):
            for link, metres in along.items():
                stretches[link].append((lines[owner].grade, metres))
                matched.add(owner)
                if self._grades.is_unsurveyed(lines[owner].grade):
                    self._unseen.add(link)
        self._add(stretches, self.graded_s)
        lost = (line for at, line in enumerate(lines) if at not in matched)
        return [line for line in lost if self._grades.rate_of(line.grade)]

    def _add_points(self, points: Sequence[Mapped]) -> list[Mapped]:
        roads, lost = self._roads, []
        for kind in dict.fromkeys(each.kind for each in points):
            own = [each for each in points if each.kind == kind]
            structure = kind if kind in ("bridge", "tunnel") else ""
            spots = spots_under(self._shapes(own), roads, structure)
            for each, spot in zip(own, spots, strict=True):
                if not self._grades.rate_of(each.grade):
                    self._unseen.update(spot.links)
                    continue
                lost += [] if spot.links else [each]
                lengths_m = {
                    roads.link_ids[link]: roads.length_m[link]
                    if structure and roads.traits[link].structure == structure
                    else _POINT_M
                    for link in spot.links
                }
                for name, metres in (
                    {spot.crossing: _POINT_M} if spot.crossing else lengths_m
                ).items():
                    clear_s = self._grades.clear_s(each.grade, metres, name)
                    self.covered_s[name] = max(clear_s, self.covered_s.get(name, 0))
        return lost

    def _add_areas(self, areas: Sequence[Mapped]) -> list[Mapped]:
        """Return the damaging ones that cover no road."""
        roads, shapes = self._roads, self._shapes(areas)
        is_line = shapely.get_dimensions(shapes) == 1
        shapes[is_line] = shapely.buffer(shapes[is_line], _LINE_HALF_WIDTH_M, cap_style="flat")
        shapes = shapely.make_valid(shapes)
        covering: dict[tuple[int, str], dict[int, float]] = defaultdict(dict)
        dry, bridges = [], set()
        for at, (each, found) in enumerate(zip(areas, metres_inside(shapes, roads), strict=True)):
            inside = {k: m for k, m in found.items() if m >= min(_SLIVER_M, roads.length_m[k] / 2)}
            if not self._grades.rate_of(each.grade):
                self._unseen.update(inside)
                continue
            is_water = each.grade in (FLOODED, FLOOD_TRACE, OUTLINE)
            above = {k for k in inside if is_water and roads.traits[k].structure == "bridge"}
            bridges |= above
            spared = above if is_water else tunnels_below(shapes[at], inside, roads)
            spared = spared if each.kind != "tunnel" else set()
            dry += [] if inside.keys() - spared else [each]
            for link in inside.keys() - spared:
                covering[link, each.grade][at] = inside[link]
        stretches: Stretches = defaultdict(list)
        for (link, grade), parts in covering.items():
            metres = sum(parts.values())
            if len(parts) > 1:  # Outlines may overlap.
                pieces = shapely.intersection(shapes[list(parts)], roads.lines[link])
                metres = shapely.union_all(shapely.buffer(pieces, 0.5, cap_style="flat")).area
            stretches[link].append((grade, metres))
        self._add(stretches, self.covered_s)
        if bridges:
            ids = [roads.link_ids[link] for link in sorted(bridges)]
            message = f"The outline leaves open {counted(len(ids), 'link')} on bridges above it"
            self._report.guess("BRIDGES_ABOVE_WATER", f"{message}: {named(ids)}", ids)
            # Nobody has said that they still stand.
            self._unseen |= {link for link in bridges if roads.traits[link].grade is None}
        return dry

    def _add(self, stretches: Stretches, clear_s: dict[str, float]) -> None:
        """Add up each link's stretches, the worst first, but count no more metres than it has."""
        grades = self._grades
        for link, own in stretches.items():
            name, left_m, total_s = self._roads.link_ids[link], self._roads.length_m[link], 0.0
            for grade, metres in sorted(own, key=lambda each: -grades.rate_of(each[0])):
                if grades.rate_of(grade) and (left_m > 0 or not total_s):
                    total_s += grades.clear_s(grade, min(metres, left_m), name)
                left_m -= metres
            if total_s:
                clear_s[name] = max(total_s, clear_s.get(name, 0))

    def _check_area(self, layer: Graded) -> None:
        """Refuse a layer of which no road at all, damaged or not, is near a street."""
        roads = self._roads
        lines = np.array([each.shape for each in layer.mapped if each.is_road_line], dtype=object)
        if not (roads.nearest_links(roads.in_metres(lines))[1] <= _WITHIN_M).any():
            fits = 2 * (roads.nearest_links(roads.swapped(lines))[1] <= _WITHIN_M).sum() > len(
                lines
            )
            advice = SWAP_HINT if fits else "Check that it is of the same area"
            cause = f"none of its damaged lines runs along a street. {advice}"
            raise FileError.at(layer.file, cause)

    def _check_outlines(self, layer: Graded, dry: Sequence[Mapped]) -> None:
        """None of a layer's areas covers a road, which is suspect if all are off the map."""
        roads, areas = self._roads, np.array([each.shape for each in dry], dtype=object)
        if (gap_m := roads.nearest_links(roads.in_metres(areas))[1].min()) > _OFF_THE_MAP_M:
            cause = f"its nearest outline is {distance_text(gap_m)} from any street"
            if not roads.nearest_links(roads.swapped(areas))[1].all():
                raise FileError.at(layer.file, f"{cause}. {SWAP_HINT}")
            message = f"{title_of(layer.file)}: {cause}. Check that it is of the same area"
            self._report.doubt("NO_ROAD_DAMAGE", message)

    def _shapes(self, mapped: Sequence[Mapped]) -> Shapes:
        return self._roads.in_metres(np.array([each.shape for each in mapped], dtype=object))
