"""Breaches of rules 3 to 6, in words."""

from collections.abc import Iterator, Sequence

from wayworks.solvers.findings import counted
from wayworks.solvers.rail.evaluate import clashes
from wayworks.solvers.rail.evaluate.movements import Breach, Movement, Stays
from wayworks.solvers.rail.model import Model
from wayworks.solvers.rail.wording import block_name, clock, span, station_name

NAMED_HOLDERS = 4


def _each(pairs: clashes.Pairs) -> Iterator[tuple[int, int]]:
    for first, second in pairs:
        yield from zip(first.tolist(), second.tolist(), strict=True)


class Track:
    def __init__(self, model: Model, movements: Sequence[Movement], stays: Stays) -> None:
        self.model, self.movements, self.stays = model, movements, stays

    def breaches_by_kind(self) -> list[Iterator[Breach]]:
        model, stays = self.model, self.stays
        return [
            (self._conflict(*pair) for pair in _each(clashes.block_clashes(model, stays))),
            (self._closed(*found) for found in clashes.in_closures(model, stays)),
            (self._full(crowd.tolist()) for crowd in clashes.crowds(model, stays)),
            (self._too_close(*pair) for pair in _each(clashes.arrival_clashes(model, stays))),
        ]

    def _name(self, row: int) -> str:
        name: str = self.movements[self.stays.movement[row]].name
        return name

    def _passage_s(self, row: int) -> tuple[int, int]:
        return int(self.stays.departure_s[row]), int(self.stays.arrival_s[row + 1])

    def _conflict(self, first: int, second: int) -> Breach:
        rules = self.model.blocks[self.stays.block[first]]
        (enter_s, leave_s), second_s = self._passage_s(first), self._passage_s(second)
        follows = self.stays.station[first] == self.stays.station[second]
        if follows and rules["headway_s"]:
            fault = (
                f"and leaves it at {clock(second_s[1])}; {self._name(first)} is in it from"
                f" {clock(enter_s)} to {clock(leave_s)}, and the headway is"
                f" {span(rules['headway_s'])}"
            )
        else:
            way = "ahead of it" if follows else "coming the other way"
            free = clock(leave_s + rules["clearance_s"])
            fault = f"but {self._name(first)}, {way}, holds the track until {free}"
        during = sorted((second_s[0], min(leave_s, second_s[1])))
        return self._on_block("BLOCK_CONFLICT", fault, [second, first], *during)

    def _closed(self, row: int, closure: int) -> Breach:
        _, start_s, end_s, _ = self.model.closures[closure].tolist()
        enter_s, leave_s = self._passage_s(row)
        fault = (
            f"and leaves it at {clock(leave_s)}, but it is closed from {clock(start_s)}"
            f" to {clock(end_s)}"
        )
        return self._on_block(
            "BLOCK_CLOSED", fault, [row], max(start_s, enter_s), min(end_s, leave_s)
        )

    def _on_block(self, code: str, fault: str, rows: list[int], start_s: int, end_s: int) -> Breach:
        stays, at = self.stays, rows[0]
        movers, block = stays.movement[rows].tolist(), int(stays.block[at])
        mover, place = self.movements[movers[0]], block_name(self.model, block)
        return Breach(
            code,
            f"{mover.name} enters {place} at {clock(stays.departure_s[at])}, {fault}",
            f"{mover.field}.departures_s[{stays.place[at]}]",
            [*(self.movements[m].user_id for m in movers), self.model.instance.blocks[block].id],
            movers,
            block=block,
            start_s=start_s,
            end_s=end_s,
        )

    def _full(self, crowd: list[int]) -> Breach:
        stays, at = self.stays, crowd[-1]
        count = int(self.model.stations["tracks"][stays.station[at]])
        holders, tracks = crowd[-1 - count : -1], counted(count, "track")
        names = ", ".join(map(self._name, holders[:NAMED_HOLDERS]))
        more = " and others" if len(crowd) - 1 > min(count, NAMED_HOLDERS) else ""
        end_s = max(stays.arrival_s[at], stays.departure_s[crowd].min()) + self.model.step_s
        fault = f"but it has {tracks}, held by {names}{more}"
        return self._in_station("STATION_FULL", fault, [at, *holders], end_s)

    def _too_close(self, first: int, second: int) -> Breach:
        gap_s = self.model.stations["arrival_gap_s"][self.stays.station[first]]
        fault = (
            f"and {self._name(first)} at {clock(self.stays.arrival_s[first])},"
            f" but arrivals must be {span(gap_s)} apart"
        )
        end_s = self.stays.arrival_s[second]
        return self._in_station("ARRIVALS_TOO_CLOSE", fault, [second, first], end_s)

    def _in_station(self, code: str, fault: str, rows: list[int], end_s: int) -> Breach:
        stays, at = self.stays, rows[0]
        movers, station = stays.movement[rows].tolist(), int(stays.station[at])
        mover, place = self.movements[movers[0]], station_name(self.model, station)
        verb = "reaches" if stays.place[at] else "starts from"
        station_id = self.model.instance.stations[station].id
        return Breach(
            code,
            f"{mover.name} {verb} {place} at {clock(stays.arrival_s[at])}, {fault}",
            f"{mover.field}.departures_s[{max(0, stays.place[at] - 1)}]",
            [*(self.movements[m].user_id for m in movers), station_id],
            movers,
            station=station,
            start_s=int(stays.arrival_s[at]),
            end_s=int(end_s),
        )
