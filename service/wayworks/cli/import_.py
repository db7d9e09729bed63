"""`wayworks import`: a user's files become a request."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wayworks.cli.import_debris import debris
from wayworks.cli.import_rail import rail
from wayworks.cli.import_transit import transit
from wayworks.cli.importing import RequestOut, check_out, deliver, file_flag, number_flag
from wayworks.cli.terminal import show
from wayworks.files.waste.importing.settings import KG_PER_M, WEIGHT_COLUMN, Settings

app = typer.Typer(no_args_is_help=True, help="Make a request from your own files.")


@app.command("waste")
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
    routes: Annotated[
        Path | None, file_flag("A table of today's routes: vehicle, task, ...")
    ] = None,
    kg_per_m: Annotated[
        float | None,
        number_flag(
            f"Waste for each metre of street. [default: {KG_PER_M}]", most=1000, above=True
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
    service_s_per_kg: Annotated[
        float, number_flag("Seconds to load a kilogram.", most=1000)
    ] = Settings.service_s_per_kg,
    drive_on: Annotated[
        Literal["right", "left"], typer.Option(help="The side that traffic keeps to.")
    ] = Settings.drive_on,
    u_turn_s: Annotated[float, number_flag("Seconds to turn round.")] = Settings.u_turn_s,
    cross_turn_s: Annotated[
        float, number_flag("Seconds for a turn across traffic.")
    ] = Settings.cross_turn_s,
    snap_m: Annotated[
        float, number_flag("How far a bin or a building may be from its street.")
    ] = Settings.snap_m,
    site_snap_m: Annotated[
        float, number_flag("How far a depot or a dump may be from its junction.")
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
    check_out(out, source, fleet, sites, bins, area, routes)
    settings = Settings(
        fleet=fleet,
        sites=sites,
        bins=bins,
        area=area,
        routes=routes,
        kg_per_m=kg_per_m,
        total_kg=total_kg,
        weight_column=weight_column,
        low_factor=low_factor,
        high_factor=high_factor,
        service_s_per_kg=service_s_per_kg,
        drive_on=drive_on,
        u_turn_s=u_turn_s,
        cross_turn_s=cross_turn_s,
        snap_m=snap_m,
        site_snap_m=site_snap_m,
        credibility=credibility,
        sweep=sweep,
    )
    deliver(*import_waste(source, settings), out)


@app.command("pavement")
def pavement(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INVENTORY",
            help="The sections: CSV, XLSX, GeoJSON or a Shapefile, which may be zipped.",
        ),
    ],
    out: RequestOut,
    policy: Annotated[
        Path | None, file_flag("Years, wear, treatments and budgets. [default: write a starter]")
    ] = None,
    columns: Annotated[
        Path | None, file_flag("Which column holds what. [default: guess, and write a starter]")
    ] = None,
    committed: Annotated[
        Path | None, file_flag("A table of works that must be done: section, year, treatment.")
    ] = None,
    forbidden: Annotated[
        Path | None, file_flag("Such a table of works that must not. An empty cell means any.")
    ] = None,
    programme: Annotated[
        Path | None, file_flag("Such a table of today's programme, to compare with.")
    ] = None,
) -> None:
    """Make a pavement maintenance request, and print what was kept, guessed and dropped."""
    from wayworks.files.pavement.importing import settings
    from wayworks.files.pavement.importing.sources import import_pavement

    files = (policy, columns, committed, forbidden, programme)
    check_out(out, source, *files)
    request, report, starters = import_pavement(source, settings.Settings(out, *files))
    deliver(request, report, out)
    if starters:
        show(f"Wrote the guesses to {' and '.join(map(str, starters))}")
        show("Correct them there, and run this command again before you rely on a plan.")


app.command("transit")(transit)
app.command("rail")(rail)
app.command("debris")(debris)
