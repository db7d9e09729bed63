"""Reading the REQUEST, RESULT and PLAN of a command."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from wayworks.cli.terminal import complain, one_line, say
from wayworks.files.errors import FileError
from wayworks.files.messages import is_message_file, read_one_of
from wayworks.files.report import Report
from wayworks.v1.solver_pb2 import EvaluateResponse, Job, Plan, SolveRequest, SolveResponse

_RESULTS = SolveResponse, EvaluateResponse, Job


def read_request(path: Path) -> SolveRequest:
    """Read a request from a file, or from standard input if its name is a dash."""
    path = Path("/dev/stdin") if str(path) == "-" else path
    advice = "`wayworks import` makes one from your files"
    request: SolveRequest = _read(path, "request", [SolveRequest], advice)
    return request


def read_result(path: Path) -> SolveResponse | EvaluateResponse:
    found = _read(path, "result", _RESULTS, "`wayworks evaluate` makes one from a table")
    result: SolveResponse | EvaluateResponse = found.response if isinstance(found, Job) else found
    return result


def _read(path: Path, noun: str, kinds: Sequence[Any], advice: str = "") -> Any:
    """Where the file is of another kind, say that, and not what the parser stumbled on."""
    try:
        return read_one_of(path, *kinds)
    except FileError:
        if is_message_file(path) and path.is_file():
            if other := _other_noun(path, kinds):
                cause = f"this is a {other}, where a {noun} is needed. The request comes first"
                raise FileError.at(path, cause) from None
        elif path.is_dir() or (path.suffix and path.is_file()):
            cause = f"this is no {noun}, which is a .json or .binpb file. {advice}"
            raise FileError.at(path, cause) from None
        raise


def _other_noun(path: Path, kinds: Sequence[Any]) -> str | None:
    others, noun = (_RESULTS, "result") if SolveRequest in kinds else ([SolveRequest], "request")
    with suppress(FileError):
        read_one_of(path, *others)
        return noun
    return None


def read_plan(
    path: Path, request: SolveRequest, index: int | None = None, report: Report | None = None
) -> Plan:
    """Read a plan, a result's plan (by default the recommended one), or a user's table.

    What there is to say of a table goes into `report`, or without one to the terminal.
    """
    problem = request.WhichOneof("problem")
    if problem is None:
        from wayworks.solvers import InvalidRequestError, validate

        raise InvalidRequestError(validate(request).findings)
    plan = Plan()
    own = getattr(plan, problem)
    if is_message_file(path):
        found = _read(path, "plan", [Plan, *_RESULTS, type(own)])
    else:
        from wayworks.files.plans import read_plan_table

        unsaid = Report()
        found = read_plan_table(path, request, report or unsaid)
        for line in unsaid.lines():
            say(one_line(line))
        for warning in unsaid.warnings:
            complain(one_line(warning), "warning")

    if isinstance(found, Job | EvaluateResponse):
        found = found.response if isinstance(found, Job) else found.plan
    if isinstance(found, SolveResponse | Plan) and (other := found.WhichOneof("problem")) not in (
        problem,
        None,
    ):
        raise FileError.at(path, f"this is for {other}, but the request is for {problem}")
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
