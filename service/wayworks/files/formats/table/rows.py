"""A row of a user's table, whose values are checked as they are read."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import shapely
from shapely.geometry.base import BaseGeometry

from wayworks.files.errors import FileError
from wayworks.files.formats.geometry import SWAP_HINT, LonLat
from wayworks.files.formats.numbers import degrees_of, parse_number
from wayworks.files.formats.table.sheets import Cell
from wayworks.files.formats.table.workbook_details import NOT_CALCULATED
from wayworks.files.formats.text import folded
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.solvers.findings import named, quoted

_SMALLEST, _LARGEST = 0.001, 1e9
NO_VALUE = {"", "-", "\u2013", "\u2014", "na", "n/a", "null", "none", "\\n"}
MERGED = "#MERGED!"  # Stands for a number that is merged across cells which cannot share it.
_SPREADSHEET_ERROR = re.compile(
    r"#(DIV/0!|N/A|NAME\?|(NULL|NUM|REF|VALUE|SPILL|CALC)!|#{3,})|Err:5\d\d"
)
PLACES = ("lon", "lat", "x", "y", "stop_lon", "stop_lat")
_UNIT = re.compile(r"_(h|min|s|kg|t|m|km|m2)$")
_YES = {"1", "true", "yes", "y", "\u0628\u0644\u0647"}  # The last of each is Persian.
_NO = {"0", "false", "no", "n", "\u062e\u06cc\u0631"}


@dataclass
class Source:
    """What the rows of a table share."""

    file: InputFile
    sheet: str
    report: Report = field(default_factory=Report)
    marks: dict[str, set[str]] = field(default_factory=dict)  # Decimal marks, by column.
    noun: str = "row"  # Or "feature".

    @property
    def title(self) -> str:
        """Name the table, for a note."""
        return self.file.name + (f", sheet {quoted(self.sheet)}" if self.sheet else "")

    def error(self, cause: str, row: int, column: str = "") -> FileError:
        """A layer's headings are row 0."""
        sheet = self.sheet and f"sheet {quoted(self.sheet)}"
        parts = sheet, f"{self.noun} {row}" if row else "", column and f"column {column}"
        return FileError.at(self.file, cause, ", ".join(filter(None, parts)))


