"""Where the waste lies: in bins, at buildings, or all along the streets."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely

from wayworks.files.errors import FileError
from wayworks.files.formats.geometry import distance_text
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.model import Street, StreetMap
from wayworks.files.streets.snapping import Snap, StreetFinder
from wayworks.files.waste.importing.amounts import Amount, Load, OffStreetLoad, Waste, usual_amount
from wayworks.files.waste.importing.bins import read_bins
from wayworks.files.waste.importing.driving import EITHER, FORWARD, REVERSE, Reach
from wayworks.files.waste.importing.rules import RuleReader
from wayworks.files.waste.importing.stops import Stop, stops_for
from wayworks.files.wording.notes import itemised
from wayworks.solvers.arrays import Bools, Floats
from wayworks.solvers.findings import counted, listed, named, quoted
from wayworks.v1.waste_pb2 import WasteImport

_COLLECTED = ("living_street", "residential", "tertiary", "secondary")
_TOO_BUSY_TO_CROSS = ("tertiary", "secondary", "primary", "trunk")
# A town with so many streets, and buildings on so few, has not had its buildings mapped.
_TOWN_LINKS, _MIN_BUILT_SHARE = 100, 0.1


class Demand:
    """Makes the loads on one street map."""

    def __init__(
        self,
        street_map: StreetMap,
        area: shapely.Geometry | None,
        options: WasteImport,
        report: Report,
    ) -> None:
        self._map, self._area, self._options, self._report = street_map, area, options, report
        shapely.prepare(area)

    def by_length(self, kg_per_m: float, *, is_assumed: bool = False) -> Waste:
        streets = self._within_area(self._collected())
        message = f"{kg_per_m:.4g} kg for each metre of residential to secondary street"
        if is_assumed:
            advice = "Give --kg-per-m, --total-kg or --bins"
            self._report.make_up("ASSUMED_WEIGHTS", f"{message}, which is our own figure. {advice}")
        else:
            self._report.guess("WEIGHT_BY_LENGTH", message)
        if others := [s for s in self._map.streets if s.road.kind not in _COLLECTED]:
            kinds = listed(sorted({street.road.kind for street in others}), most=10)
            message = f"{counted(len(others), 'link')} only driven through, by class: {kinds}"
            self._report.pass_over("NOT_COLLECTED", message, (street.id for street in others))
        return Waste([load for s in streets for load in self._spread(s, kg_per_m * s.length_m)])

    def by_weights(self) -> Waste:
        """Use the weights that the street file gives."""
        weighed = [street for street in self._map.streets if street.weight]
        streets = self._within_area(weighed)
        taken_kg, all_kg = (math.fsum(s.weight or 0 for s in each) for each in (streets, weighed))
        lines = counted(len({street.way for street in streets}), "line")
        self._report.keep(f"{taken_kg:,.0f} of the streets' {all_kg:,.0f} kg, on {lines}")
        return Waste([load for s in streets for load in self._spread(s, s.weight or 0)])

    def by_buildings(self, total_kg: float, within_m: float, driving: Reach) -> Waste:
        """Give each building an equal share, at its own street."""
        inside = self._inside(self._map.buildings)
        points, names = self._map.buildings[inside], list(compress(self._map.building_ids, inside))
        self._note_outside("building", list(compress(self._map.building_ids, ~inside)))
        stops = stops_for(points, self._map, driving.can_serve, within_m, are_houses=True)
        built = {stop.snap.street for stop in stops if stop.snap}
        streets = self._collected()
        if self._area is not None:
            streets = list(compress(streets, self._inside(_middles(streets))))
        empty = [street.id for street in streets if street not in built]
        is_unmapped = len(empty) > max(_TOWN_LINKS, (1 - _MIN_BUILT_SHARE) * len(streets))
        if is_unmapped or not built:
            message = (
                f"Only {len(streets) - len(empty):,} of {counted(len(streets), 'link')} have one "
                f"of the map's {counted(len(names), 'building')}, so --total-kg goes by length"
            )
            self._report.doubt("BUILDINGS_NOT_MAPPED", message, names)
            length_m = sum(street.length_m for street in streets)
            return self.by_length(total_kg / length_m) if length_m else Waste([])

        amount = self.amount(total_kg / len(names))
        message = f"{amount.kg:.4g} kg for each of {counted(len(names), 'building')}"
        self._report.guess("WEIGHT_PER_BUILDING", message, names)
        if empty:
            message = (
                f"No waste on {counted(len(empty), 'link')} with no building in the file. "
                "If buildings are not all mapped, use --kg-per-m"
            )
            self._report.drop("NO_BUILDING", message, empty)
        loads, strays, places = [], [], self._map.plane.degrees(points).tolist()
        for name, (snap, *_), place, (x, y) in zip(names, stops, places, points, strict=True):
            if snap:
                load = self._at(snap, amount, driving, on_kerb=_has_two_kerbs(snap.street))
                loads.append(load._replace(building=name, point=(x, y)))
            else:
                strays.append(
                    OffStreetLoad(f"building.{name}", tuple(place), amount, _astray(within_m))
                )
        self._note_stops("building", names, stops, len(inside), within_m)
        return Waste(loads, tuple(strays))

    def in_bins(self, file: InputFile, driving: Reach, reader: RuleReader) -> Waste:
        bins, count = read_bins(file, self._options, reader, self._report)
        places = np.array([each.place for each in bins])
        points = self._map.plane.metres(places)
        within_m = self._options.snap_m
        stops = stops_for(points, self._map, driving.can_serve, within_m, are_houses=False)
        far = np.array([stop.snap is None for stop in stops])
        hint = ""
        if far.any():
            hint = StreetFinder(self._map.streets, self._map.plane).swap_hint(places[far], within_m)
        if far.all():
            nearest_m = min(stop.distance_m for stop in stops)
            nearest = f", and the nearest is {distance_text(nearest_m)} away"
            cause = (
                f"none of the bins {named(each.id for each in bins)} is within {within_m:g} m of a "
                f"street at which a truck can stop{nearest if nearest_m < math.inf else ''}{hint}"
            )
            raise FileError.at(file, cause)

        inside = self._inside(points)
        self._note_outside("bin", [each.id for each in compress(bins, ~inside)])
        bins, stops = list(compress(bins, inside)), list(compress(stops, inside))
        loads, strays, across = [], [], []
        for each, (snap, *_), (x, y) in zip(bins, stops, points[inside], strict=True):
            if snap is None:
                why = _astray(within_m)
                strays.append(
                    OffStreetLoad(f"bin.{each.id}", each.place, each.amount, why, each.id)
                )
                continue
            load = self._at(snap, each.amount, driving, on_kerb=each.on_kerb)
            loads.append(load._replace(bin=each.id, rules=each.rules, point=(x, y)))
            if each.on_kerb and (load.direction != REVERSE) != self._on_kerb_side(snap):
                across.append(each.id)
        self._note_stops("bin", [each.id for each in bins], stops, count, within_m, hint)
        if across:
            message = (
                f"{counted(len(across), 'kerb bin')} on the far side of a one-way street, "
                f"collected from there: {named(across)}"
            )
            self._report.guess("FAR_KERB", message, across)
        return Waste(loads, tuple(strays))

    def amount(self, kg: float) -> Amount:
        return usual_amount(kg, self._options)

    def _at(self, snap: Snap, amount: Amount, driving: Reach, *, on_kerb: bool) -> Load:
        street, direction = snap.street, EITHER
        if on_kerb and not street.road.one_way:
            direction, other = (FORWARD, REVERSE)[:: 1 if self._on_kerb_side(snap) else -1]
            # Bans on turns can leave trucks only one way along a two-way street.
            if driving.can_serve(street.id, other) and not driving.can_serve(street.id, direction):
                direction = other
        return Load(street, direction, amount, snap.along_m)

    def _on_kerb_side(self, snap: Snap) -> bool:
        return snap.on_right == (self._options.drive_on == "right")

    def _spread(self, street: Street, kg: float) -> list[Load]:
        directions = (FORWARD, REVERSE) if _has_two_kerbs(street) else (EITHER,)
        amount = self.amount(kg / len(directions))
        return [Load(street, direction, amount) for direction in directions if kg]

    def _collected(self) -> list[Street]:
        return [street for street in self._map.streets if street.road.kind in _COLLECTED]

    def _within_area(self, streets: list[Street]) -> list[Street]:
        """Go by a street's middle, so that neighbouring areas never share one."""
        if self._area is None:
            return streets
        inside = self._inside(_middles(streets))
        self._note_outside("link", [street.id for street in compress(streets, ~inside)])
        return list(compress(streets, inside))

    def _inside(self, points: Floats) -> Bools:
        if self._area is None:
            return np.ones(len(points), dtype=np.bool_)
        return np.asarray(shapely.intersects_xy(self._area, *self._map.plane.degrees(points).T))

    def _note_outside(self, noun: str, ids: list[str]) -> None:
        if ids:
            message = f"The waste of {itemised(ids, noun, 'outside the area')}"
            self._report.pass_over("OUTSIDE_AREA", message, ids)

    def _note_stops(
        self,
        noun: str,
        names: list[str],
        stops: list[Stop],
        count: int,
        within_m: float,
        hint: str = "",
    ) -> None:
        self._report.keep(f"{len(names):,} of {counted(count, noun)}")
        pairs = list(zip(names, stops, strict=True))
        if far := {name: stop.distance_m for name, stop in pairs if stop.snap is None}:
            shown = listed(f"{quoted(name)} ({distance_text(far[name])})" for name in far)
            advice = hint or f". The farthest is {distance_text(max(far.values()))} away"
            message = (
                f"{counted(len(far), noun)} over {within_m:g} m from a street (--snap-m), "
                f"which plans will list as unserved: {shown}{advice}"
            )
            self._report.doubt("FAR_FROM_STREETS", message, far)
        if moved := [name for name, stop in pairs if stop.is_moved]:
            message = (
                f"{counted(len(moved), noun)} collected from a street nearby, "
                f"as no truck can serve the nearest: {named(moved)}"
            )
            self._report.guess("OTHER_STREET", message, moved)


def _astray(within_m: float) -> str:
    return f"Over {within_m:g} m from a street"


def _has_two_kerbs(street: Street) -> bool:
    return street.road.kind in _TOO_BUSY_TO_CROSS and not street.road.one_way


def _middles(streets: Sequence[Street]) -> Floats:
    return np.reshape([street.point_at(street.length_m / 2) for street in streets], (-1, 2))
