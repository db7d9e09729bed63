"""The guess of where a section's area comes from, and in which units."""

import math
from typing import NamedTuple

import numpy as np

from wayworks.files.pavement.importing.guessing.clues import Clues, Json, round_to, usual
from wayworks.files.pavement.importing.shapes import measures_of
from wayworks.files.pavement.importing.units import AREAS, IMPERIAL, LENGTHS, UNITS, unit_in
from wayworks.solvers.arrays import Floats
from wayworks.solvers.findings import quoted

_LANE_M, _AMERICAN_LANE_M = 3.5, 3.6576  # Twelve feet.
_WIDEST_USUAL_M = 15  # A median width above this is in feet.
_LEAST_AREA_RATIO = 0.02  # Of an area in any unit to length times width in metres.
_LONGEST_USUAL_KM = 12  # A median length below this is not in metres or feet.


class _Size(NamedTuple):
    source: Json
    words: str
    values: Floats | float  # In metres or square metres.


def guess_area(clues: Clues, is_imperial: bool) -> Json:
    """Return a source, or None. `is_imperial` is a hint from other columns."""
    return _Guess(clues, is_imperial).area()


class _Guess:
    def __init__(self, clues: Clues, is_imperial: bool) -> None:
        self._clues = clues
        self._headings = {
            role: heading
            for role in ("area", "length", "lane_length", "width", "lane_width", "lanes")
            if (heading := clues.first_numeric(role)) is not None
        }
        stated = {clues.unit(heading, UNITS) for heading in self._headings.values()}
        stated |= {unit_in(heading, UNITS) for heading in clues.candidates("start")}
        is_wide = any(
            role in self._headings and clues.usual(self._headings[role]) > most
            for role, most in (("width", _WIDEST_USUAL_M), ("lane_width", 6))
        )
        self._is_imperial = bool(stated & IMPERIAL if any(stated) else is_imperial or is_wide)

    def area(self) -> Json:
        if "area" not in self._headings:
            size = self._by_dimensions()
            if size:
                self._clues.notes.append(f"area_m2 is {size.words}")
            return size and size.source
        heading, notes = self._headings["area"], len(self._clues.notes)
        other = self._by_dimensions()
        if other and not self._clues.unit(heading, AREAS):
            ratio = usual(self._clues.numbers(heading)) / (usual(np.asarray(other.values)) or 1)
            if ratio < _LEAST_AREA_RATIO:  # It is the number of a maintenance area, or the like.
                self._clues.notes.append(f"area_m2 is {other.words}, and not {quoted(heading)}")
                return other.source
        has_gaps = not np.isfinite(self._clues.numbers(heading)).all()
        if not has_gaps:
            del self._clues.notes[notes:]  # Those columns are not used after all.
        unit = "ft2" if self._is_imperial else "m2"
        size = self._column(heading, AREAS, other.values if other else None, unit)
        if other and has_gaps:
            size.source["default"] = other.source
        otherwise = f", or where that is empty {other.words}" if other and has_gaps else ""
        self._clues.notes.append(f"area_m2 is {size.words}{otherwise}")
        return size.source

    def _by_dimensions(self) -> _Size | None:
        length = self._length()
        if not (length and "width" in self._headings) and (polygons := self._measured("area")):
            return polygons
        if "lane_length" in self._headings and not (length and "width" in self._headings):
            unit = "mi" if self._is_imperial else "km"
            factors = [self._column(self._headings["lane_length"], LENGTHS, None, unit)]
            factors.append(self._lane_width())
        elif length:
            factors = [length, *self._width()]
        else:
            return None
        return _Size(
            {"times": [factor.source for factor in factors]},
            " times ".join(factor.words for factor in factors),
            math.prod(factor.values for factor in factors),
        )

    def _length(self) -> _Size | None:
        clues, drawn = self._clues, self._measured("length")
        metres = drawn.values if drawn else None
        if heading := self._headings.get("length"):
            return self._column(heading, LENGTHS, metres, self._length_unit(clues.usual(heading)))
        # Marks may all be 0 at the start, so only the end must have a usual value.
        starts = [h for h in clues.candidates("start") if np.isfinite(clues.numbers(h)).any()]
        if drawn or not starts or not (end := clues.first_numeric("end")):
            return drawn
        spans = np.abs(clues.numbers(end) - clues.numbers(starts[0]))
        is_milepost = end.lower().endswith("mp") or "milep" in end.lower().replace(" ", "")
        stated = clues.unit(end, LENGTHS) or ("mi" if is_milepost else "")
        unit = stated or self._length_unit(usual(spans))
        self._is_imperial |= unit in IMPERIAL
        doubt = "" if stated else " (no unit is stated)"
        return _Size(
            {"between": [clues.source(starts[0], unit), clues.source(end, unit)]},
            f"the {unit}{doubt} from {quoted(starts[0])} to {quoted(end)}",
            spans * UNITS[unit],
        )

    def _length_unit(self, usual_length: float) -> str:
        short, long = ("ft", "mi") if self._is_imperial else ("m", "km")
        return long if usual_length < _LONGEST_USUAL_KM else short

    def _width(self) -> list[_Size]:
        clues = self._clues
        if heading := self._headings.get("width"):
            is_feet = clues.usual(heading) > (9 if self._is_imperial else _WIDEST_USUAL_M)
            return [
                self._filled(
                    heading, self._column(heading, LENGTHS, None, "ft" if is_feet else "m")
                )
            ]
        if heading := self._headings.get("lanes"):
            lanes = _Size(clues.source(heading, "", (0,)), quoted(heading), clues.numbers(heading))
            return [self._filled(heading, lanes), self._lane_width()]
        metres = 2 * (_AMERICAN_LANE_M if self._is_imperial else _LANE_M)
        return [_Size(metres, f"{metres:.3g} m, because no column gives a width or lanes", metres)]

    def _lane_width(self) -> _Size:
        if heading := self._headings.get("lane_width"):
            unit = "ft" if self._clues.usual(heading) > 6 else "m"
            return self._filled(heading, self._column(heading, LENGTHS, None, unit))
        metres = _AMERICAN_LANE_M if self._is_imperial else _LANE_M
        return _Size(metres, f"an assumed {metres:.3g} m for a lane", metres)

    def _filled(self, heading: str, size: _Size) -> _Size:
        """Let the median stand in for the empty cells of a width."""
        if not (gaps := int((~(self._clues.numbers(heading) > 0)).sum())):
            return size
        size.source["default"] = median = round_to(self._clues.usual(heading), 3)
        return size._replace(words=f"{size.words} (the median, {median}, for {gaps:,} with none)")

    def _measured(self, what: str) -> _Size | None:
        shapes = self._clues.table.shapes
        if shapes is None or not (sizes := measures_of(shapes, what)).any():
            return None
        return _Size({"measure": what}, f"the {what} of its shape", sizes)

    def _column(
        self, heading: str, units: dict[str, float], expected: Floats | float | None, likely: str
    ) -> _Size:
        """Take the stated unit, or one that gives the expected sizes, or else the likely one."""
        clues, doubt = self._clues, ""
        numbers = clues.numbers(heading)
        if not (unit := clues.unit(heading, units)):
            unit, doubt = likely, " (no unit is stated)"
            ratio = (
                0 if expected is None else usual(expected / np.where(numbers > 0, numbers, np.nan))
            )
            if ratio:
                # Yards are too like metres to tell by size alone, so other hints count too.
                unlikely = {u for u in units if u == "yd" or (u in IMPERIAL) != self._is_imperial}
                errors = {u: abs(math.log(ratio / units[u])) + 0.1 * (u in unlikely) for u in units}
                best = min(errors, key=errors.__getitem__)
                if errors[best] < 0.7:
                    unit, doubt = best, " (by its size)"
            self._is_imperial |= unit in IMPERIAL
        source = clues.source(heading, unit, (0,))
        return _Size(source, f"{quoted(heading)} in {unit}{doubt}", numbers * units[unit])
