"""Solomon's format for routing with time windows."""

import re

import numpy as np

from wayworks.files.errors import FileError
from wayworks.files.formats.text import opening_of, read_text
from wayworks.files.inputs import InputFile
from wayworks.files.waste.importing.customers import MAX_NODES, Case, Vehicle, numbers_in
from wayworks.solvers.findings import quoted

_OPENING = re.compile(r"^\s*VEHICLES?\s+NUMBER\s+CAPACITY\b", re.IGNORECASE | re.MULTILINE)
_HEADING = re.compile(r"CUSTOMERS?$|CUST\.? ?NO\b|EOF$", re.IGNORECASE)
_COLUMNS = "number, x, y, demand, ready time, due date and service time"


def is_solomon(file: InputFile) -> bool:
    return bool(_OPENING.search("\n".join(opening_of(file).splitlines()[:30])))


def read_solomon(file: InputFile) -> Case:
    lines = list(enumerate((" ".join(e.split()) for e in read_text(file).splitlines()), start=1))
    start = next((n for n, line in lines if re.search(r"NUMBER\s+CAPACITY", line.upper())), 0)
    rows = [
        (number, numbers_in(line.split(), file, number))
        for number, line in lines[start:]
        if line and not (line.startswith("#") or _HEADING.match(line))
    ]
    if not 3 <= len(rows) <= MAX_NODES + 1:
        raise FileError.at(file, f"it needs a depot, and 1 to {MAX_NODES - 1:,} customers")
    (number, fleet), *nodes = rows
    if len(fleet) != 2 or min(fleet) < 1 or not fleet[0].is_integer():
        cause = "a whole number of vehicles and their capacity are needed, each 1 or more"
        raise FileError.at(file, cause, f"line {number}")
    for node, (number, row) in enumerate(nodes):
        if len(row) != 7:
            cause = f"{quoted(lines[number - 1][1])} must be 7 numbers: {_COLUMNS}"
        elif row[0] != node:
            cause = f"customer {node} must come next, not {row[0]:g}"
        elif min(row[3:]) < 0 or row[4] > row[5]:
            cause = "no demand or time may be negative, nor a ready time after its due date"
        elif node == 0 and (row[3] or row[6]):
            cause = "the depot can have no demand or service time"
        else:
            continue
        raise FileError.at(file, cause, f"line {number}")
    table = np.array([row for _, row in nodes])
    points, demand, windows, service = table[:, 1:3], table[:, 3], table[:, 4:6], table[:, 6]
    return Case(points, demand, service, windows, [Vehicle(fleet[1])], int(fleet[0]), "tenths")