@dataclass(frozen=True)
class Row:
    """Each method raises a FileError that names the cell, if the value will not do."""

    _source: Source
    number: int
    cells: Mapping[str, Cell]
    drawn: BaseGeometry | None = None  # Its shape, where that gave lon and lat.

    @property
    def position(self) -> str:
        """Such as "row 7" or "feature 7"."""
        return f"{self._source.noun} {self.number}"

    @property
    def label(self) -> str:
        """What a note calls it: its id, or else its position."""
        return self.text("id") or self.position

    @property
    def shape(self) -> BaseGeometry | None:
        """Its geometry or its place, in degrees."""
        if self.drawn is None and (self.has("lon") or self.has("lat")):
            return shapely.Point(self.place())
        return self.drawn

    def error(self, cause: str, column: str = "") -> FileError:
        return self._source.error(cause, self.number, column)

    def where(self, column: str) -> str:
        """Name a column of the row's table, for a report."""
        return f"{self._source.title}, {column}"

    def text(self, column: str) -> str:
        return text_of(self.cells.get(column, ""))

    def has(self, column: str) -> bool:
        return self.text(column).lower() not in NO_VALUE

    def name(self, column: str) -> str:
        """Return text that must not be empty."""
        if not self.text(column):
            raise self.error("a value is needed", column)
        if cause := fault_of(self.text(column)):
            raise self.error(cause, column)
        return self.text(column)

    def choice(self, column: str, options: Collection[str], default: str | None = None) -> str:
        """Return the option that the cell names, in any letter case."""
        if self.text(column) in options:
            return self.text(column)
        if default is not None and not self.has(column):
            return default
        text = self.name(column)
        matches = [option for option in options if folded(option) == folded(text)]
        if len(matches) != 1:
            raise self.error(f"{quoted(text)} is not one of {named(options)}", column)
        return matches[0]

    def flag(self, column: str) -> bool | None:
        if not self.has(column):
            return None
        text = re.sub(r"(?<=^[01])[.,]0+$", "", folded(self.name(column)))
        if text not in _YES | _NO:
            raise self.error(f"{quoted(text)} is not 1 or 0, yes or no, true or false", column)
        return text in _YES

    def amount(self, column: str, *, positive: bool = False, most: float = _LARGEST) -> float:
        """Return a number that is not negative."""
        value = self._number(column)
        least = _SMALLEST if positive else 0
        if not least <= value <= most:
            raise self.error(f"{value:.10g} must be from {least:g} to {most:,.0f}", column)
        return value

    def amount_or_none(
        self, column: str, *, positive: bool = False, most: float = _LARGEST
    ) -> float | None:
        if self.has(column):
            return self.amount(column, positive=positive, most=most)
        if text := self.text(column):
            message = f"{self.where(column)}: {quoted(text)} counts as an empty cell"
            self._source.report.guess("NO_VALUE", message, [self.label])
        return None

    def count_or_none(self, column: str, *, positive: bool = False) -> int | None:
        value = self.amount_or_none(column)
        if value is not None and not value.is_integer():
            raise self.error(f"{value:.10g} is not a whole number", column)
        if positive and value == 0:
            raise self.error("0 must be at least 1", column)
        return None if value is None else int(value)

    def point(self) -> tuple[float, float]:
        return self._number("x"), self._number("y")

    def place(self) -> LonLat:
        if self.drawn is not None and not _is_one_place(self.drawn):
            raise self.error(f"it is a {self.drawn.geom_type}, where one point is needed")
        if self._source.noun == "feature" and not (self.has("lon") or self.has("lat")):
            raise self.error("it has no geometry, and a point is needed")
        lon, lat = self._number("lon"), self._number("lat")
        if abs(lon) > 180 or abs(lat) > 90:
            swapped = abs(lon) <= 90 and abs(lat) <= 180
            advice = SWAP_HINT if swapped else "Name the columns x and y, and give --crs"
            cause = f"lon {lon:.10g}, lat {lat:.10g} is not a place on the globe. {advice}"
            raise self.error(cause, "lon" if abs(lon) > 180 else "lat")
        return lon, lat

    def _number(self, column: str) -> float:
        cell = self.cells.get(column, "")
        if isinstance(cell, float):
            return cell
        text, marks = without_unit(self.name(column), column), self._source.marks.get(column, set())
        try:
            if column in ("lon", "lat"):
                return degrees_of(text)
            if text.endswith("%") and not _UNIT.search(column) and column not in PLACES:
                return parse_number(text[:-1].rstrip(), marks) / 100
            return parse_number(text, marks)
        except ValueError as error:
            raise self.error(str(error), column) from None


def check_unique(rows: Iterable[Row], column: str) -> None:
    """Refuse a value that stands twice in a column. Empty cells do not count."""
    first: dict[str, Row] = {}
    for row in rows:
        text = row.text(column)
        if text and first.setdefault(text, row).number != row.number:
            raise row.error(f"{quoted(text)} is already in {first[text].position}", column)


def fault_of(text: str) -> str:
    """Say why a spreadsheet's cell has no value, if it has none."""
    if text == MERGED:
        return "cells are merged here, and it is unclear what each one holds. Unmerge them"
    if text == NOT_CALCULATED:
        return "its formula was never calculated. Recalculate the spreadsheet, and save it"
    if _SPREADSHEET_ERROR.fullmatch(text):
        return f"{quoted(text)} is a spreadsheet's error, and no value. Correct it, or empty it"
    return ""


def is_yes_or_no(text: str) -> bool:
    return folded(text) in _YES | _NO


def _is_one_place(shape: BaseGeometry) -> bool:
    return shapely.get_dimensions(shape) == 2 or len(shapely.get_coordinates(shape)) == 1


def without_unit(text: str, column: str) -> str:
    """Remove a unit that repeats the column's, as in "40 kg" under demand_kg."""
    column = column.partition(":")[0]
    if column.startswith("cost_per_"):  # A cell in a currency's format is saved with its sign.
        text = text.strip("$€£¥₹ \u00a0") or text
    unit = "°" if column in ("lon", "lat") else column.partition("_")[2].rpartition("_")[2]
    return text[: -len(unit)].rstrip() if unit and text.lower().endswith(unit) else text


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
