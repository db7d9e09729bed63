"""Telling remarks, totals and rows of units from data. A row that can be data is data."""

import math
import re
from collections.abc import Sequence

from wayworks.files.formats.numbers import readings_of
from wayworks.files.formats.table.headings import Header
from wayworks.files.formats.table.rows import PLACES, is_yes_or_no, text_of
from wayworks.files.formats.table.sheets import Cell
from wayworks.files.formats.table.units import UNITS

_PERSIAN_TOTAL = r"(\u062c\u0645\u0639|\u0645\u062c\u0645\u0648\u0639)(\W*[\u06a9\u0643]\u0644)?"
_TOTAL = re.compile(rf"\W*(totals?|sum|(grand|sub)\W*total|{_PERSIAN_TOTAL})\W*", re.IGNORECASE)
_NUMBERED = re.compile(r"#\s?\S*\d\S*")


def may_start_a_remark(cell: Cell) -> bool:
    text = text_of(cell)
    return not text[:1].isalnum() or bool(_TOTAL.fullmatch(text))


def looks_struck_out(cell: Cell) -> bool:
    """Tell #r7, which may have been turned into a comment, from the number #7."""
    return isinstance(cell, str) and bool(re.match(r"#\s*[^\d\s]", cell))


class Remarks:
    def __init__(self, header: Header) -> None:
        self._header, self._width = header, header.width
        self._totals: set[int] | None = None

    def has(self, number: int, cells: list[Cell]) -> bool:
        filled = [text_of(cell) for cell in cells if cell != ""]
        if _is_titled_total(filled):
            if self._totals is None:
                self._totals = _totals_under(self._header)
            return number in self._totals
        if filled[0].startswith("```") or set(filled) == {"-"} or self._is_of_units(cells):
            return True
        if _NUMBERED.fullmatch(filled[0]):
            return len(filled) == 1 and _lacks_a_value(cells, self._header)
        if text_of(cells[0]).startswith("#"):
            return len(filled) == 1 or self._is_prose(cells, filled)
        pairs = zip(cells, self._header.columns, strict=False)
        if any(cell != "" and column in self._header.enough for cell, column in pairs):
            return False
        return len(filled) == 1 and len(self._header.known) > 1 and len(filled[0].split()) > 2

    def _is_prose(self, cells: list[Cell], filled: list[str]) -> bool:
        """A remark falls into cells at its commas."""
        if not filled[0].startswith(("# ", "##")):
            return False
        if self._header.sheet.separator and len(cells) != len(self._header.cells):
            return True
        has_values = any(readings_of(text) or is_yes_or_no(text) for text in filled)
        return 2 * len(filled) <= self._width and not has_values

    def _is_of_units(self, cells: list[Cell]) -> bool:
        if any(letter.isdigit() for cell in cells for letter in text_of(cell)):
            return False
        units = (text_of(cell).strip("()[]").lower() for cell in cells)
        return any(
            column in ("lon", "lat") if unit == "°" else column.endswith(f"_{unit}")
            for unit, column in zip(units, self._header.columns, strict=False)
            if unit in (*UNITS, "°")
        )


def _is_titled_total(filled: Sequence[str]) -> bool:
    has_words = any(letter.isalpha() for text in filled[1:] for letter in text)
    return bool(filled and _TOTAL.fullmatch(filled[0])) and not has_words


def _lacks_a_value(cells: list[Cell], header: Header) -> bool:
    values = dict(zip(header.columns, cells, strict=False))
    return any(values.get(name, "") == "" for name in header.required if name in header.columns)


def _totals_under(header: Header) -> set[int]:
    """Total is also a chain of petrol stations, so look at the numbers."""
    data, titled = [], []
    for number, cells in header.rows_below():
        if _is_titled_total([text_of(cell) for cell in cells if cell != ""]):
            titled.append((number, cells))
        elif any(cell != "" for cell in cells) and cells != header.cells:
            data.append((number, cells))
    totals, since = set(), header.number
    for number, cells in titled:
        blocks = [c for _, c in data], [c for n, c in data if since < n < number]
        is_last = not data or number > data[-1][0]
        if any(_is_total_of(cells, block, header, is_last) for block in blocks):
            totals.add(number)
            since = number
    return totals


def _is_total_of(cells: list[Cell], rows: list[list[Cell]], header: Header, is_last: bool) -> bool:
    if _lacks_a_value(cells, header):
        return True
    adds_up, is_largest, places = list[bool](), list[bool](), list[bool]()
    for at, (cell, column) in enumerate(zip(cells, header.columns, strict=False)):
        others = [_values(row[at]) for row in rows if at < len(row)]
        for_marks = [
            (value, [each[mark] for each in others if mark in each])
            for mark, value in _values(cell).items()
        ]
        if for_marks:
            is_sum = any(xs and math.isclose(x, sum(xs), rel_tol=1e-3) for x, xs in for_marks)
            (places if column in PLACES else adds_up).append(is_sum)
            is_largest.append(any(xs and x >= max(xs) for x, xs in for_marks))
    if places:
        return all(places)
    has_no_place = any(column in PLACES for column in header.columns)
    return has_no_place or not adds_up or any(adds_up) or (is_last and all(is_largest))


def _values(cell: Cell) -> dict[str, float]:
    return readings_of(cell) if isinstance(cell, str) else dict.fromkeys(".,", cell)
