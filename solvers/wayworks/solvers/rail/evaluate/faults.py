"""Faults under rules 1 to 6, in words: a movement's own times, and its conflicts with others."""

from collections.abc import Iterator, Sequence
from typing import Literal

from wayworks.solvers.arrays import NONE, Longs
from wayworks.solvers.checks import rows_where
from wayworks.solvers.findings import clock, counted
from wayworks.solvers.rail.evaluate import conflicts
from wayworks.solvers.rail.evaluate.movements import Fault, Movement, Stays
from wayworks.solvers.rail.model import RailModel
from wayworks.solvers.rail.wording import block_name, span, station_name

NAMED_HOLDERS = 4

Verb = Literal["enters", "leaves", "reaches"]


class TrackFaults:
    """A row is one of the stays. It also stands for the passage that follows it."""

    def __init__(self, model: RailModel, movements: Sequence[Movement], stays: Stays) -> None:
        self.model, self.movements, self.stays = model, movements, stays

    def by_kind(self, call_rows: Longs) -> list[Iterator[Fault]]:
        model, stays = self.model, self.stays
        return [
            (self._mistimed(*found) for found in self._time_faults(call_rows)),
            (self._conflict(*pair) for pair in _each(conflicts.in_blocks(model, stays))),
            (self._closed(*found) for found in conflicts.in_closures(model, stays)),
            (self._full(crowd.tolist()) for crowd in conflicts.in_stations(model, stays)),
            (self._too_close(*pair) for pair in _each(conflicts.of_arrivals(model, stays))),
        ]

    def _time_faults(self, call_rows: Longs) -> Iterator[tuple[int, str, str]]:
        stays, step_s = self.stays, self.model.step_s
        leaves, departure_s = ~stays.is_last, stays.departure_s
        for at in rows_where(leaves & (departure_s < 0)):
            yield at, "OFF_STEP", "before the plan starts"
        for at in rows_where(leaves & (departure_s >= 0) & (departure_s % step_s != 0)):
            yield at, "OFF_STEP", f"which is no multiple of step_s, {step_s}"
        stay_s = departure_s - stays.arrival_s
        for at in rows_where(stay_s < 0):
            yield at, "STOP_TOO_SHORT", f"but arrives only at {clock(stays.arrival_s[at])}"

        calls, count = self.model.calls[call_rows], len(call_rows)
        leaves, departure_s, stay_s = leaves[:count], departure_s[:count], stay_s[:count]
        for at in rows_where(leaves & (departure_s >= 0) & (departure_s < calls["earliest_s"])):
            earliest = clock(calls[at].earliest_s)
            yield at, "OUTSIDE_WINDOW", f"before its earliest departure, {earliest}"
        for at in rows_where(leaves & (departure_s > calls["latest_s"])):
            yield at, "OUTSIDE_WINDOW", f"after its latest departure, {clock(calls[at].latest_s)}"
        wait_s = stay_s - calls["dwell_s"]
        for at in rows_where((stay_s >= 0) & (wait_s < 0)):
            dwell = span(calls[at].dwell_s)
            yield at, "STOP_TOO_SHORT", f"after {span(stay_s[at])} of its stop of {dwell}"
        for at in rows_where(wait_s > calls["max_wait_s"]):
            limit = span(calls[at].max_wait_s)
            yield at, "WAIT_TOO_LONG", f"after a wait of {span(wait_s[at])}, not {limit} or less"

    def _mistimed(self, row: int, code: str, detail: str) -> Fault:
        during = sorted((self.stays.arrival_s[row], self.stays.departure_s[row]))
        return self._fault(code, "leaves", detail, [row], *during)

    def _conflict(self, first: int, second: int) -> Fault:
        rules = self.model.blocks[self.stays.block[first]]
        (enter_s, leave_s), second_s = self._passage_s(first), self._passage_s(second)
        follows = self.stays.station[first] == self.stays.station[second]
        if follows and rules.headway_s:
            detail = (
                f"and leaves it at {clock(second_s[1])}; {self._name(first)} is in it from"
                f" {clock(enter_s)} to {clock(leave_s)}, and the headway is {span(rules.headway_s)}"
            )
        else:
            way = "ahead of it" if follows else "coming the other way"
            free = clock(leave_s + rules.clearance_s)
            detail = f"but {self._name(first)}, {way}, holds the track until {free}"
        during = sorted((second_s[0], min(leave_s, second_s[1])))
        return self._fault("BLOCK_CONFLICT", "enters", detail, [second, first], *during)

    def _closed(self, row: int, index: int) -> Fault:
        closure, (enter_s, leave_s) = self.model.closures[index], self._passage_s(row)
        closed = f"closed from {clock(closure.start_s)} to {clock(closure.end_s)}"
        detail = f"and leaves it at {clock(leave_s)}, but it is {closed}"
        during = max(closure.start_s, enter_s), min(closure.end_s, leave_s)
        return self._fault("BLOCK_CLOSED", "enters", detail, [row], *during)

    def _full(self, crowd: list[int]) -> Fault:
        stays, at = self.stays, crowd[-1]
        count = int(self.model.stations[stays.station[at]].tracks)
        holders, tracks = crowd[-1 - count : -1], counted(count, "track")
        names = ", ".join(map(self._name, holders[:NAMED_HOLDERS]))
        more = " and others" if len(crowd) - 1 > min(count, NAMED_HOLDERS) else ""
        start_s, detail = stays.arrival_s[at], f"but it has {tracks}, held by {names}{more}"
        end_s = max(start_s, stays.departure_s[crowd].min()) + self.model.step_s
        return self._fault("STATION_FULL", "reaches", detail, [at, *holders], start_s, end_s)

    def _too_close(self, first: int, second: int) -> Fault:
        gap = span(self.model.stations[self.stays.station[first]].arrival_gap_s)
        first_s, time_s = self.stays.arrival_s[[first, second]]
        detail = f"and {self._name(first)} at {clock(first_s)}, but arrivals must be {gap} apart"
        return self._fault("ARRIVALS_TOO_CLOSE", "reaches", detail, [second, first], time_s, time_s)

    def _fault(
        self, code: str, verb: Verb, detail: str, rows: list[int], start_s: int, end_s: int
    ) -> Fault:
        """The verb says what the first row's movement does, and so which place and time to name."""
        model, stays, at = self.model, self.stays, rows[0]
        involved, station, block = stays.movement[rows].tolist(), NONE, NONE
        if verb == "enters":
            block = int(stays.block[at])
            place, place_id = block_name(model, block), model.instance.blocks[block].id
        else:
            station = int(stays.station[at])
            place, place_id = station_name(model, station), model.instance.stations[station].id
        call, time_s = stays.place[at], stays.departure_s[at]
        action = "starts from" if verb == "reaches" and not call else verb
        if verb == "reaches":  # The departure before is to blame.
            call, time_s = max(0, call - 1), stays.arrival_s[at]
        message = f"{self._name(at)} {action} {place} at {clock(time_s)}, {detail}"
        field = f"{self.movements[involved[0]].field}.departures_s[{call}]"
        ids = [*(self.movements[each].user_id for each in involved), place_id]
        return Fault(code, message, field, ids, involved, station, block, int(start_s), int(end_s))

    def _name(self, row: int) -> str:
        return self.movements[int(self.stays.movement[row])].name

    def _passage_s(self, row: int) -> tuple[int, int]:
        return self.stays.departure_s[row], self.stays.arrival_s[row + 1]


def _each(pairs: conflicts.Pairs) -> Iterator[tuple[int, int]]:
    for first, second in pairs:
        yield from zip(first.tolist(), second.tolist(), strict=True)
