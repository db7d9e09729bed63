"""A user's table, from CSV or a spreadsheet, as rows with checked values."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from wayworks.files.errors import FileError
from wayworks.files.geometry import LonLat
from wayworks.files.numbers import decimal_marks, parse_number, plain_digits
from wayworks.files.report import Report, named
from wayworks.files.sheets import Cell, Sheet, read_sheets
from wayworks.solvers.findings import quoted

HEADER_WITHIN_ROWS = 50
_SMALLEST, _LARGEST = 0.001, 1e9
NO_VALUE = {"", "-", "\u2013", "\u2014", "na", "n/a", "null", "none", "\\n"}
_YES, _NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n"}
_TOTAL = re.compile(r"\W*(totals?|sum|(grand|sub)\W*total)\W*", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_ALIASES = {"longitude": "lon", "lng": "lon", "long": "lon", "latitude": "lat"}


def heading_key(heading: str) -> str:
    """Reduce a heading, so that "Capacity (kg)" equals capacity_kg."""
    key = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())
    return _ALIASES.get(key, key)


@dataclass
class Source:
    """What the rows of a table share."""

    path: Path
    sheet: str
    marks: dict[str, set[str]] = field(default_factory=dict)  # Decimal marks, by column.

    def error(self, cause: str, row: int, column: str = "") -> FileError:
        sheet = f"sheet {quoted(self.sheet)}, " if self.sheet else ""
        place = f"{sheet}row {row}" + (f", column {column}" if column else "")
        return FileError.at(self.path, cause, place)


@dataclass(frozen=True)
class Row:
    """Each method raises a FileError that names the cell, if the value will not do."""

    _source: Source
    number: int
    cells: Mapping[str, Cell]

    def error(self, cause: str, column: str = "") -> FileError:
        return self._source.error(cause, self.number, column)

    def where(self, column: str) -> str:
        """Name a column of the row's table, for a report."""
        return f"{self._source.sheet or self._source.path.name}, {column}"

    def text(self, column: str) -> str:
        return text_of(self.cells.get(column, ""))

    def has(self, column: str) -> bool:
        return self.text(column).lower() not in NO_VALUE

    def name(self, column: str) -> str:
        """Return text that must not be empty."""
        if not self.text(column):
            raise self.error("a value is needed", column)
        return self.text(column)

    def choice(self, column: str, options: Collection[str], default: str | None = None) -> str:
        """Return the option that the cell names, in any letter case."""
        if self.text(column) in options:
            return self.text(column)
        if default is not None and not self.has(column):
            return default
        text = self.name(column)
        matches = [option for option in options if _folded(option) == _folded(text)]
        if len(matches) != 1:
            raise self.error(f"{quoted(text)} is not one of {named(options)}", column)
        return matches[0]

    def flag(self, column: str) -> bool | None:
        text = _folded(self.text(column))
        if self.has(column) and text not in _YES | _NO:
            raise self.error(f"{quoted(text)} is not 1 or 0, yes or no, true or false", column)
        return text in _YES if self.has(column) else None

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
        return self.amount(column, positive=positive, most=most) if self.has(column) else None

    def count_or_none(self, column: str, *, positive: bool = False) -> int | None:
        value = self.amount_or_none(column, positive=positive)
        if value is not None and not value.is_integer():
            raise self.error(f"{value:.10g} is not a whole number", column)
        return None if value is None else int(value)

    def point(self) -> tuple[float, float]:
        return self._number("x"), self._number("y")

    def place(self) -> LonLat:
        lon, lat = self._number("lon"), self._number("lat")
        if abs(lon) > 180 or abs(lat) > 90:
            swapped = abs(lon) <= 90 and abs(lat) <= 180
            advice = "Swapping lon and lat would fit" if swapped else "Convert it to WGS 84 degrees"
            cause = f"lon {lon:.10g}, lat {lat:.10g} is not a place on the globe. {advice}"
            raise self.error(cause, "lon" if abs(lon) > 180 else "lat")
        return lon, lat

    def _number(self, column: str) -> float:
        cell = self.cells.get(column, "")
        if isinstance(cell, float):
            return cell
        text, marks = _without_unit(self.name(column), column), self._source.marks[column]
        if column in ("lon", "lat"):  # Degrees have no thousands.
            marks = {"," if "," in text else "."}
        try:
            return parse_number(text, marks)
        except ValueError as error:
            raise self.error(str(error), column) from None


