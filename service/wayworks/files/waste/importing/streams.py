"""Which trucks take which streams, and where they unload them.

A request cannot keep one trip's stream apart from the next one's. So a truck with one body
collects one stream a day, and a row of such trucks becomes a type for each stream.
"""

from collections.abc import Collection, Sequence
from copy import deepcopy

from wayworks.files.errors import OptionError
from wayworks.files.report import Report
from wayworks.files.waste.importing.amounts import Load
from wayworks.files.waste.importing.compartments import compartments_of, streams_in
from wayworks.files.waste.importing.fleet import Compartment, Fleet, Truck
from wayworks.files.waste.importing.sharing import with_counts
from wayworks.files.waste.importing.sites import Site
from wayworks.files.waste.importing.workweek import Workweek
from wayworks.solvers.findings import listed, named, quoted


def trucks_for_streams(
    trucks: Fleet,
    sites: Sequence[Site],
    loads: Sequence[Load],
    week: Workweek | None,
    report: Report,
) -> list[Truck]:
    """Return types that have their compartments, and only dumps that take all that is in them."""
    streams = list(dict.fromkeys(load.rules.stream for load in loads))
    taken = {
        site.id: frozenset[str]().union(*streams_in(site.streams, streams))
        for site in sites
        if site.kind == "dump"
    }
    choices = [_set_ups(truck, streams, taken) for truck in trucks]
    _check_all_are_taken(choices, streams, taken)
    fleet = []
    for truck, own in zip(trucks, with_counts(choices, loads, week), strict=True):
        fleet += own or [truck._replace(compartments=())]
        if len(own) > 1:
            shares = (_share_in_words(each, week) for each in own)
            message = (
                f"Trucks {quoted(truck.message.id)} have one body, so each keeps to one stream: "
                f"{listed(shares, most=10)}. Give each stream a row to choose the numbers"
            )
            report.guess("TRUCKS_BY_STREAM", message, [each.message.id for each in own])
        elif not own and truck.is_available:
            message = f"Truck {quoted(truck.message.id)} takes none of the waste's streams"
            report.doubt("NO_STREAM", message, [truck.message.id])
    ids = [truck.message.id for truck in fleet]
    for truck in (truck for truck in fleet if ids.count(truck.message.id) > 1):
        raise truck.error(f"two types would be called {quoted(truck.message.id)}", "id")
    return fleet


def _share_in_words(truck: Truck, week: Workweek | None) -> str:
    words = f"{truck.message.count or 'any number'} as {quoted(truck.message.id)}"
    if week is None or truck.days is None:
        return words
    return f"{words} on {'/'.join(n for day, n in enumerate(week.day_names) if day in truck.days)}"


def only_stream_of(trucks: Fleet, sites: Sequence[Site]) -> str:
    """Return the stream that the tables name, if they name just one."""
    names = {s for truck in trucks for each in compartments_of(truck, ())[0] for s in each.streams}
    names.update(s for site in sites for each in streams_in(site.streams, ()) for s in each)
    return names.pop() if len(names) == 1 else ""


def _set_ups(
    truck: Truck, streams: Collection[str], taken: dict[str, frozenset[str]]
) -> list[Truck]:
    """Return the truck in each way in which it can go out."""
    stated, at_once = compartments_of(truck, streams)
    compartments = [
        each._replace(streams=present)
        for each in stated or [Compartment(frozenset([name])) for name in sorted(streams)]
        if (present := each.streams.intersection(streams))
    ]
    set_ups, allowed = [], truck.message.dumps or list(taken)
    for own in [compartments] if at_once and compartments else [[c] for c in compartments]:
        aboard = sorted(name for each in own for name in each.streams)
        dumps = [name for name in allowed if not taken[name] or taken[name].issuperset(aboard)]
        if len(aboard) > 1 and not dumps:
            cause = (
                f"a truck is emptied at one dump, and none of {named(allowed)} takes all of "
                f"{named(aboard)}. List the streams alone, as in paper; glass, to have each "
                "collected by itself"
            )
            raise truck.error(cause, "streams")
        if dumps:
            message = deepcopy(truck.message)
            message.dumps[:] = dumps if len(dumps) < len(taken) else truck.message.dumps
            set_ups.append(truck._replace(message=message, compartments=tuple(own)))
    return set_ups


def _check_all_are_taken(
    choices: list[list[Truck]],
    streams: Collection[str],
    taken: dict[str, frozenset[str]],
) -> None:
    served = {s for own in choices for truck in own if truck.is_available for s in truck.carried}
    for stream in sorted(set(streams) - served):
        if not stream:
            cause = (
                "some waste has no stream, and the trucks or the dumps take only theirs. Name it "
                "here, or give the bins' column that has it as --stream-column"
            )
            raise OptionError("stream", cause)
        has_dump = any(not each or stream in each for each in taken.values())
        lack = "no truck both takes, and may use a dump for," if has_dump else "no dump takes"
        cause = (
            f"{lack} the stream {quoted(stream)}. Add it to the column streams of the "
            f"{'fleet' if has_dump else 'sites'}, or leave its bins out with --bins-where"
        )
        raise OptionError("fleet" if has_dump else "sites", cause)
