"""wayworks import debris"""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wayworks.cli.flags import pairs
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
from wayworks.files.debris.importing.settings import IMPASSABLE, SCENARIOS, Settings

File = Path | None
Number = float | None
MOST_SECONDS_PER_METRE = 10_000

DamageFiles = Annotated[
    list[Path] | None, file_flag("Field reports or a Copernicus grading layer. Repeatable.")
]
SecondsPerMetre = Annotated[
    list[str] | None,
    typer.Option(
        metavar="GRADE=NUMBER",
        help="To clear a metre of a grade, as in Damaged=24, or impassable. Repeatable.",
    ),
]


def _whole(about: str, least: int, most: int) -> Any:
    return typer.Option(metavar="N", min=least, max=most, help=about, show_default=False)


def debris(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="NETWORK",
            help="OpenStreetMap, lines in GeoJSON or a Shapefile, a grading layer, or TNTP.",
        ),
    ],
    out: RequestOut,
    crews: Annotated[Path, file_flag("A table of crews: id, lon, lat, start_s, clearing_rate.")],
    sites: Annotated[
        File, file_flag("A table of places to reach: id, lon, lat, weight, ...")
    ] = None,
    sites_from_osm: Annotated[
        str | None,
        typer.Option(metavar="KINDS", help="Also the map's own, such as hospital,clinic,school."),
    ] = None,
    damage: DamageFiles = None,
    seconds_per_metre: SecondsPerMetre = None,
    initial_plan: Annotated[File, initial_plan_flag("crew, site")] = None,
    nodes: Annotated[File, file_flag("Of a TNTP network. [default: the one beside it]")] = None,
    site_snap_m: Annotated[
        float, number_flag("The most metres from a site or a crew to its node.")
    ] = Settings.site_snap_m,
    clearing: Annotated[
        Literal["shared", "independent"],
        typer.Option(help="Whether crews rely on the streets that others open."),
    ] = Settings.clearing,
    objective: Annotated[
        Literal["makespan", "weighted-arrival"],
        typer.Option(help="Be done soonest, or reach the weightiest sites soonest."),
    ] = Settings.objective,
    wrong_way_factor: Annotated[
        Number, number_flag("Times as slow against one-way traffic. [default: 2]", 1, 1000)
    ] = None,
    severity: Annotated[
        int | None, _whole("Make a study of disasters of this severity.", 1, 4)
    ] = None,
    scenarios: Annotated[
        int | None, _whole(f"Of a study. [default: {SCENARIOS}]", 1, 10_000)
    ] = None,
    blocked_share: Annotated[
        Number, number_flag("Of the links in a study. [default: 0.2 x severity]", most=1)
    ] = None,
    clearing_factor: Annotated[
        Number,
        number_flag("Clearing over driving time. [default: severity]", most=1000, above=True),
    ] = None,
    study_seed: Annotated[
        int | None, _whole("Chooses the scenarios. [default: 0]", 0, 2**31 - 1)
    ] = None,
    risks: Annotated[
        File, file_flag("A table for a study: link or a shape, and probability.")
    ] = None,
) -> None:
    """Make a debris clearance request, and print what was kept, guessed and dropped."""
    from wayworks.files.debris.importing.sources import import_debris

    kinds = [kind for each in (sites_from_osm or "").lower().split(",") if (kind := each.strip())]
    if not (sites or kinds):
        raise typer.BadParameter("give --sites, --sites-from-osm or both")
    of_a_study = (scenarios, blocked_share, clearing_factor, study_seed, risks)
    if severity is None and any(value is not None for value in of_a_study):
        raise typer.BadParameter("the flags of a study need it", param_hint="--severity")
    check_out(out, source, crews, sites, initial_plan, nodes, risks, *damage or ())
    table = table_or_none(initial_plan)
    settings = Settings(
        crews=crews,
        sites=sites,
        sites_from_osm=kinds,
        damage=damage or (),
        nodes=nodes,
        orders=table,
        seconds_per_metre=rates_of(seconds_per_metre),
        site_snap_m=site_snap_m,
        clearing=clearing,
        objective=objective,
        wrong_way_factor=wrong_way_factor,
        severity=severity,
        scenarios=scenarios,
        blocked_share=blocked_share,
        clearing_factor=clearing_factor,
        study_seed=study_seed,
        risks=risks,
    )
    request, report = import_debris(source, settings)
    if table is None:
        take_initial_plan(initial_plan, request, report)
    deliver(request, report, out)


def rates_of(texts: list[str] | None) -> dict[str, float]:
    rates, flag = {}, "--seconds-per-metre"
    for grade, text in pairs(texts, flag).items():
        is_closed = text.strip().lower() == "impassable"
        try:
            rates[grade] = IMPASSABLE if is_closed else float(text)
        except ValueError:
            rates[grade] = math.nan
        if not (is_closed or 0 <= rates[grade] <= MOST_SECONDS_PER_METRE):
            message = f"{text!r} is neither impassable nor from 0 to {MOST_SECONDS_PER_METRE:,}"
            raise typer.BadParameter(message, param_hint=flag)
    return rates
