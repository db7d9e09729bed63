"""wayworks import transit"""

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wayworks.cli.flags import duration_flag, int_flag, long_duration, seconds_of
from wayworks.cli.importing import (
    RequestOut,
    check_out,
    deliver,
    file_flag,
    initial_plan_flag,
    number_flag,
    take_initial_plan,
)
from wayworks.files.transit.importing import settings as defaults

File = Path | None
Number = float | None
Count = int | None
Time = timedelta | None


def _text(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about, show_default=False)


def _time(about: str) -> Any:
    return duration_flag(about, long_duration)


def _share(about: str, default: float) -> Any:
    return number_flag(f"{about} [default: {default}]", most=1)


def transit(
    out: RequestOut,
    source: Annotated[
        File,
        typer.Argument(
            metavar="[SOURCE]",
            help="A GTFS feed (zip or folder) or a table of lines. Leave it out with --links.",
        ),
    ] = None,
    job: Annotated[
        Literal["fleet", "design"] | None,
        typer.Option(help="What to make of a feed. [default: fleet]"),
    ] = None,
    date: Annotated[
        str | None, _text("YYYY-MM-DD", "Of the feed. [default: its busiest working day]")
    ] = None,
    window: Annotated[
        str | None, _text("FROM-TO", f"The period to plan. [default: {defaults.WINDOW}]")
    ] = None,
    ridership: Annotated[
        File, file_flag("A table of riders: route_id, boardings_per_h, ...")
    ] = None,
    demand: Annotated[
        File, file_flag("A table of trips: origin, destination, trips_per_h.")
    ] = None,
    links: Annotated[File, file_flag("A network to design on: from, to, time_min.")] = None,
    nodes: Annotated[File, file_flag("Its stops: id, name, lon, lat, terminal.")] = None,
    initial_plan: Annotated[File, initial_plan_flag("line, buses; or route, stop")] = None,
    layover: Annotated[
        Number, _share("Rest as a share of a round trip; 0 in a table.", defaults.LAYOVER)
    ] = None,
    merge_m: Annotated[
        Number,
        number_flag(f"Stops within so many metres become one. [default: {defaults.MERGE_M:g}]"),
    ] = None,
    peak_hour_share: Annotated[
        Number, _share("An hour's share of daily boardings.", defaults.PEAK_HOUR_SHARE)
    ] = None,
    peak_load_share: Annotated[
        Number, _share("Boardings that pass a line's busiest point.", defaults.PEAK_LOAD_SHARE)
    ] = None,
    transfer_penalty: Annotated[Time, _time("For a change of bus. [default: 5m]")] = None,
    max_buses: Annotated[
        Count, int_flag("On all lines together. [default: a fifth above today]")
    ] = None,
    bus_capacity: Annotated[
        Number, number_flag("The people that a bus takes. [default: 64]", above=True)
    ] = None,
    min_headway: Annotated[Time, _time("The least time between buses. [default: 2m]")] = None,
    max_headway: Annotated[Time, _time("The most time between buses. [default: 1h]")] = None,
    headways: Annotated[
        str | None, _text("TIMES", "The only headways allowed, such as 7.5m,10m,15m,30m.")
    ] = None,
    min_routes: Annotated[Count, int_flag("In a design. [default: 1]")] = None,
    max_routes: Annotated[Count, int_flag("In a design. [default: as many as today]")] = None,
    min_stops: Annotated[Count, int_flag("On a route. [default: 2]")] = None,
    max_stops: Annotated[Count, int_flag("On a route. [default: no limit]")] = None,
    max_route_time: Annotated[Time, _time("Of a route, one way. [default: no limit]")] = None,
    route_time_budget: Annotated[Time, _time("Of all routes. [default: today's]")] = None,
    keep: Annotated[
        list[str] | None, _text("ROUTE", "Keep this route of the feed as it is. Repeatable.")
    ] = None,
    serve_all_stops: Annotated[
        bool, typer.Option("--serve-all-stops", help="Also the stops without demand.")
    ] = False,
    focus: Annotated[
        Literal["front", "passengers", "operator"] | None,
        typer.Option(help="The whole trade-off, or one of its ends. [default: front]"),
    ] = None,
) -> None:
    """Make a transit request, and print what was kept, guessed and dropped."""
    from wayworks.files.gtfs.tables import day_of
    from wayworks.files.transit.importing.from_feed import parse_window
    from wayworks.files.transit.importing.sources import import_transit

    if (source is None) == (links is None):
        raise typer.BadParameter("give either a SOURCE or --links")
    check_out(out, source, ridership, demand, nodes, links, initial_plan)
    _parsed(day_of, date, "--date")
    _parsed(parse_window, window, "--window")
    settings = defaults.Settings(
        job=job,
        date=date,
        window=window,
        ridership=ridership,
        demand=demand,
        nodes=nodes,
        links=links,
        layover=layover,
        merge_m=merge_m,
        peak_hour_share=peak_hour_share,
        peak_load_share=peak_load_share,
        transfer_penalty_s=seconds_of(transfer_penalty),
        max_buses=max_buses,
        bus_capacity=bus_capacity,
        min_headway_s=seconds_of(min_headway),
        max_headway_s=seconds_of(max_headway),
        headways_s=_parsed(_times, headways, "--headways"),
        min_routes=min_routes,
        max_routes=max_routes,
        min_stops=min_stops,
        max_stops=max_stops,
        max_route_time_s=seconds_of(max_route_time),
        route_time_budget_s=seconds_of(route_time_budget),
        keep=keep or None,
        serve_all_stops=serve_all_stops or None,
        focus=focus,
    )
    request, report = import_transit(source, settings)
    take_initial_plan(initial_plan, request, report)
    deliver(request, report, out)


def _times(text: str) -> list[float]:
    return [long_duration(each).total_seconds() for each in text.split(",")]


def _parsed(parse: Any, text: str | None, flag: str) -> Any:
    try:
        return None if text is None else parse(text)
    except (ValueError, typer.BadParameter) as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None
