"""Finding a table's header, and which of our columns each of its headings names."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from wayworks.files.errors import FileError
from wayworks.files.formats.table.rows import Source, text_of
from wayworks.files.formats.table.sheets import Cell, Sheet
from wayworks.files.inputs import InputFile
from wayworks.solvers.findings import named

HEADER_WITHIN_ROWS = 50
SHAPEFILE_NAME = 10  # The most letters in a Shapefile's heading.
_ALIASES = {"longitude": "lon", "lng": "lon", "long": "lon", "latitude": "lat"}


def heading_key(heading: str) -> str:
    """Reduce a heading, so that "Capacity (kg)" equals capacity_kg."""
    key = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", without_type(heading)).casefold())
    return _ALIASES.get(key, key)


def without_type(heading: str) -> str:
    """LibreOffice shows a .dbf file's heading with its type, as in "LENGTH,N,19,11"."""
    return re.sub(r",([DL]|C,\d+|N,\d+,\d+)$", "", heading)


class Header(NamedTuple):
    sheet: Sheet
    number: int
    cells: list[Cell]
    columns: list[str]  # Our name for each cell, or empty.
    required: Sequence[str] = ()
    enough: Sequence[str] = ()  # Columns in which one cell of several words is a whole row.

    @property
    def known(self) -> set[str]:
        return set(self.columns) - {""}

    @property
    def width(self) -> int:
        """The number of cells up to the last heading."""
        return max((at for at, cell in enumerate(self.cells, start=1) if cell != ""), default=0)

    @property
    def missing(self) -> list[str]:
        """The required columns that it lacks. A place may be given in other ways."""
        known = self.known
        if self.sheet.features is not None or "wkt" in known or known >= {"x", "y"}:
            known |= {"lon", "lat"}
        if any(feature.id for feature in (self.sheet.features or {}).values()):
            known.add("id")
        return [name for name in self.required if name not in known]

    def rows_below(self) -> Iterator[tuple[int, list[Cell]]]:
        rows = iter(self.sheet.rows)
        next(number for number, _ in rows if number == self.number)
        return rows


def find_header(
    sheets: Iterable[Sheet],
    file: InputFile,
    required: Sequence[str],
    optional: Sequence[str],
    aliases: Mapping[str, str] | None = None,
    any_of: Sequence[str] = (),  # Optional columns, of which the header needs at least one.
) -> Header:
    """Of the ways to split a text, this takes the one that gives the most known headings."""
    names = {heading_key(name): name for name in (*required, *optional)}
    others = {heading_key(alias): name for alias, name in (aliases or {}).items()}
    whole, partial = [], []
    for sheet in sheets:
        is_layer = sheet.features is not None
        for number, cells in islice(sheet.rows, 1 if is_layer else HEADER_WITHIN_ROWS):
            columns = _columns_of(list(map(text_of, cells)), names, others, is_layer)
            header = Header(sheet, number, cells, columns, required)
            is_telling = not any_of or header.known.intersection(any_of)
            if (header.known or is_layer) and is_telling and not header.missing:
                whole.append(header)
                break
            partial.append(header)
    if whole:
        check_one_sheet((header.sheet.name for header in whole), file)
        return max(whole, key=lambda header: len(header.known))
    best = max(partial, key=lambda header: len(header.known), default=None)
    if best is None or not (best.known or best.sheet.features is not None):
        wanted = ", ".join(required) or " or ".join(any_of) or ", ".join(optional)
        raise FileError.at(file, f"no row has the headings {wanted}")
    unused = [text_of(c) for c, name in zip(best.cells, best.columns, strict=True) if not name]
    lacks = f"lacks {', '.join(best.missing) or ' or '.join(any_of)}"
    lacks += f". It has {named(filter(None, unused), most=30)}" if any(unused) else ""
    if best.sheet.features is not None:
        raise FileError.at(file, f"the layer {lacks}")
    raise Source(file, best.sheet.name).error(f"the header {lacks}", best.number)


def check_one_sheet(fitting: Iterable[str], file: InputFile) -> None:
    if len(names := list(dict.fromkeys(fitting))) > 1:
        cause = f"the sheets {named(names)} all fit. Pick one, as in {file.name}:{names[0]}"
        raise FileError.at(file, cause)


def _columns_of(
    headings: list[str], names: Mapping[str, str], aliases: Mapping[str, str], may_be_cut: bool
) -> list[str]:
    keys = list(map(heading_key, headings))
    columns = [names.get(key, "") for key in keys]
    for at, key in enumerate(keys):
        if not columns[at] and key in aliases and aliases[key] not in columns:
            columns[at] = aliases[key]
    if may_be_cut and all(len(heading) <= SHAPEFILE_NAME for heading in headings):
        for at, heading in enumerate(headings):
            fitting = [name for name in names.values() if is_cut_from(heading, name)]
            if not columns[at] and len(fitting) == 1 and fitting[0] not in columns:
                columns[at] = fitting[0]
    return columns


def is_cut_from(heading: str, name: str) -> bool:
    return len(name) > SHAPEFILE_NAME and heading.casefold() == name[:SHAPEFILE_NAME].casefold()
