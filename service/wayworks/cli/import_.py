"""`wayworks import`: a user's files become a request."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wayworks.cli.terminal import complain, one_line, say, show
from wayworks.files.waste.importing.settings import KG_PER_M, WEIGHT_COLUMN, Settings

if TYPE_CHECKING:
    from wayworks.files.report import Report
    from wayworks.v1.solver_pb2 import SolveRequest

LARGE_REQUEST_BYTES = 1_000_000  # In binary. As JSON it is three times that, and slow to read.

app = typer.Typer(no_args_is_help=True, help="Make a request from your own files.")


def _file(about: str) -> Any:
    return typer.Option(metavar="FILE", help=about, show_default=False)


def _number(about: str, least: float = 0, most: float = 1e6, *, above: bool = False) -> Any:
    """Make an option with a range. Typer's own ranges let nan through."""

    def check(value: float | None) -> float | None:
        if value is not None and not least <= value <= most:
            raise typer.BadParameter(f"it must be from {least:g} to {most:,.0f}")
        if above and value is not None and math.isclose(value, least):
            raise typer.BadParameter(f"it must be above {least:g}")
        return value

    return typer.Option(metavar="NUMBER", help=about, callback=check)


@app.command("waste")
def waste(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            help="Streets (OpenStreetMap, GeoJSON or a Shapefile), or a benchmark file.",
        ),
    ],
    out: Annotated[Path, _file("The request to write: .json or .binpb, either with .gz.")],
    fleet: Annotated[Path | None, _file("A table of trucks: id, capacity_kg, ...")] = None,
    sites: Annotated[Path | None, _file("A table of depots and dumps: id, kind, lon, lat.")] = None,
    bins: Annotated[Path | None, _file("A table of bins: lon, lat, demand_kg, ...")] = None,
    area: Annotated[Path | None, _file("GeoJSON polygons. Only waste inside is collected.")] = None,
    routes: Annotated[Path | None, _file("A table of today's routes: vehicle, task, ...")] = None,
    kg_per_m: Annotated[
        float | None,
        _number(f"Waste for each metre of street. [default: {KG_PER_M}]", most=1000, above=True),
    ] = None,
    total_kg: Annotated[
        float | None, _number("The day's waste, to share among buildings.", most=1e8, above=True)
    ] = None,
    weight_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"A GeoJSON line's kg. [default: {WEIGHT_COLUMN}]"),
    ] = None,
    low_factor: Annotated[
        float, _number("The least weight, as a multiple of the likely one.", most=1)
    ] = Settings.low_factor,
    high_factor: Annotated[
        float, _number("The greatest weight, as such a multiple.", least=1, most=100)
    ] = Settings.high_factor,
    service_s_per_kg: Annotated[
        float, _number("Seconds to load a kilogram.", most=1000)
    ] = Settings.service_s_per_kg,
    drive_on: Annotated[
        Literal["right", "left"], typer.Option(help="The side that traffic keeps to.")
    ] = Settings.drive_on,
    u_turn_s: Annotated[float, _number("Seconds to turn round.")] = Settings.u_turn_s,
    cross_turn_s: Annotated[
        float, _number("Seconds for a turn across traffic.")
    ] = Settings.cross_turn_s,
    snap_m: Annotated[
        float, _number("How far a bin or a building may be from its street.")
    ] = Settings.snap_m,
    site_snap_m: Annotated[
        float, _number("How far a depot or a dump may be from its junction.")
    ] = Settings.site_snap_m,
    credibility: Annotated[
        float | None,
        _number("Plan for the least weights (0) up to the greatest (1). [default: 0.7]", most=1),
    ] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Plan for every credibility, and recommend one.")
    ] = False,
) -> None:
    """Make a waste collection request, and print what was kept, guessed and dropped."""
    from wayworks.files.waste.importing.sources import import_waste

    if sum(value is not None for value in (bins, kg_per_m, total_kg, weight_column)) > 1:
        raise typer.BadParameter("give only one of --bins, --kg-per-m, --total-kg, --weight-column")
    _check_out(out, source, fleet, sites, bins, area, routes)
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
    _deliver(*import_waste(source, settings), out)


@app.command("pavement")
def pavement(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INVENTORY",
            help="The sections: CSV, XLSX, GeoJSON or a Shapefile, which may be zipped.",
        ),
    ],
    out: Annotated[Path, _file("The request to write: .json or .binpb, either with .gz.")],
    policy: Annotated[
        Path | None, _file("Years, wear, treatments and budgets. [default: write a starter]")
    ] = None,
    columns: Annotated[
        Path | None, _file("Which column holds what. [default: guess, and write a starter]")
    ] = None,
    committed: Annotated[
        Path | None, _file("A table of works that must be done: section, year, treatment.")
    ] = None,
    forbidden: Annotated[
        Path | None, _file("Such a table of works that must not. An empty cell means any.")
    ] = None,
    programme: Annotated[
        Path | None, _file("Such a table of today's programme, to compare with.")
    ] = None,
) -> None:
    """Make a pavement maintenance request, and print what was kept, guessed and dropped."""
    from wayworks.files.pavement.importing import settings
    from wayworks.files.pavement.importing.sources import import_pavement

    files = (policy, columns, committed, forbidden, programme)
    _check_out(out, source, *files)
    request, report, starters = import_pavement(source, settings.Settings(out, *files))
    _deliver(request, report, out)
    if starters:
        show(f"Wrote the guesses to {' and '.join(map(str, starters))}")
        show("Correct them there, and run this command again before you rely on a plan.")


def _check_out(out: Path, *inputs: Path | None) -> None:
    from wayworks.files.messages import is_message_file
    from wayworks.files.writing import check_writable

    if not is_message_file(out):
        raise typer.BadParameter("its name must end in .json or .binpb", param_hint="--out")
    if any(path and path.resolve() == out.resolve() for path in inputs):
        raise typer.BadParameter("it would overwrite one of the inputs", param_hint="--out")
    check_writable(out)


def _deliver(request: "SolveRequest", report: "Report", out: Path) -> None:
    from wayworks.files.messages import write_message

    write_message(out, request)
    for line in report.lines():
        show(one_line(line))
    for warning in report.warnings:
        complain(one_line(warning), "warning")
    show(f"Wrote {out}")
    if request.ByteSize() > LARGE_REQUEST_BYTES and ".binpb" not in out.name.lower():
        say("This request is large. With a name that ends in .binpb it loads much faster.")
