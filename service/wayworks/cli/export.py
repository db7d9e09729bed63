"""wayworks export"""

from pathlib import Path
from typing import Annotated

import typer

from wayworks.cli.failures import NO_PLAN
from wayworks.cli.flags import PlanIndex, RequestFile
from wayworks.cli.terminal import complain, say, say_findings


def export(
    request_file: RequestFile,
    result_file: Annotated[
        Path, typer.Argument(metavar="RESULT", help="What solve, evaluate or a job made of it.")
    ],
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="Ends in .html, .xlsx, .csv, .geojson, .gpx or .zip (GTFS). Others go beside it.",
        ),
    ],
    plan: PlanIndex = None,
) -> None:
    """Turn a plan into a page, tables or map files."""
    from wayworks.cli.inputs import read_request, read_result
    from wayworks.files.export import export_plan, format_of
    from wayworks.files.writing import check_writable, write_bytes
    from wayworks.solvers import InvalidRequestError
    from wayworks.v1.solver_pb2 import EvaluateResponse, ExportPlanRequest

    call = ExportPlanRequest(format=format_of(out), plan_index=plan)
    check_writable(out)
    call.request.CopyFrom(read_request(request_file))
    outcome = read_result(result_file)
    if isinstance(outcome, EvaluateResponse):
        call.evaluation.CopyFrom(outcome)
    else:
        call.response.MergeFrom(outcome)
    try:
        main, *further = export_plan(call).files
    except InvalidRequestError as error:
        if error.findings[0].code != "NO_PLAN":
            raise
        say_findings(error.findings)
        raise typer.Exit(NO_PLAN) from error

    files = {out: main} | {
        out.with_name(out.stem + file.name.removeprefix(Path(main.name).stem)): file
        for file in further
    }
    for path in files:
        check_writable(path)
    for path, file in files.items():
        write_bytes(path, file.content)
        say(f"Wrote {path}")
    if call.HasField("evaluation") and not call.evaluation.feasible:
        complain("this plan breaks rules; its findings say which", "warning")
    problem = str(call.request.WhichOneof("problem"))
    if call.HasField("response") and not getattr(call.response, problem).plans:
        complain("the result has no plan, so the page shows only its findings", "warning")
        raise typer.Exit(NO_PLAN)
