"""wayworks import waste"""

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
    table_or_none,
    take_initial_plan,
)
from wayworks.files.waste.importing.settings import KG_PER_M, WEIGHT_COLUMN, Settings

LONGEST_TURN = timedelta(days=1)


def waste(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            help="Streets (OpenStreetMap, GeoJSON or a Shapefile), or a benchmark file.",
        ),
    ],
    out: RequestOut,
    fleet: Annotated[Path | None, file_flag("A table of trucks: id, capacity_kg, ...")] = None,
    sites: Annotated[
        Path | None, file_flag("A table of depots and dumps: id, kind, lon, lat.")
    ] = None,
    bins: Annotated[Path | None, file_flag("A table of bins: lon, lat, demand_kg, ...")] = None,
    area: Annotated[
        Path | None, file_flag("GeoJSON polygons. Only waste inside is collected.")
    ] = None,
    initial_plan: Annotated[Path | None, initial_plan_flag("vehicle, task", "--routes")] = None,
    kg_per_m: Annotated[
        float | None,
        number_flag(
            f"The waste on each metre of street. [default: {KG_PER_M}]", most=1000, above=True
        ),
    ] = None,
    total_kg: Annotated[
        float | None,
        number_flag("The day's waste, to share among buildings.", most=1e8, above=True),
    ] = None,
    weight_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"A GeoJSON line's kg. [default: {WEIGHT_COLUMN}]"),
    ] = None,
    low_factor: Annotated[
        float, number_flag("The least weight, as a multiple of the likely one.", most=1)
    ] = Settings.low_factor,
    high_factor: Annotated[
        float, number_flag("The greatest weight, as such a multiple.", least=1, most=100)
    ] = Settings.high_factor,
    seconds_per_kg: Annotated[
        float, number_flag("To load a kilogram.", most=1000)
    ] = Settings.service_s_per_kg,
    drive_on: Annotated[
        Literal["right", "left"], typer.Option(help="The side that traffic keeps to.")
    ] = Settings.drive_on,
    u_turn_time: Annotated[
        timedelta | None, duration_flag(f"To turn round. [default: {Settings.u_turn_s}s]")
    ] = None,
    cross_turn_time: Annotated[
        timedelta | None,
        duration_flag(f"To turn across traffic. [default: {Settings.cross_turn_s}s]"),
    ] = None,
    snap_m: Annotated[
        float, number_flag("The most metres from a bin or a building to its street.")
    ] = Settings.snap_m,
    site_snap_m: Annotated[
        float, number_flag("The most metres from a depot or a dump to its junction.")
    ] = Settings.site_snap_m,
    credibility: Annotated[
        float | None,
        number_flag(
            "Plan for the least weights (0) up to the greatest (1). [default: 0.7]", most=1
        ),
    ] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Plan for every credibility, and recommend one.")
    ] = False,
) -> None:
    """Make a waste collection request, and print what was kept, guessed and dropped."""
    from wayworks.files.waste.importing.sources import import_waste

    if sum(value is not None for value in (bins, kg_per_m, total_kg, weight_column)) > 1:
        raise typer.BadParameter("give only one of --bins, --kg-per-m, --total-kg, --weight-column")
    for flag, time in (("--u-turn-time", u_turn_time), ("--cross-turn-time", cross_turn_time)):
        if time is not None and time > LONGEST_TURN:
            raise typer.BadParameter("it must be at most 1d", param_hint=flag)
    check_out(out, source, fleet, sites, bins, area, initial_plan)
    table = table_or_none(initial_plan)
    settings = Settings(
        fleet=fleet,
        sites=sites,
        bins=bins,
        area=area,
        routes=table,
        kg_per_m=kg_per_m,
        total_kg=total_kg,
        weight_column=weight_column,
        low_factor=low_factor,
        high_factor=high_factor,
        service_s_per_kg=seconds_per_kg,
        drive_on=drive_on,
        u_turn_s=seconds_of(u_turn_time, Settings.u_turn_s),
        cross_turn_s=seconds_of(cross_turn_time, Settings.cross_turn_s),
        snap_m=snap_m,
        site_snap_m=site_snap_m,
        credibility=credibility,
        sweep=sweep,
    )
    request, report = import_waste(source, settings)
    if table is None:
        take_initial_plan(initial_plan, request, report)
    deliver(request, report, out)
