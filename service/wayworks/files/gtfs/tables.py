"""The files of a feed, from a zip archive or a folder, as rows of text."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import Any

from wayworks.files.errors import FileError
from wayworks.files.numbers import parse_number, plain_digits
from wayworks.files.report import Report
from wayworks.files.sheets import text_sheets
from wayworks.files.tables import find_header
from wayworks.files.text import read_bytes
from wayworks.solvers.findings import quoted

LARGEST_FILE_BYTES = 2**30
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))? ?([ap]m)?", re.IGNORECASE)
_DATE = re.compile(r"(\d{4})([-/.]?)(\d\d)\2(\d\d)")


def is_feed(path: Path) -> bool:
    """A workbook is a zip archive too, so look inside."""
    if path.is_dir() or path.suffix.lower() == ".zip":
        return True
    return zipfile.is_zipfile(path) and "stop_times.txt" in FeedFiles(path, Report()).names


@cache
def clock_s(text: str) -> int:
    """Read hours, minutes and maybe seconds. The hours may pass 24."""
    if not (match := _CLOCK.fullmatch(plain_digits(text))):
        raise ValueError(f"{quoted(text)} is not a time such as 07:30:00")
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "pm")
    return 3600 * hours + 60 * int(match[2]) + int(match[3] or 0)


def day_of(text: str) -> date:
    match = _DATE.fullmatch(plain_digits(text))
    try:
        return date(int(match[1]), int(match[3]), int(match[4])) if match else date(0, 0, 0)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date such as 20270315") from None


def number_of(text: str) -> float:
    return parse_number(text, set())


def degrees_of(text: str) -> float:
    """Degrees have no thousands, so any mark is the decimal one."""
    return parse_number(text, {"," if "," in text else "."})


@cache
def whole_of(text: str) -> int:
    if not (value := number_of(text)).is_integer() or value < 0:
        raise ValueError(f"{quoted(text)} is not a whole number from 0 up")
    return int(value)


class Table:
    """Yields the wanted cells of each row, in the order asked for. It can be read once."""

    def __init__(
        self, path: Path, rows: Iterator[tuple[int, list[Any]]], places: list[int]
    ) -> None:
        self.path, self._rows, self._places = path, rows, places
        self.number = 0  # Of the present row.

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        wanted, width = itemgetter(*self._places), max(self._places) + 1
        for self.number, cells in self._rows:  # noqa: B020
            if any(cells):
                yield wanted(cells + [""] * max(1, width - len(cells)))

    def error(self, cause: str, column: str, number: int | None = None) -> FileError:
        return FileError.at(self.path, cause, f"row {number or self.number}, column {column}")

    def read(self, parse: Any, text: str, column: str) -> Any:
        """Parse a cell of the present row."""
        try:
            return parse(text)
        except ValueError as error:
            raise self.error(str(error) if text else "a value is needed", column) from None


class FeedFiles:
    def __init__(self, path: Path, report: Report) -> None:
        self.path, self._report = path, report
        try:
            if path.is_dir():
                found = [each.name for each in path.iterdir()]
            else:
                with zipfile.ZipFile(path) as archive:
                    found = archive.namelist()
        except _ZIP_ERRORS as error:
            cause = getattr(error, "strerror", None) or error
            raise FileError.at(path, f"cannot be read as a GTFS feed ({cause})") from None
        self.names: dict[str, str] = {}
        for member in found:
            name = PurePosixPath(member).name.lower().replace(".csv", ".txt")
            if self.names.setdefault(name, member) != member and name == "stop_times.txt":
                raise FileError.at(path, "it holds more than one feed. Import one at a time")

    def table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        if name not in self.names:
            raise FileError.at(self.path, f"the feed has no {name}")
        return self.table_if_any(name, required, optional, may_be_empty=False)

    def table_if_any(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        may_be_empty: bool = True,
    ) -> Table:
        path, content = self.path / name, self._content(name) if name in self.names else b""
        if may_be_empty and not content.strip(b"\xef\xbb\xbf \r\n"):
            return Table(path, iter(()), [0])
        header = find_header(text_sheets(content, path, self._report), path, required, optional)
        columns = header.columns
        places = [columns.index(n) if n in columns else -1 for n in (*required, *optional)]
        return Table(path, header.sheet.rows, places)

    def _content(self, name: str) -> bytes:
        if self.path.is_dir():
            content = read_bytes(self.path / self.names[name], LARGEST_FILE_BYTES + 1)
        else:
            try:
                with zipfile.ZipFile(self.path) as archive:
                    member = archive.getinfo(self.names[name])
                    self._check_size(name, member.file_size)
                    content = archive.read(member)
            except FileError:
                raise
            except _ZIP_ERRORS as error:
                raise FileError.at(self.path / name, f"cannot be unpacked ({error})") from None
        self._check_size(name, len(content))
        return content

    def _check_size(self, name: str, size: int) -> None:
        if size > LARGEST_FILE_BYTES:
            cause = "it is over 1 GiB. Cut the feed down to one region or one week"
            raise FileError.at(self.path / name, cause)
