"""Import and Derive: named bytes and a message of options go in, and a request comes out.

The service and the command line both call these two functions.
"""

import gc
import mimetypes
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from wayworks.files.errors import FileError, OptionError
from wayworks.files.formats.limits import check_size
from wayworks.files.formats.messages import is_message_file
from wayworks.files.importing.options import check_options, check_problem, files_named
from wayworks.files.importing.plans import plan_in, read_plan, start_from
from wayworks.files.inputs import Inputs
from wayworks.files.problems import all_problem_files, files_of
from wayworks.files.report import Report
from wayworks.solvers.findings import InvalidRequestError, error, quoted
from wayworks.v1 import solve_pb2
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.solver_pb2 import DeriveRequest, File, ImportRequest, ImportResponse, SolveRequest

__all__ = ["ImportRefusedError", "derive_request", "import_request"]


class ImportRefusedError(InvalidRequestError):
    """`files` holds the starters that help to put it right."""

    def __init__(self, findings: Sequence[Finding], files: Sequence[File]) -> None:
        super().__init__(findings)
        self.files = list(files)


def import_request(call: ImportRequest) -> ImportResponse:
    """Raises ImportRefusedError, whose finding has the option concerned as its field."""
    problem, options = _options_in(call, "problem")
    report = Report()
    with _refusals(problem, options, report), _without_collecting():
        inputs = _inputs_of(call.files, options)
        # An importer reads a table of today's plan itself, to fit it to what it has kept.
        today = inputs.file_if_any(options.initial_plan)
        stored = today if today and is_message_file(today) else None
        own = type(options)()
        own.CopyFrom(options)
        if stored:
            own.ClearField("initial_plan")
            inputs.has_stored_plan = True
        request = files_of(problem).importer.load()(own, inputs, report)
        if stored:
            start_from(stored, request, report)
    return _response(request, report)


def derive_request(call: DeriveRequest) -> ImportResponse:
    """The new request keeps the old one's notes. Raises ImportRefusedError."""
    from wayworks.solvers.driver import accept  # Slow to load.

    kind, options = _options_in(call, "kind")
    served = {each.name: each for each in all_problem_files() if kind in each.derivations}
    problem, request = str(call.request.WhichOneof("problem")), call.request
    report = Report(note for note in request.notes if note.note_kind != solve_pb2.NOTE_KIND_KEPT)
    with _refusals(kind, options, report):
        if problem not in served:
            message = f"must be set: a {kind} is derived from a {' or a '.join(served)} request"
            field = f"request.{next(iter(served))}"
            raise InvalidRequestError([error("MISSING_FIELD", message, field)])
        check_problem(options, problem)
        inputs = _inputs_of(call.files, options)
        accept(request)
        if bool(options.result) == call.HasField("response"):
            raise OptionError("result", "give either this file or the call's response")
        index = options.plan if hasattr(options, "plan") and options.HasField("plan") else None
        if options.result:
            plan = read_plan(inputs.file(options.result), request, report, index)
        else:
            plan = plan_in(call.response, problem, index, "response")
        derive = served[problem].derivations[kind].load()
        derived = derive(request, getattr(plan, problem), options, inputs, report)
    return _response(derived, report)


def _options_in(call: Any, oneof: str) -> tuple[str, Any]:
    if name := call.WhichOneof(oneof):
        return name, getattr(call, name)
    names = ", ".join(field.name for field in call.DESCRIPTOR.oneofs_by_name[oneof].fields)
    raise ImportRefusedError([error("MISSING_FIELD", f"set one of: {names}", oneof)], [])


def _inputs_of(files: Sequence[File], options: Any) -> Inputs:
    check_options(options)
    inputs = Inputs({file.name: file.content for file in files}, options.encoding)
    if not all(names := [file.name for file in files]):
        field = f"files[{names.index('')}].name"
        raise InvalidRequestError([error("MISSING_FIELD", "each file needs a name", field)])
    if len(inputs.contents) < len(files):
        [(path, _)] = Counter(map(PurePosixPath, names)).most_common(1)
        message = f"each file needs a name of its own, which {quoted(str(path))} is not"
        raise InvalidRequestError([error("DUPLICATE_ID", message, "files")])
    for path, content in inputs.contents.items():
        check_size(path, len(content))
    if crs := getattr(options, "crs", ""):
        from wayworks.files.formats.layer.systems import system_of_option  # Slow to load.

        system_of_option(crs)  # Refuse a wrong one even if no file turns out to need it.
        inputs.crs = crs
    for _, name in files_named(options):
        inputs.file(name)
    return inputs


@contextmanager
def _refusals(name: str, options: Any, report: Report) -> Iterator[None]:
    try:
        yield
    except InvalidRequestError as refusal:
        raise ImportRefusedError(refusal.findings, _reported_files(report)) from refusal
    except OptionError as refusal:
        fault = error("INVALID_OPTION", refusal.cause, f"{name}.{refusal.option}")
        raise ImportRefusedError([fault], _reported_files(report)) from refusal
    except FileError as refusal:
        named = [(option, str(PurePosixPath(file))) for option, file in files_named(options)]
        fitting = [each for each in named if refusal.file.startswith(each[1])]
        option, _ = max(fitting, key=lambda each: len(each[1]), default=("", ""))
        fault = error("INVALID_FILE", str(refusal), f"{name}.{option}".rstrip("."))
        raise ImportRefusedError([fault], _reported_files(report)) from refusal


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The collector's passes over millions of cells would find nothing, and take a third longer."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _response(request: SolveRequest, report: Report) -> ImportResponse:
    response = ImportResponse(request=request, files=_reported_files(report))
    del response.request.notes[:]
    response.request.notes.extend(report.notes)
    return response


def _reported_files(report: Report) -> list[File]:
    return [
        File(name=name, mime_type=mimetypes.guess_type(name)[0] or "", content=content)
        for name, content in report.files.items()
    ]
