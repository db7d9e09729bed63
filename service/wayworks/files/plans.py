"""A user's table of today's plan, for any problem."""

from pathlib import Path

from wayworks.files.errors import FileError
from wayworks.files.pavement.importing.works import read_works
from wayworks.files.report import Report
from wayworks.files.transit.importing.plans import read_transit_plan
from wayworks.files.waste.importing.routes import read_routes
from wayworks.v1.solver_pb2 import Plan, SolveRequest


def read_plan_table(path: Path, request: SolveRequest, report: Report | None = None) -> Plan:
    """Read a CSV file or a spreadsheet. `report` is told of columns and rows left unread."""
    if request.WhichOneof("problem") == "waste":
        return Plan(waste=read_routes(path, request.waste, report or Report()))
    if request.WhichOneof("problem") == "pavement":
        return Plan(pavement=read_works(path, request.pavement, report or Report()))
    if request.WhichOneof("problem") == "transit":
        return Plan(transit=read_transit_plan(path, request.transit, report or Report()))
    raise FileError.at(path, "it cannot be read as a plan, because the request holds no problem")
