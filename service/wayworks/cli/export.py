"""wayworks export"""

from pathlib import Path
from typing import Annotated

import typer

from wayworks.cli.failures import NO_PLAN
from wayworks.cli.flags import Overwrite, PlanIndex, RequestFile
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
    overwrite: Overwrite = False,
) -> None:
    """Turn a plan into a page, tables or map files."""
    from wayworks.cli.destinations import Destination, check_place, write_files
    from wayworks.cli.inputs import read_request, read_result
    from wayworks.files.export import export_plan, format_of
    from wayworks.solvers import InvalidRequestError
    from wayworks.v1.solver_pb2 import EvaluateResponse, ExportPlanRequest

    call = ExportPlanRequest(format=format_of(out), plan_index=plan)
    check_place(out, [request_file, result_file])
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

    first = Destination(out, overwrite=overwrite)
    files = {first: main.content} | {
        first.part(file.name.removeprefix(Path(main.name).stem)): file.content for file in further
    }
    # Left there, the route of a truck that this plan does not use would pass for a part of it.
    outdated = [part for part in first.earlier_parts() if part not in files]
    write_files({**dict.fromkeys(outdated), **files})
    for each in (*files, *outdated):
        say(f"Wrote {each.path}" if each in files else f"Removed {each.path}, of an earlier plan")
    if call.HasField("evaluation") and not call.evaluation.feasible:
        complain("this plan breaks rules; its findings say which", "warning")
    problem = str(call.request.WhichOneof("problem"))
    if call.HasField("response") and not getattr(call.response, problem).plans:
        complain("the result has no plan, so the page shows only its findings", "warning")
        raise typer.Exit(NO_PLAN)
