"""VRPLIB files: capacities, time windows, limits on a route, and trucks with their own customers.

The package vrplib is not used, as it passes over the numbers of rows, knows two of the nine forms
of a matrix, and names no line in its errors.
"""

import re
from collections.abc import Callable

import numpy as np

from wayworks.files.errors import FileError
from wayworks.files.formats.text import opening_of, read_text
from wayworks.files.inputs import InputFile
from wayworks.files.waste.importing.customers import MAX_NODES, Case, Vehicle, euclidean, numbers_in
from wayworks.solvers.arrays import Floats
from wayworks.solvers.findings import listed, quoted

_TYPES = ("CVRP", "DCVRP", "ACVRP", "VRPTW", "CVRPTW", "SDVRPTW")
_KEYS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME"),
    *("DISTANCE", "VEHICLES_MAX_DURATION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
_SECTIONS = (
    *("NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "DEMAND", "SERVICE_TIME", "TIME_WINDOW"),
    *("DEPOT", "CAPACITY", "VEHICLES_ALLOWED_CLIENTS"),
)
_FIXED_LEGS: dict[str, Callable[[Floats], Floats]] = {"CEIL_2D": np.ceil, "FLOOR_2D": np.floor}
# Whether a half matrix lists the lower triangle row by row, and whether with its diagonal.
_TRIANGLES = {
    f"{half}{'_DIAG' * has_diagonal}_{way}": ((half == "LOWER") == (way == "ROW"), has_diagonal)
    for half in ("LOWER", "UPPER")
    for way in ("ROW", "COL")
    for has_diagonal in (False, True)
}


def is_vrplib(file: InputFile) -> bool:
    opening = opening_of(file)
    has_keys = re.match(r"(#.*\s*)*+\w+\s*:", opening)
    return bool(has_keys and re.search(r"(?i)(^|[\r\n])\s*DIMENSION\s*:", opening))


class _Content:
    """A file's keys and sections, each with its line. What we cannot model is refused."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.keys: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, tuple[int, list[tuple[int, list[float]]]]] = {}
        rows: list[tuple[int, list[float]]] | None = None
        for number, line in enumerate(map(str.strip, read_text(file).splitlines()), start=1):
            name, colon, value = (part.strip() for part in line.upper().partition(":"))
            if not line or line.startswith("#") or name == "EOF":
                continue
            if name.endswith("_SECTION") and not value:
                self._check_new(name := name.removesuffix("_SECTION"), number, is_section=True)
                rows = []
                self.sections[name] = number, rows
            elif colon:
                self._check_new(name, number, is_section=False)
                self.keys[name] = number, value.strip("\"'")
            elif rows is None:
                raise self.error(f"{quoted(line)} is no KEY : VALUE, and is in no section", number)
            else:
                rows.append((number, numbers_in(line.split(), file, number)))

    def _check_new(self, name: str, line: int, *, is_section: bool) -> None:
        known, noun = (_SECTIONS, "section") if is_section else (_KEYS, "key")
        if name not in known:
            cause = f"the {noun} {quoted(name)} cannot be modelled. These can: {listed(known, 20)}"
            raise self.error(cause, line)
        if name != "COMMENT" and name in (self.sections if is_section else self.keys):
            raise self.error(f"the {noun} {name} is there twice", line)
        if name in self.keys if is_section else name in self.sections:
            raise self.error(f"{name} is both a key and a section", line)

    def error(self, cause: str, line: int = 0) -> FileError:
        return FileError.at(self.file, cause, f"line {line}" if line else "")

    def word(self, key: str, choices: tuple[str, ...], default: str) -> str:
        line, text = self.keys.get(key, (0, default))
        if text not in choices:
            raise self.error(f"{key} {quoted(text)} is not one of {listed(choices, 20)}", line)
        return text

    def number(self, key: str, least: float, *, is_whole: bool = False) -> float | None:
        if key not in self.keys:
            return None
        line, text = self.keys[key]
        [value] = numbers_in([text], self.file, line)
        if value < least or (is_whole and not value.is_integer()):
            raise self.error(f"{key} must be {'whole and ' * is_whole}at least {least:g}", line)
        return value

    def rows(self, name: str, count: int) -> list[tuple[int, list[float]]]:
        """Return a section's rows by the numbers that they start with, and without those."""
        if name not in self.sections:
            raise self.error(f"it needs a {name}_SECTION")
        line, rows = self.sections[name]
        rows = sorted(rows, key=lambda row: row[1][0])
        if len(rows) != count or any(row[0] != at + 1 for at, (_, row) in enumerate(rows)):
            cause = f"this section needs a row for each of 1 to {count}, and has {len(rows)} rows"
            raise self.error(cause, line)
        return [(number, row[1:]) for number, row in rows]

    def table(self, name: str, count: int, width: int, least: float = 0) -> Floats:
        rows = self.rows(name, count)
        for line, row in rows:
            if len(row) != width:
                raise self.error(f"this row has {len(row) + 1} numbers, not {width + 1}", line)
            if min(row) < least:
                raise self.error(f"{min(row):g} is below {least:g}", line)
            if name == "TIME_WINDOW" and row[0] > row[1]:
                raise self.error("this window closes before it opens", line)
        return np.array([row for _, row in rows])

    def stream(self, name: str) -> list[float]:
        return [value for _, row in self.sections.get(name, (0, []))[1] for value in row]


def read_vrplib(file: InputFile) -> Case:
    content = _Content(file)
    kind, sections = content.word("TYPE", _TYPES, "CVRP"), content.sections
    size = int(content.number("DIMENSION", 2, is_whole=True) or 0)
    if not 2 <= size <= MAX_NODES:
        raise content.error(f"DIMENSION must be from 2 to {MAX_NODES:,}")
    depots = [node for node in content.stream("DEPOT") if node != -1] or [1]
    if len(depots) > 1 or depots[0] not in range(1, size + 1):
        raise content.error(
            "the depot must be one of the nodes, and only one", sections["DEPOT"][0]
        )
    depot = int(depots[0]) - 1
    weights = content.word("EDGE_WEIGHT_TYPE", ("EUC_2D", "EXACT_2D", "EXPLICIT", *_FIXED_LEGS), "")
    points = legs = None
    drawn = (
        "DISPLAY_DATA" if "NODE_COORD" not in sections and weights == "EXPLICIT" else "NODE_COORD"
    )
    if drawn in sections or weights != "EXPLICIT":
        points = content.table(drawn, size, 2, least=-np.inf)
    if weights == "EXPLICIT":
        legs = _matrix(content, size)
    elif "EDGE_WEIGHT" in sections:
        raise content.error("this needs EDGE_WEIGHT_TYPE : EXPLICIT", sections["EDGE_WEIGHT"][0])
    elif points is not None and weights in _FIXED_LEGS:
        legs = _FIXED_LEGS[weights](euclidean(points))

    demand = content.table("DEMAND", size, 1)[:, 0]
    service = (content.number("SERVICE_TIME", 0) or 0) * (np.arange(size) != depot)
    if "SERVICE_TIME" in sections:
        service = content.table("SERVICE_TIME", size, 1)[:, 0]
    if demand[depot] or service[depot]:
        raise content.error("the depot can have no demand or service time")
    has_windows = "TIME_WINDOW" in sections or kind.endswith("TW")
    windows = content.table("TIME_WINDOW", size, 2) if has_windows else None
    if "DISTANCE" in content.keys and (has_windows or "VEHICLES_MAX_DURATION" in content.keys):
        cause = "a limit on distance cannot be modelled beside limits on time"
        raise content.error(cause, content.keys["DISTANCE"][0])
    longest = content.number("DISTANCE", 0) or content.number("VEHICLES_MAX_DURATION", 0) or None
    count = content.number("VEHICLES", 1, is_whole=True)
    vehicles = _vehicles(content, int(count or 0), size, depot)
    rounding = "none" if weights == "EXACT_2D" else _usual_rounding(content, points)
    fleet = None if count is None else int(count)
    return Case(points, demand, service, windows, vehicles, fleet, rounding, depot, legs, longest)


def _usual_rounding(content: _Content, points: Floats | None) -> str:
    """The format says to round, but the published values of several sets do otherwise."""
    if "VEHICLES_ALLOWED_CLIENTS" in content.sections:
        return "thousandths"
    if "TIME_WINDOW" in content.sections:
        return "tenths"
    is_exact = re.match(r"CMT|GOLDEN|LI_|TAI", content.keys.get("NAME", (0, ""))[1])
    return "none" if is_exact or (points is not None and (points % 1).any()) else "whole"


def _matrix(content: _Content, size: int) -> Floats:
    form = content.word("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES), "")
    values, legs = content.stream("EDGE_WEIGHT"), np.zeros((size, size))
    if form == "FULL_MATRIX":
        tails, heads = np.indices(legs.shape).reshape(2, -1)
    else:
        is_lower, has_diagonal = _TRIANGLES[form]
        off = int(not has_diagonal)
        tails, heads = np.tril_indices(size, -off) if is_lower else np.triu_indices(size, off)
    if len(values) != len(tails) or min(values) < 0:
        cause = f"a {form} needs {len(tails):,} distances, none negative, and has {len(values):,}"
        raise content.error(cause, content.sections.get("EDGE_WEIGHT", (0, []))[0])
    legs[heads, tails] = values
    legs[tails, heads] = values
    np.fill_diagonal(legs, 0)
    return legs


def _vehicles(content: _Content, count: int, size: int, depot: int) -> list[Vehicle]:
    sections, capacity = content.sections, content.number("CAPACITY", 0.001)
    if capacity is None and "CAPACITY" not in sections:
        raise content.error("it needs a CAPACITY")
    own = [name for name in ("CAPACITY", "VEHICLES_ALLOWED_CLIENTS") if name in sections]
    if not own:
        return [Vehicle(capacity or 0)]
    if not count:
        raise content.error("this section needs the key VEHICLES", sections[own[0]][0])
    allowed: list[frozenset[int] | None] = [None] * len(content.rows(own[0], count))
    if "VEHICLES_ALLOWED_CLIENTS" in sections:
        left = set(range(size)) - {depot}
        for at, (line, row) in enumerate(content.rows("VEHICLES_ALLOWED_CLIENTS", count)):
            if not all(node.is_integer() and 1 <= node <= size for node in row):
                raise content.error(f"the clients must be from 1 to {size}", line)
            allowed[at] = clients = frozenset(int(node) - 1 for node in row)
            left -= clients
        if left:
            line = sections["VEHICLES_ALLOWED_CLIENTS"][0]
            raise content.error(f"no vehicle may serve node {min(left) + 1}", line)
    rooms = [capacity] * count if capacity else content.table("CAPACITY", count, 1, 0.001)[:, 0]
    return [Vehicle(float(room), clients) for room, clients in zip(rooms, allowed, strict=True)]
