"""Keeps users' text as text, wherever an export puts it."""

import json
import re
from collections.abc import Iterable

from markupsafe import Markup

LONGEST_SHEET_NAME = 31  # In UTF-16 units; Excel's limit.
LONGEST_FILE_PART = 30  # Leaves room for the caller's own stem, at four bytes a letter.

_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
# What XML forbids or nobody can see, and the marks that reorder the text around them. The joiners
# and the plain direction marks stay, because Persian is written with them.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
# Where a comma is the decimal sign, a spreadsheet also starts a cell after a semicolon.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def plain(text: str) -> str:
    """Return text on one line, with a visible mark for each control character."""
    return _CONTROLS.sub("\ufffd", _BREAKS.sub(" ", text))


def csv_text(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'", plain(text))


def script_json(data: object) -> Markup:
    """Return JSON that cannot end the script element that holds it."""
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", r"\u003c"))


def sheet_names(titles: Iterable[str]) -> list[str]:
    """Return a legal and distinct name for each sheet of a workbook."""
    names = (re.sub(r"[\[\]:*?/\\]", "_", plain(title)) for title in titles)
    return _distinct(names, LONGEST_SHEET_NAME, " '", reserved=["history"])


def file_parts(titles: Iterable[str]) -> list[str]:
    """Return a distinct part of a file name for each title, safe on any system and in a shell."""
    return _distinct((re.sub(r"\W+", "-", title) for title in titles), LONGEST_FILE_PART, "-")


def _distinct(
    names: Iterable[str], longest: int, trimmed: str, reserved: Iterable[str] = ()
) -> list[str]:
    taken, result = set(reserved), []
    copies: dict[str, int] = {}  # So that a thousand namesakes do not each count from 1.
    for name in names:
        name = name.strip(trimmed) or "unnamed"
        candidate = _cut(name, longest).rstrip(trimmed)
        first = candidate.casefold()
        while candidate.casefold() in taken:
            copy = copies[first] = copies.get(first, 1) + 1
            candidate = f"{_cut(name, longest - len(str(copy)) - 1)}-{copy}"
        taken.add(candidate.casefold())
        result.append(candidate)
    return result


def _cut(text: str, units: int) -> str:
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", errors="ignore")
