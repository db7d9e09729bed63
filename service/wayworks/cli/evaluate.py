"""wayworks evaluate"""

from pathlib import Path
from typing import Annotated

import typer

from wayworks.cli.failures import NO_PLAN
from wayworks.cli.flags import OutFile, PlanIndex, RequestFile, ServerFlags, with_groups
from wayworks.cli.terminal import say_findings


@with_groups
def evaluate(
    request_file: RequestFile,
    plan_file: Annotated[
        Path,
        typer.Argument(metavar="PLAN", help="A plan, a result, or a table of your own plan."),
    ],
    *,
    index: PlanIndex = None,
    out: OutFile = None,
    remote: ServerFlags,
) -> None:
    """Score a plan. The exit status is 1 if it breaks a rule."""
    from wayworks.cli import summary
    from wayworks.cli.inputs import read_plan, read_request
    from wayworks.cli.output import Output
    from wayworks.files.errors import FileError

    output = Output(out, request_file)
    if output.file and output.file.resolve() == plan_file.resolve():
        raise FileError.at(plan_file, "this is the plan, which --out would overwrite")
    request = read_request(request_file)
    plan = read_plan(plan_file, request, index)
    if remote.server:
        with remote.connect() as client:
            evaluation = client.evaluate(request, plan)
    else:
        from wayworks import solvers

        evaluation = solvers.evaluate(request, plan)
    output.write(evaluation)
    output.tell(summary.of_evaluation(evaluation))
    say_findings(evaluation.findings)
    if output.file:
        output.tell(f"Wrote {output.file}")
    if not evaluation.feasible:
        raise typer.Exit(NO_PLAN)
