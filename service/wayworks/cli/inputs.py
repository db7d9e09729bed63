"""Reading the REQUEST and PLAN of a command."""

from pathlib import Path

from wayworks.cli.terminal import one_line, say
from wayworks.files.errors import FileError
from wayworks.files.messages import is_message_file, read_message, read_one_of
from wayworks.v1.solver_pb2 import EvaluateResponse, Job, Plan, SolveRequest, SolveResponse


def read_request(path: Path) -> SolveRequest:
    """Read a request from a file, or from standard input if its name is a dash."""
    return read_message("/dev/stdin" if str(path) == "-" else path, SolveRequest)


def read_plan(path: Path, request: SolveRequest, index: int | None = None) -> Plan:
    """Read a plan, a result's plan (by default the recommended one), or a user's table."""
    problem = request.WhichOneof("problem")
    if problem is None:
        from wayworks.solvers import InvalidRequestError, validate

        raise InvalidRequestError(validate(request).findings)
    plan = Plan()
    own = getattr(plan, problem)
    if is_message_file(path):
        found = read_one_of(path, Plan, SolveResponse, EvaluateResponse, Job, type(own))
    else:
        from wayworks.files.plans import read_plan_table
        from wayworks.files.report import Report

        report = Report()
        found = read_plan_table(path, request, report)
        for line in report.lines():
            say(one_line(line))

    if isinstance(found, Job | EvaluateResponse):
        found = found.response if isinstance(found, Job) else found.plan
    if isinstance(found, SolveResponse):
        result = getattr(found, problem)
        plans, index = result.plans, result.recommended if index is None else index
    elif isinstance(found, Plan):
        plans = [getattr(found, problem)] if found.HasField(problem) else []
    else:
        plans = [found]
    index = index or 0
    if not plans:
        raise FileError.at(path, f"there is no {problem} plan in it")
    if not 0 <= index < len(plans):
        raise FileError.at(path, f"there is no plan {index}: its last is plan {len(plans) - 1}")
    own.CopyFrom(plans[index])
    return plan