class Header(NamedTuple):
    sheet: Sheet
    number: int
    cells: list[Cell]
    columns: list[str]  # Our name for each cell, or empty.

    @property
    def known(self) -> set[str]:
        return set(self.columns) - {""}


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    report: Report,
    *,
    may_be_empty: bool = False,
    aliases: Mapping[str, str] | None = None,  # Other headings, each with the column it stands for.
    sheets: Sequence[Sheet] = (),  # Those to look in, if the file has been read already.
    naming: Callable[[str], str] | None = None,  # Gives the column of a heading that is not listed.
) -> list[Row]:
    """Return the rows under the header that has the required columns."""
    header = find_header(sheets or read_sheets(path, report), path, required, optional, aliases)
    if naming:
        for at, cell in enumerate(header.cells):
            header.columns[at] = header.columns[at] or naming(text_of(cell))
    source = Source(path, header.sheet.name)
    for column in header.known:
        if header.columns.count(column) > 1:
            raise source.error("two columns have this name", header.number, column)
    headings = zip(header.cells, header.columns, strict=True)
    if unknown := [text_of(cell) for cell, column in headings if cell != "" and not column]:
        unused = ", ".join(name for name in optional if name not in header.known)
        advice = f" (it could have: {unused})" if unused else ""
        sheet = f", sheet {quoted(source.sheet)}" if sheets and source.sheet else ""
        report.dropped.append(f"{path.name}{sheet}: unknown columns {named(unknown)}{advice}")
    rows = [
        Row(source, number, dict(zip_longest(header.columns, cells, fillvalue="")))
        for number, cells in rows_under(header, path, report, may_be_empty=may_be_empty)
    ]
    source.marks = _marks_by_column(rows, header)
    return rows


def rows_under(
    header: Header,
    path: Path,
    report: Report,
    *,
    may_be_empty: bool = False,
    may_be_unnamed: bool = False,  # Whether a last column that is full needs no heading.
) -> list[tuple[int, list[Cell]]]:
    """Return the rows that hold data, with their numbers."""
    source = Source(path, header.sheet.name)
    width = max(index for index, cell in enumerate(header.cells, start=1) if cell != "")
    rows, remarks = [], []
    for number, cells in header.sheet.rows:
        if cells.count("") == len(cells) or cells == header.cells:
            continue
        if _is_remark(cells, header):
            remarks.append(f"{number}: {text_of(next(cell for cell in cells if cell != ''))}")
            continue
        rows.append((number, cells))
    if may_be_unnamed and all(len(c) == len(header.cells) and c[-1] != "" for _, c in rows):
        width = len(header.cells)
    for number, cells in rows:
        _check_shape(cells, header.sheet.separator, width, source, number)
    if not rows and not may_be_empty:
        raise source.error("there are no rows under the header", header.number)
    if remarks:
        report.dropped.append(f"{path.name}: remarks, totals or units in rows {named(remarks)}")
    return rows


def check_unique(rows: Iterable[Row], column: str) -> None:
    """Refuse a value that stands twice in a column. Empty cells do not count."""
    first: dict[str, int] = {}
    for row in rows:
        text = row.text(column)
        if text and first.setdefault(text, row.number) != row.number:
            raise row.error(f"{quoted(text)} is already in row {first[text]}", column)


