"""A user's table of today's plan, for any problem."""

from importlib import import_module
from pathlib import Path

from wayworks.files.errors import FileError
from wayworks.files.report import Report
from wayworks.v1.solver_pb2 import Plan, SolveRequest

# The module in PROBLEM/importing, and its function of a path, an instance and a report.
_READERS = {
    "waste": ("routes", "read_routes"),
    "pavement": ("works", "read_works"),
    "transit": ("plans", "read_transit_plan"),
    "rail": ("plans", "read_rail_plan"),
    "debris": ("plans", "read_debris_plan"),
}


def read_plan_table(path: Path, request: SolveRequest, report: Report | None = None) -> Plan:
    """Read a CSV file or a spreadsheet. `report` is told of columns and rows left unread."""
    problem = request.WhichOneof("problem")
    if problem is None:
        message = "it cannot be read as a plan, because the request holds no problem"
        raise FileError.at(path, message)
    module, function = _READERS[problem]
    read = getattr(import_module(f"wayworks.files.{problem}.importing.{module}"), function)
    return Plan(**{problem: read(path, getattr(request, problem), report or Report())})
