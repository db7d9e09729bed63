"""A user's table of today's plan, for any problem."""

from importlib import import_module
from pathlib import Path

from wayworks.files.errors import FileError
from wayworks.files.report import Report
from wayworks.solvers.findings import quoted
from wayworks.v1.solver_pb2 import Plan, SolveRequest

# The module in PROBLEM/importing that has read_PROBLEM_plan(path, instance, report), if not plans.
_MODULES = {"waste": "routes", "pavement": "works"}
# Where the main CSV file of an export is for people alone, the plan is in this one beside it.
_PLAN_BESIDE = {"waste": "-tasks", "transit": "-stops"}


def read_plan_table(path: Path, request: SolveRequest, report: Report | None = None) -> Plan:
    """Read a CSV file or a spreadsheet. `report` is told of columns and rows left unread."""
    problem = request.WhichOneof("problem")
    if problem is None:
        message = "it cannot be read as a plan, because the request holds no problem"
        raise FileError.at(path, message)
    module = import_module(f"wayworks.files.{problem}.importing.{_MODULES.get(problem, 'plans')}")
    read = getattr(module, f"read_{problem}_plan")
    try:
        return Plan(**{problem: read(path, getattr(request, problem), report or Report())})
    except FileError as error:
        beside = path.parent / f"{path.stem}{_PLAN_BESIDE.get(problem, '')}{path.suffix}"
        if beside == path or not beside.is_file():
            raise
        raise FileError(f"{error}\nOf this export, the plan is in {quoted(beside.name)}.") from None
