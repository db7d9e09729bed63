"""wayworks import rail"""

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from wayworks.cli.flags import duration_flag, seconds_of
from wayworks.cli.importing import (
    RequestOut,
    check_out,
    deliver,
    file_flag,
    initial_plan_flag,
    number_flag,
    take_initial_plan,
)
from wayworks.cli.terminal import show
from wayworks.files.rail.importing.settings import GTFS_WEIGHT, SLACK_S, STEP_S, Settings

LONGEST = timedelta(days=365)
LONGEST_STEP_S = 3600


def rail(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            help="A folder or workbook of stations, blocks, trains, locomotives and possessions,"
            " and of today's timetable and rosters.",
        ),
    ],
    out: RequestOut,
    initial_plan: Annotated[Path | None, initial_plan_flag("train, station, departure")] = None,
    gtfs: Annotated[Path | None, file_flag("A feed (zip or folder) with more trains.")] = None,
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="Of the feed. [default: its busiest working day]"),
    ] = None,
    slack: Annotated[
        timedelta | None, duration_flag("How late the feed's trains may start. [default: 60m]")
    ] = None,
    gtfs_weight: Annotated[
        float | None,
        number_flag(f"What their delay counts for. [default: {GTFS_WEIGHT:g}]", above=True),
    ] = None,
    haul_gtfs: Annotated[
        bool, typer.Option("--haul-gtfs", help="They need locomotives of the fleet.")
    ] = False,
    step: Annotated[
        timedelta | None, duration_flag("The smallest unit of time. [default: 1m]")
    ] = None,
    objective: Annotated[
        Literal["delay", "makespan"], typer.Option(help="The measure of time to minimise.")
    ] = "delay",
    time_weight: Annotated[
        float | None,
        number_flag("Of time against locomotives, in the recommendation. [default: 0.5]", most=1),
    ] = None,
    draft: Annotated[
        Path | None,
        file_flag("Also write each train's earliest times, to evaluate or edit: .csv or .xlsx."),
    ] = None,
) -> None:
    """Make a rail request, and print what was kept, guessed and dropped."""
    from wayworks.files.gtfs.tables import day_of
    from wayworks.files.rail.export.sheets import draft_file
    from wayworks.files.rail.importing.sources import import_rail
    from wayworks.files.writing import write_bytes

    check_out(out, source, gtfs, initial_plan)
    if draft:
        _check_draft(draft, source, initial_plan)
    of_feed = {"date": date, "slack": slack, "gtfs-weight": gtfs_weight}
    for flag, value in (of_feed | {"haul-gtfs": haul_gtfs or None}).items():
        if value is not None and gtfs is None:
            raise typer.BadParameter("it has no meaning without --gtfs", param_hint=f"--{flag}")
    step_s = seconds_of(step, STEP_S)
    if step_s % 1 or not 1 <= step_s <= LONGEST_STEP_S:
        raise typer.BadParameter("it must be whole seconds, from 1s to 1h", param_hint="--step")
    if slack is not None and slack > LONGEST:
        raise typer.BadParameter("it must be at most 365d", param_hint="--slack")
    try:
        day = None if date is None else day_of(date)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--date") from None
    settings = Settings(
        gtfs=gtfs,
        day=day,
        slack_s=seconds_of(slack, SLACK_S),
        gtfs_weight=gtfs_weight or GTFS_WEIGHT,
        haul_gtfs=haul_gtfs,
        step_s=int(step_s),
        objective=objective,
        time_weight=time_weight,
    )
    request, report = import_rail(source, settings)
    take_initial_plan(initial_plan, request, report)
    deliver(request, report, out)
    if draft:
        write_bytes(draft, draft_file(request.rail, draft.suffix.lower() == ".xlsx").content)
        show(f"Wrote {draft}")


def _check_draft(draft: Path, source: Path, initial_plan: Path | None) -> None:
    from wayworks.files.writing import check_writable

    if draft.suffix.lower() not in (".csv", ".xlsx"):
        raise typer.BadParameter("its name must end in .csv or .xlsx", param_hint="--draft")
    if draft.exists() and source.resolve() in (draft.resolve(), draft.resolve().parent):
        raise typer.BadParameter("it would overwrite a file of the source", param_hint="--draft")
    if initial_plan and initial_plan.resolve() == draft.resolve():
        raise typer.BadParameter("it would overwrite --initial-plan", param_hint="--draft")
    check_writable(draft)