def find_header(
    sheets: Iterable[Sheet],
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    aliases: Mapping[str, str] | None = None,
) -> Header:
    names = {heading_key(name): name for name in (*required, *optional)}
    others = {heading_key(alias): name for alias, name in (aliases or {}).items()}
    whole, partial = [], []
    for sheet in sheets:
        for number, cells in islice(sheet.rows, HEADER_WITHIN_ROWS):
            keys = [heading_key(text_of(cell)) for cell in cells]
            columns = [names.get(key, "") for key in keys]
            for place, key in enumerate(keys):
                if key in others and others[key] not in columns:
                    columns[place] = others[key]
            header = Header(sheet, number, cells, columns)
            if header.known.issuperset(required):
                whole.append(header)
                break
            partial.append(header)
    if len(fitting := {header.sheet.name: None for header in whole}) > 1:
        raise FileError.at(path, f"the sheets {named(fitting)} all fit. Keep one of them")
    if whole:
        return max(whole, key=lambda header: len(header.known))
    best = max(partial, key=lambda header: len(header.known), default=None)
    if best is None or not best.known:
        raise FileError.at(path, f"no row has the headings {', '.join(required)}")
    missing = ", ".join(name for name in required if name not in best.known)
    unused = [text_of(c) for c, name in zip(best.cells, best.columns, strict=True) if not name]
    cause = f"the header lacks {missing}" + (f". It has {named(unused)}" if any(unused) else "")
    raise Source(path, best.sheet.name).error(cause, best.number)


def _is_remark(cells: list[Cell], header: Header) -> bool:
    """Tell a comment, or a row of totals or units, from data."""
    filled = [cell for cell in cells if cell != ""]
    first = text_of(filled[0])
    if _TOTAL.fullmatch(first):
        return not any(letter.isalpha() for cell in filled[1:] for letter in text_of(cell))
    if first.startswith("```") or _is_row_of_units(cells, header):
        return True
    if first.startswith("#"):  # An id such as #12 has a whole row after it.
        return 2 * len(filled) <= len(header.cells)
    return len(filled) == 1 and len(header.known) > 1 and len(first.split()) > 2


def _is_row_of_units(cells: list[Cell], header: Header) -> bool:
    if any(not isinstance(cell, str) or _DIGIT.search(cell) for cell in cells):
        return False
    texts = [text_of(cell).strip("()[]") for cell in cells]
    pairs = zip(texts, header.columns, strict=False)
    return any(text and not _without_unit(text, column) for text, column in pairs)


def _without_unit(text: str, column: str) -> str:
    """Remove a unit that repeats the column's, as in "40 kg" under demand_kg."""
    column = column.partition(":")[0]
    unit = "°" if column in ("lon", "lat") else column.partition("_")[2].rpartition("_")[2]
    return text[: -len(unit)].rstrip() if unit and text.lower().endswith(unit) else text


def _check_shape(
    cells: list[Cell], separator: str, width: int, source: Source, number: int
) -> None:
    if not separator:
        return
    if any(cell != "" for cell in cells[width:]):
        cause = (
            f"it has more cells than the header's {width}. "
            f"Put quotes around any value that holds {separator!r}"
        )
        raise source.error(cause, number)
    lines = text_of(cells[-1]).splitlines()
    if any(line.count(separator) >= width - 1 > 0 for line in lines[1:]):
        raise source.error("a quote is opened here and never closed", number)


def _marks_by_column(rows: list[Row], header: Header) -> dict[str, set[str]]:
    """Take each column's decimal mark from its own numbers, or else from the whole table's."""
    marks = {
        column: decimal_marks({_without_unit(text, column) for text in _typed(rows, column)})
        for column in header.known
    }
    overall = set().union(*(found for column, found in marks.items() if column != "id"))
    if not overall and header.sheet.separator == ",":
        # Between commas, 1.234 is a decimal. A quoted "1,234" stays in doubt.
        return {
            column: set() if any("," in row.text(column) for row in rows) else {"."}
            for column in marks
        }
    return {column: found or overall for column, found in marks.items()}


def _typed(rows: list[Row], column: str) -> list[str]:
    """Return the cells that are text. A spreadsheet's numbers say nothing of decimal marks."""
    return [cell for row in rows if isinstance(cell := row.cells[column], str)]


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _folded(text: str) -> str:
    return plain_digits(unicodedata.normalize("NFKC", text)).casefold()
