"""The cells of a CSV file or a spreadsheet, before anything is known of their meaning."""

import csv
import io
import posixpath
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import python_calamine
from xlsxwriter.utility import xl_cell_to_rowcol

from wayworks.files.errors import FileError
from wayworks.files.report import Report
from wayworks.files.text import decode, encoding_of, read_bytes, tidy

Cell = str | float  # A float only where a spreadsheet holds a number.

_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, ValueError)
_SEPARATORS = ",;\t|\u060c\u061b"  # The last two are Arabic.
_ERROR_CELL = re.compile(rb"<c ([^>]*\bt=.e['\"][^>]*)>.*?<v>(.*?)</v>", re.DOTALL)


class Sheet(NamedTuple):
    name: str  # Empty for CSV.
    separator: str  # Empty for a spreadsheet.
    rows: Iterator[tuple[int, list[Cell]]]  # With their numbers, from 1.


def read_sheets(path: Path, report: Report) -> list[Sheet]:
    """Return a workbook's visible sheets, or a text file as each separator would split it."""
    content = read_bytes(path)
    if content.startswith(_SPREADSHEET_MARKS):
        return _workbook_sheets(content, path)
    return text_sheets(content, path, report)


def text_sheets(content: bytes, path: Path, report: Report) -> list[Sheet]:
    """Return a text as each separator would split it. The path is for messages."""
    text, encoding = decode(content, path), encoding_of(content)
    if not encoding.startswith("utf"):
        report.guessed.append(f"{path.name} is not UTF-8, and was read as {encoding}")
    separators = [each for each in _SEPARATORS if each in text] or [","]
    return [Sheet("", each, _text_rows(text, each, path)) for each in separators]


def _text_rows(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    is_plain = text.isascii() and "\x1a" not in text and '="' not in text
    tidied = str.strip if is_plain else _tidy  # The same result, several times sooner.
    number = 1
    try:
        for cells in reader:
            yield number, list(map(tidied, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise FileError.at(path, f"this is not CSV ({error})", f"row {number}") from None


def _workbook_sheets(content: bytes, path: Path) -> list[Sheet]:
    sheets = []
    try:
        workbook = python_calamine.load_workbook(io.BytesIO(content))
        errors = _error_cells(content)
        for about in workbook.sheets_metadata:
            if about.visible == python_calamine.SheetVisibleEnum.Visible:
                grid = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
                rows = [[_cell_of(value) for value in row] for row in grid]
                for row, column, text in errors.get(about.name, ()):
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = text
                sheets.append(Sheet(about.name, "", enumerate(rows, start=1)))
    except (python_calamine.CalamineError, *_ARCHIVE_ERRORS) as error:
        raise FileError.at(path, f"this spreadsheet cannot be read ({error})") from None
    return sheets


def _error_cells(content: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """Find an XLSX file's cells such as #DIV/0!, by sheet. Calamine reads them as empty."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return {}
    archive, errors = zipfile.ZipFile(io.BytesIO(content)), defaultdict(list)
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        [link] = (value for key, value in sheet.items() if key.endswith("}id"))
        for attributes, text in _ERROR_CELL.findall(archive.read(files[link].lstrip("/"))):
            if address := re.search(r"\br=.([A-Z]+\d+)", attributes.decode()):
                errors[sheet.attrib["name"]].append((*xl_cell_to_rowcol(address[1]), text.decode()))
    return errors


def _cell_of(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return _tidy(str(value))


def _tidy(text: str) -> str:
    text = tidy(text.strip("\x1a"))  # DOS ended its files so.
    is_wrapped = text.startswith('="') and text[2:].endswith('"')  # This saves leading zeros.
    return text[2:-1] if is_wrapped else text
