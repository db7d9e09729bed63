"""`wayworks derive`: a result becomes the next request."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from wayworks.cli.flags import PlanIndex, RequestFile, duration_flag, int_flag, long_duration
from wayworks.cli.import_debris import DamageFiles, SecondsPerMetre, rates_of
from wayworks.cli.importing import RequestOut, check_out, deliver

app = typer.Typer(no_args_is_help=True, help="Make the next request from a result.")


@app.command("fleet")
def fleet(
    request_file: RequestFile,
    result_file: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result, a plan or a table of routes.")
    ],
    out: RequestOut,
    max_buses: Annotated[int, int_flag("The most buses on all lines together.")],
    plan: PlanIndex = None,
) -> None:
    """Turn a transit design into the job of sharing buses among its routes."""
    from wayworks.cli.inputs import read_plan, read_request
    from wayworks.files.errors import FileError
    from wayworks.files.report import Report
    from wayworks.files.transit.derive import derive_fleet
    from wayworks.solvers.findings import counted

    check_out(out, request_file, result_file)
    request = read_request(request_file)
    if not request.transit.HasField("design"):
        raise FileError.at(request_file, "this is not a request for a transit design")
    derived = derive_fleet(request, read_plan(result_file, request, plan).transit, max_buses)
    kept = [f"{counted(len(derived.transit.fleet.lines), 'line')}, with the design's demand"]
    guessed = [sentence.removesuffix(".") for sentence in derived.transit.assumptions]
    deliver(derived, Report(kept, guessed), out)


@app.command("replan")
def replan(
    request_file: RequestFile,
    result_file: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result, a plan or a table of orders.")
    ],
    out: RequestOut,
    at: Annotated[timedelta, duration_flag("The time now, such as 90m or 1.5h.", long_duration)],
    damage: DamageFiles = None,
    seconds_per_metre: SecondsPerMetre = None,
) -> None:
    """Turn a debris plan under way into the request for what remains."""
    from wayworks.cli.inputs import read_plan, read_request
    from wayworks.files.debris.derive import derive_replan
    from wayworks.files.debris.importing.damage import read_damage
    from wayworks.files.errors import FileError
    from wayworks.files.report import Report
    from wayworks.solvers.driver import accept

    rates, report = rates_of(seconds_per_metre), Report()
    check_out(out, request_file, result_file, *damage or ())
    request = read_request(request_file)
    if not request.HasField("debris"):
        raise FileError.at(request_file, "this is not a debris request")
    accept(request)
    plan = read_plan(result_file, request).debris
    news, instance = [], request.debris
    if damage:
        found = read_damage(damage, instance.network, rates, report)
        news = found.blockages()
        instance.credits.extend([line for line in found.credits() if line not in instance.credits])
    deliver(derive_replan(request, plan, at.total_seconds(), news, report), report, out)
