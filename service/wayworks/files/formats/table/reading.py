"""The rows of data in a user's table, from CSV, a spreadsheet or a map layer."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import zip_longest

from wayworks.files.errors import FileError
from wayworks.files.formats.layer.reading import is_layer, read_layer
from wayworks.files.formats.limits import check_cells
from wayworks.files.formats.numbers import decimal_marks
from wayworks.files.formats.table.headings import Header, find_header, is_cut_from
from wayworks.files.formats.table.layer_sheets import layer_sheet
from wayworks.files.formats.table.merges import unmerged_rows
from wayworks.files.formats.table.places import PLACE_ALIASES, PLACE_COLUMNS, with_places
from wayworks.files.formats.table.remarks import Remarks, looks_struck_out, may_start_a_remark
from wayworks.files.formats.table.rows import Row, Source, text_of, without_unit
from wayworks.files.formats.table.sheets import Cell, Sheet, read_sheets
from wayworks.files.formats.table.spreadsheet_ids import doubt_mangled
from wayworks.files.formats.table.unused import (
    note_unread,
    note_unused,
    unnamed_columns,
    unused_headings,
)
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.solvers.findings import counted, listed, quoted

Numbered = tuple[int, list[Cell]]


def read_table(
    file: InputFile,
    required: Sequence[str],
    optional: Sequence[str],
    report: Report,
    *,
    may_be_empty: bool = False,
    any_of: Sequence[str] = (),  # Optional columns, of which the table needs at least one.
    enough: Sequence[str] = (),  # Columns in which a lone cell of several words is no remark.
    aliases: Mapping[str, str] | None = None,  # Other headings, each with the column it stands for.
    derived: Sequence[str] = (),  # Headings that our exports add. Such columns are passed over.
    harmless: Sequence[str] = ("name", "note"),  # Columns whose misspelling refuses nothing.
    sheets: Sequence[Sheet] = (),  # Those to look in, if the file has been read already.
    naming: Callable[[str], str] | None = None,  # Gives the column of a heading that is not listed.
) -> list[Row]:
    """Return the rows under the header that has the required columns.

    Where lon and lat are asked for, a layer's geometry, well-known text or x and y give them too.
    """
    optional = list(dict.fromkeys((*optional, *any_of)))
    wanted = (*required, *optional)
    others = [name for name in PLACE_COLUMNS if "lon" in wanted and name not in wanted]
    aliases = {**(PLACE_ALIASES if "lon" in wanted else {}), **(aliases or {})}
    found = sheets or sheets_in(file, report, "Point" if "lon" in required else "")
    if found[0].features == {} and may_be_empty:  # No feature, so no heading either.
        return []
    header = find_header(found, file, required, (*optional, *others), aliases, any_of)
    header = header._replace(enough=enough)
    source = source_of(header, file, report)
    _settle_columns(header, others, naming)
    lines = rows_under(header, source, may_be_empty=may_be_empty)
    cells = [_cells_by_column(line, header, source) for line in lines]
    _check_headings(header, lines, source, optional, derived, harmless)
    if not sheets:
        note_unread(found, source)
    rows = [Row(source, number, own) for (number, _), own in zip(lines, cells, strict=True)]
    doubt_mangled([row.text("id") for row in rows], source)
    source.marks = _marks_by_column(rows, header)
    if "lon" in wanted or header.sheet.features is not None:
        return with_places(rows, header, source, has_plane="x" in wanted)
    return rows


def sheets_in(file: InputFile, report: Report, kind: str = "") -> list[Sheet]:
    """Of several layers, the only one with this kind of geometry is taken."""
    if is_layer(file):
        return [layer_sheet(read_layer(file, report, kind), file)]
    return read_sheets(file, report)


def source_of(header: Header, file: InputFile, report: Report) -> Source:
    noun = "row" if header.sheet.features is None else "feature"
    return Source(file, header.sheet.name, report, noun=noun)


def data_rows(
    header: Header,
    source: Source,
    width: int | None = None,
    on_overflow: Callable[[FileError], None] | None = None,
) -> Iterator[Numbered]:
    """Yield the rows that hold data, one at a time, and note the others at the end.

    A row with more cells than the header is refused, unless `on_overflow` takes the error.
    """
    if header.sheet.features is not None:
        yield from header.rows_below()
        return
    remarks, skipped = Remarks(header), {}
    separator, width = header.sheet.separator, width or header.width
    lines = unmerged_rows(header, source) if header.sheet.merges else header.rows_below()
    plain_start: Cell | None = None  # A feed has millions of rows, most starting like the last.
    for number, cells in lines:
        filled = len(cells) - cells.count("")
        if filled < 2 or cells[0] != plain_start:
            if not filled or cells == header.cells:
                continue
            is_early = number < header.number + 4  # Where units would stand.
            if not (is_early or filled == 1 or may_start_a_remark(cells[0])):
                plain_start = None if cells[0] == header.cells[0] else cells[0]
            elif remarks.has(number, cells):
                skipped[f"row {number}"] = next(text_of(cell) for cell in cells if cell != "")
                continue
        if separator and "\n" in str(cells[-1]):
            _check_quotes(text_of(cells[-1]), separator, width, source, number)
        if len(cells) > width and separator and any(cell != "" for cell in cells[width:]):
            cause = f"it has more cells than the header's {width}"
            error = source.error(
                f"{cause}. Put quotes around any value that holds {separator!r}", number
            )
            if on_overflow is None:
                raise error
            on_overflow(error)
        yield number, cells
    if skipped:
        rows = listed(f"{row} ({quoted(text)})" for row, text in skipped.items())
        count = counted(len(skipped), "row")
        message = f"{source.title}: {count} of remarks, totals or units: {rows}"
        source.report.drop("REMARK_ROWS", message, skipped)


def rows_under(
    header: Header, source: Source, *, may_be_empty: bool = False, width: int | None = None
) -> list[Numbered]:
    """Return all rows that hold data."""
    rows = list(data_rows(header, source, width))
    check_cells(source.file, len(rows), max([len(header.cells), *(len(c) for _, c in rows)]))
    if not rows and not may_be_empty:
        raise source.error("there are no rows under the header", header.number)
    if hidden := [f"row {number}" for number, _ in rows if number in header.sheet.hidden_rows]:
        message = f"{source.title}: {counted(len(hidden), 'hidden row')} read like the others"
        source.report.doubt("HIDDEN_ROWS", f"{message}: {listed(hidden)}", hidden)
    struck = [f"row {number}" for number, cells in rows if cells and looks_struck_out(cells[0])]
    if 0 < len(struck) < len(rows) and header.sheet.features is None:
        message = f"{source.title}: {counted(len(struck), 'row')} read as data despite a leading #"
        source.report.doubt("HASH_ROWS", f"{message}: {listed(struck)}", struck)
    return rows


def _settle_columns(
    header: Header, others: Sequence[str], naming: Callable[[str], str] | None
) -> None:
    """Other forms of a place count only where nothing gives it better."""
    is_placed = header.sheet.features is not None or header.known >= {"lon", "lat"}
    has_pair = header.known >= {"x", "y"}
    for at, (cell, column) in enumerate(zip(header.cells, header.columns, strict=True)):
        if column in others and (is_placed or (column != "wkt" and not has_pair)):
            header.columns[at] = ""
        elif naming and not column:
            header.columns[at] = naming(text_of(cell))


def _cells_by_column(line: Numbered, header: Header, source: Source) -> dict[str, Cell]:
    number, cells = line
    if header.sheet.features is None:
        return dict(zip_longest(header.columns, cells, fillvalue=""))
    # Features need not agree on the case of a property's name.
    own: dict[str, Cell] = dict.fromkeys(header.columns, "")
    for heading, column, cell in zip(header.cells, header.columns, cells, strict=True):
        if column and cell != "":
            if own[column] not in ("", cell):
                raise source.error("two properties have this name", number, text_of(heading))
            own[column] = cell
    if own.get("id", "") == "":
        own["id"] = header.sheet.features[number].id
    return own


def _check_headings(
    header: Header,
    lines: Sequence[Numbered],
    source: Source,
    optional: Sequence[str],
    derived: Sequence[str],
    harmless: Sequence[str],
) -> None:
    """Refuse a heading that is there twice or is misspelt, and note those that go unused."""
    for column, count in Counter(filter(None, header.columns)).items():
        if count > 1 and header.sheet.features is None:
            raise source.error("two columns have this name", header.number, column)
    for heading, column in zip(map(text_of, header.cells), header.columns, strict=True):
        if is_cut_from(heading, column):
            message = f"{source.title}: {quoted(heading)} is {column}, cut short"
            source.report.guess("CUT_HEADING", message, [heading])
    rows, guarded = [cells for _, cells in lines], [n for n in optional if n not in harmless]
    unused = unused_headings(header, rows, source, guarded, derived) + unnamed_columns(header, rows)
    absent = [name for name in optional if name not in header.known]
    if header.sheet.features is not None:
        absent = [name for name in absent if name not in ("lon", "lat", *PLACE_COLUMNS)]
    note_unused(
        unused,
        source.title,
        source.report,
        f" (it could have: {', '.join(absent)})" if absent else "",
    )


def _check_quotes(last: str, separator: str, width: int, source: Source, number: int) -> None:
    if any(line.count(separator) >= width - 1 > 0 for line in last.splitlines()[1:]):
        raise source.error("a quote is opened here and never closed", number)


def _marks_by_column(rows: list[Row], header: Header) -> dict[str, set[str]]:
    """Take each column's decimal mark from its own numbers, or else from the whole table's."""
    marks = {
        column: decimal_marks({without_unit(text, column) for text in _typed(rows, column)})
        for column in header.known
    }
    overall = set().union(*(found for column, found in marks.items() if column != "id"))
    if not overall and (header.sheet.separator == "," or header.sheet.features is not None):
        # Between commas, 1.234 is a decimal. A quoted "1,234" stays in doubt.
        return {
            column: set() if any("," in row.text(column) for row in rows) else {"."}
            for column in marks
        }
    return {column: found or overall for column, found in marks.items()}


def _typed(rows: list[Row], column: str) -> list[str]:
    """Return the cells that are text. A spreadsheet's numbers say nothing of decimal marks."""
    return [cell for row in rows if isinstance(cell := row.cells[column], str)]
