"""A minimal set of trains that cannot all run, and the places of their conflicts."""

from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

import numpy as np

from wayworks.solvers.findings import clock, error, named
from wayworks.solvers.rail.auto.reporting import Archive
from wayworks.solvers.rail.exact.constraints import ModelTooLargeError, Place, coarsest_unit_s
from wayworks.solvers.rail.exact.solver import Verdict, run_sat
from wayworks.solvers.rail.exact.timetable import Timetable, enough_time
from wayworks.solvers.rail.model import Call
from wayworks.solvers.rail.railway import Railway
from wayworks.solvers.rail.solution import Solution
from wayworks.solvers.rail.wording import block_name, station_name
from wayworks.solvers.search.work import Work
from wayworks.v1.solve_pb2 import Finding

FIRST_SET = 6
MAX_SUSPECTS = 5
MAX_NAMED = 8

Item = TypeVar("Item")


class ConflictSearch:
    """Trains that cannot run on an otherwise empty railway cannot run in any plan."""

    def __init__(self, archive: Archive, until: float) -> None:
        self.archive, self.railway, self.until = archive, archive.railway, until
        self.latest = np.full(len(self.railway.stops), enough_time(self.railway))
        self.unit_s = coarsest_unit_s(self.railway.model)
        self.solution: Solution | None = None  # Of all trains, if they turn out to fit.
        self._places: list[Place] = []

    def search(self, suspects: Sequence[int]) -> Work[bool]:
        """Try ever larger sets around trains that found no place. Say whether one is a conflict."""
        count, size = self.railway.train_count, FIRST_SET
        neighbours = [_nearest_trains(self.railway, train) for train in suspects[:MAX_SUSPECTS]]
        while self.archive.effort.share_used() < self.until:
            for trains in [near[:size] for near in neighbours] if size < count else neighbours[:1]:
                if (yield from self._try(trains)).is_infeasible:
                    yield from self._explain(trains)
                    return True
            if size >= count:
                break
            size *= 2
        return False

    def _try(self, trains: Sequence[int], ignored: Collection[Place] = ()) -> Work[Verdict]:
        timetable = Timetable(self.railway, self.latest, self.unit_s)

        def take(values: list[int]) -> None:
            if len(trains) == self.railway.train_count and not ignored:
                self.solution = Solution(timetable.read(values))

        for train in trains:
            timetable.add(train)
            yield
        self._places = timetable.places()
        try:
            yield from timetable.keep_apart(ignored)
        except ModelTooLargeError:
            return Verdict()
        effort = self.archive.effort
        return (yield from run_sat(timetable.sat, effort, effort.part_of(self.until, 0.6), take))

    def _explain(self, trains: list[int]) -> Work[None]:
        def note(trains: list[int], places: Sequence[Place] = (), is_minimal: bool = False) -> None:
            self.archive.findings = [_finding(self.railway, sorted(trains), places, is_minimal)]

        self.archive.is_proven, self.until = True, 1.0
        note(trains)
        trains, is_minimal = yield from _minimal(trains, self._try, note)
        note(trains, (), is_minimal)
        yield from self._try(trains)
        places = self._places
        needed, _ = yield from _minimal(
            places, lambda kept: self._try(trains, set(places) - set(kept)), lambda _: None
        )
        note(trains, needed, is_minimal)


def _minimal(
    items: list[Item],
    test: Callable[[list[Item]], Work[Verdict]],
    note: Callable[[list[Item]], None],
) -> Work[tuple[list[Item], bool]]:
    """A deletion filter: drop ever smaller runs of the items while the rest is infeasible.

    Also say whether each one that is left has been shown to be needed.
    """
    run, is_minimal = len(items), True
    while run > 1:
        run, end = (run + 1) // 2, len(items)
        while end > 0:
            start = max(0, end - run)
            if rest := items[:start] + items[end:]:
                verdict = yield from test(rest)
                is_minimal &= verdict.is_complete or run > 1
                if verdict.is_infeasible:
                    items = rest
                    note(items)
            end = start
    return items, is_minimal


def _nearest_trains(railway: Railway, train: int) -> list[int]:
    """Return all trains, with those first that must use much of this one's way near its time."""
    stops, calls = railway.stops, slice(railway.first[train], railway.last[train] + 1)
    middle = np.full(len(railway.model.stations), np.nan)
    middle[stops["station"][calls]] = stops["earliest"][calls]
    width = min(stops["latest"][calls][0] - stops["earliest"][calls][0], railway.horizon)
    at = middle[stops["station"]]
    apart = np.maximum(stops["earliest"] - at - width, at - stops["earliest"]).clip(0)
    freedom = stops["latest"] - stops["earliest"]
    distance = np.fmin.reduceat(apart + 0.5 * freedom, railway.first)
    distance[train] = -1
    order: list[int] = np.argsort(distance, kind="stable").tolist()
    return order


def _finding(
    railway: Railway, trains: list[int], places: Sequence[Place], is_minimal: bool
) -> Finding:
    model = railway.model
    ids = model.train_ids(trains)
    message = f"trains {named(ids, MAX_NAMED)} cannot all keep their windows"
    if places:
        calls = Call.joined([model.calls_of(train) for train in trains])
        there = np.any([calls[kind] == index for kind, index in places], axis=0)
        names = [
            (block_name if kind == "block" else station_name)(model, at) for kind, at in places
        ]
        more = f" and {len(names) - MAX_NAMED} more places" if len(names) > MAX_NAMED else ""
        message += (
            f": they are in each other's way at {', '.join(names[:MAX_NAMED])}{more},"
            f" from {clock(calls['free_s'][there].min())}"
        )
        ids += [getattr(model.instance, f"{kind}s")[index].id for kind, index in places]
    if is_minimal:
        message += "; without any one of them, the others can run"
    else:
        message += "; there was no time to find out whether fewer of them clash"
    return error("TRAINS_CONFLICT", message, f"rail.trains[{trains[0]}]", ids)
