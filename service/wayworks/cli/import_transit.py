"""wayworks import transit"""

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wayworks.cli.flags import duration_flag, int_flag
from wayworks.cli.importing import RequestOut, check_out, deliver, file_flag, number_flag
from wayworks.files.transit.importing import settings as defaults

File = Path | None
Number = float | None
Count = int | None
Time = timedelta | None


def _text(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about, show_default=False)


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
    date: Annotated[str | None, _text("YYYY-MM-DD", "[default: the busiest working day]")] = None,
    window: Annotated[str | None, _text("FROM-TO", f"[default: {defaults.WINDOW}]")] = None,
    ridership: Annotated[File, file_flag("route_id, boardings_per_h, peak_load_per_h.")] = None,
    demand: Annotated[File, file_flag("origin, destination, trips_per_h.")] = None,
    links: Annotated[File, file_flag("A network to design on: from, to, time_min.")] = None,
    nodes: Annotated[File, file_flag("Its stops: id, name, lon, lat, terminal.")] = None,
    layover: Annotated[
        Number, _share("Rest as a share of a round trip; 0 in a table.", defaults.LAYOVER)
    ] = None,
    merge_m: Annotated[
        Number, number_flag(f"Stops this near become one. [default: {defaults.MERGE_M:g}]")
    ] = None,
    peak_hour_share: Annotated[
        Number, _share("An hour's share of daily boardings.", defaults.PEAK_HOUR_SHARE)
    ] = None,
    peak_load_share: Annotated[
        Number, _share("Boardings that pass a line's busiest point.", defaults.PEAK_LOAD_SHARE)
    ] = None,
    transfer_penalty: Annotated[Time, duration_flag("For a change of bus. [default: 5m]")] = None,
    max_buses: Annotated[Count, int_flag("[default: a fifth above today]")] = None,
    bus_capacity: Annotated[Number, number_flag("People. [default: 64]", above=True)] = None,
    min_headway: Annotated[Time, duration_flag("[default: 2m]")] = None,
    max_headway: Annotated[Time, duration_flag("[default: 1h]")] = None,
    headways: Annotated[
        str | None, _text("MINUTES", "The only headways allowed, such as 7.5,10,15,30.")
    ] = None,
    min_routes: Annotated[Count, int_flag("[default: 1]")] = None,
    max_routes: Annotated[Count, int_flag("[default: as many as today]")] = None,
    min_stops: Annotated[Count, int_flag("On a route. [default: 2]")] = None,
    max_stops: Annotated[Count, int_flag("On a route. [default: no limit]")] = None,
    max_route_time: Annotated[Time, duration_flag("Of a route, one way.")] = None,
    route_time_budget: Annotated[Time, duration_flag("Of all routes. [default: today's]")] = None,
    keep: Annotated[
        list[str] | None, _text("ROUTE", "Keep this route of the feed as it is. Repeatable.")
    ] = None,
    serve_all_stops: Annotated[
        bool, typer.Option("--serve-all-stops", help="Also those without demand.")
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
    check_out(out, source, ridership, demand, nodes, links)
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
        transfer_penalty_s=_seconds(transfer_penalty),
        max_buses=max_buses,
        bus_capacity=bus_capacity,
        min_headway_s=_seconds(min_headway),
        max_headway_s=_seconds(max_headway),
        headways_s=_parsed(_minutes, headways, "--headways"),
        min_routes=min_routes,
        max_routes=max_routes,
        min_stops=min_stops,
        max_stops=max_stops,
        max_route_time_s=_seconds(max_route_time),
        route_time_budget_s=_seconds(route_time_budget),
        keep=keep or None,
        serve_all_stops=serve_all_stops or None,
        focus=focus,
    )
    deliver(*import_transit(source, settings), out)


def _seconds(time: Time) -> Number:
    return None if time is None else time.total_seconds()


def _minutes(text: str) -> list[float]:
    try:
        return [60 * float(each) for each in text.split(",")]
    except ValueError:
        raise ValueError(f"{text!r} is not a list of minutes such as 7.5,10,15") from None


def _parsed(parse: Any, text: str | None, flag: str) -> Any:
    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None
