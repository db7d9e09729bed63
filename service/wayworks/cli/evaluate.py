"""wayworks evaluate"""

from pathlib import Path
from typing import Annotated

import typer

from wayworks.cli.failures import NO_PLAN
from wayworks.cli.flags import (
    Encoding,
    OutFile,
    Overwrite,
    PlanIndex,
    RequestFile,
    ServerFlags,
    with_groups,
)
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
    encoding: Encoding = None,
    out: OutFile = None,
    overwrite: Overwrite = False,
    remote: ServerFlags,
) -> None:
    """Score a plan, beside the request's initial one. The exit status is 1 if it breaks a rule."""
    from wayworks.cli import summary
    from wayworks.cli.inputs import read_plan, read_request
    from wayworks.cli.output import Output
    from wayworks.v1.solver_pb2 import Plan

    output = Output(out, overwrite, [request_file, plan_file])
    request = read_request(request_file)
    plan = read_plan(plan_file, request, index, encoding)
    problem = str(plan.WhichOneof("problem"))
    instance = getattr(request, problem)
    today = Plan(**{problem: instance.initial_plan}) if instance.HasField("initial_plan") else plan
    plans = [plan] if today == plan else [plan, today]
    if remote.server:
        with remote.connect() as client:
            evaluation, *baseline = [client.evaluate(request, each) for each in plans]
    else:
        from wayworks import solvers

        evaluation, *baseline = [solvers.evaluate(request, each) for each in plans]
    output.write(evaluation)
    output.tell(summary.of_evaluation(evaluation, *baseline, request=request))
    say_findings(evaluation.findings)
    if output.file:
        output.tell(f"Wrote {out}")
    if not evaluation.feasible:
        raise typer.Exit(NO_PLAN)
