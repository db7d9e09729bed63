"""Rules 3 to 6: what movements may do on the blocks and in the stations."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wayworks.solvers.arrays import Bools
from wayworks.solvers.checks import counted, rows_where
from wayworks.solvers.rail.evaluate.movements import Breach, Longs, Movement, Stays
from wayworks.solvers.rail.model import Model
from wayworks.solvers.rail.wording import block_name, clock, span, station_name

APART = 2**36  # More than any two times differ, so that place * APART + time sorts by both.
NAMED_HOLDERS = 4


def _near_pairs(keys: Longs, until: Longs) -> Iterator[tuple[Longs, Longs]]:
    """Yield the pairs of rows (a, b) with a < b and keys[b] < until[a]. Keys are sorted."""
    reach = np.searchsorted(keys, until) - np.arange(len(keys))
    first, gap = np.flatnonzero(reach > 1), 1
    while len(first):
        yield first, first + gap
        gap += 1
        first = first[reach[first] > gap]


class Track:
    """The movements of a plan, sorted by block and by station."""

    def __init__(self, model: Model, movements: Sequence[Movement], stays: Stays) -> None:
        self.model, self.movements, self.stays = model, movements, stays
        passing = np.flatnonzero(~stays.is_last)
        keys = stays.block[passing] * APART + stays.departure_s[passing]
        order = np.argsort(keys, kind="stable")
        self.passages, self.keys = passing[order], keys[order]  # Each is the stay before it.
        self.block = stays.block[self.passages]
        self.enter_s = stays.departure_s[self.passages]
        self.leave_s = stays.arrival_s[self.passages + 1]
        self.mover = stays.movement[self.passages]

    def checks(self) -> list[Callable[[], Iterator[Breach]]]:
        return [self._block_conflicts, self._closures, self._full_stations, self._arrivals]

    def _within(self, closure: int) -> Longs:
        """Return the passages that are in a possession."""
        block, start_s, end_s, _ = self.model.closures[closure]
        first, end = np.searchsorted(self.keys, [block * APART - APART // 2, block * APART + end_s])
        return np.arange(first, end)[self.leave_s[first:end] > start_s]

    def _share_a_track(self, first: Longs, second: Longs) -> Bools:
        """Say of opposing passages on double track whether a possession leaves them just one."""
        shared = np.zeros(len(first), dtype=np.bool_)
        later_s = np.maximum(self.enter_s[first], self.enter_s[second])
        sooner_s = np.minimum(self.leave_s[first], self.leave_s[second])
        blocks = self.block[first]
        for block, start_s, end_s, _ in self.model.closures[self.model.closures["is_partial"]]:
            a, b = np.searchsorted(blocks, [block, block + 1])
            shared[a:b] |= (later_s[a:b] < end_s) & (sooner_s[a:b] > start_s)
        return shared

    def _block_conflicts(self) -> Iterator[Breach]:
        rules, source = self.model.blocks[self.block], self.stays.station[self.passages]
        clearance_s, headway_s = rules["clearance_s"], rules["headway_s"]
        until = self.block * APART + self.leave_s + np.maximum(clearance_s, headway_s)
        for a, b in _near_pairs(self.keys, until):
            follows = source[a] == source[b]
            by_headway = follows & (headway_s[a] > 0)
            gap_s = np.minimum(self.enter_s[b] - self.enter_s[a], self.leave_s[b] - self.leave_s[a])
            occupied = self.enter_s[b] < self.leave_s[a] + clearance_s[a]
            one_track = follows | ~rules["is_double"][a] | self._share_a_track(a, b)
            clash = np.where(by_headway, gap_s < headway_s[a], occupied & one_track)
            for at in rows_where(clash & (self.mover[a] != self.mover[b])):
                yield self._conflict(a[at], b[at], follows[at], by_headway[at])

    def _conflict(self, a: int, b: int, follows: bool, by_headway: bool) -> Breach:
        first, second = self.movements[self.mover[a]], self.movements[self.mover[b]]
        rules = self.model.blocks[self.block[a]]
        if by_headway:
            fault = (
                f"and leaves it at {clock(self.leave_s[b])}; {first.name} is in it from"
                f" {clock(self.enter_s[a])} to {clock(self.leave_s[a])}, and the headway is"
                f" {span(rules['headway_s'])}"
            )
        else:
            way = "ahead of it" if follows else "coming the other way"
            free_s = self.leave_s[a] + rules["clearance_s"]
            fault = f"but {first.name}, {way}, holds the track until {clock(free_s)}"
        start_s, end_s = sorted((self.enter_s[b], min(self.leave_s[a], self.leave_s[b])))
        return self._on_block("BLOCK_CONFLICT", second, fault, [b, a], start_s, end_s)

    def _closures(self) -> Iterator[Breach]:
        for row, (_, start_s, end_s, is_partial) in enumerate(self.model.closures.tolist()):
            for at in [] if is_partial else self._within(row).tolist():
                fault = (
                    f"and leaves it at {clock(self.leave_s[at])}, but it is closed from"
                    f" {clock(start_s)} to {clock(end_s)}"
                )
                during = max(start_s, self.enter_s[at]), min(end_s, self.leave_s[at])
                mover = self.movements[self.mover[at]]
                yield self._on_block("BLOCK_CLOSED", mover, fault, [at], *during)

    def _on_block(
        self, code: str, mover: Movement, fault: str, passages: list[int], start_s: int, end_s: int
    ) -> Breach:
        at, movers = passages[0], self.mover[passages].tolist()
        block = int(self.block[at])
        place = block_name(self.model, block)
        return Breach(
            code,
            f"{mover.name} enters {place} at {clock(self.enter_s[at])}, {fault}",
            f"{mover.field}.departures_s[{self.stays.place[self.passages[at]]}]",
            [*(self.movements[m].user_id for m in movers), self.model.instance.blocks[block].id],
            movers,
            block=block,
            start_s=int(start_s),
            end_s=int(end_s),
        )

    def _full_stations(self) -> Iterator[Breach]:
        stays = self.stays
        starts = stays.station * APART + stays.arrival_s
        # A stay that ends before it starts has been reported. It still holds a track on arriving.
        held_s = np.maximum(stays.departure_s - stays.arrival_s, 0) + self.model.step_s
        order, ends = np.argsort(starts, kind="stable"), starts + held_s
        present = np.arange(1, len(order) + 1)
        present -= np.searchsorted(np.sort(ends), starts[order], side="right")
        tracks = self.model.stations["tracks"][stays.station[order]]
        for rank in rows_where(present > tracks):
            at = order[rank]
            before = order[np.searchsorted(starts[order], starts[at] - APART // 2) : rank]
            holders = before[ends[before] > starts[at]][-NAMED_HOLDERS:].tolist()
            names = ", ".join(self.movements[stays.movement[each]].name for each in holders)
            more = " and others" if present[rank] - 1 > len(holders) else ""
            fault = f"but it has {counted(tracks[rank], 'track')}, held by {names}{more}"
            end_s = stays.arrival_s[at] + min(ends[[at, *holders]]) - starts[at]
            yield self._in_station("STATION_FULL", fault, [at, *holders], end_s)

    def _arrivals(self) -> Iterator[Breach]:
        stays = self.stays
        arriving = np.flatnonzero(stays.place > 0)
        keys = stays.station[arriving] * APART + stays.arrival_s[arriving]
        order = np.argsort(keys, kind="stable")
        arriving, keys = arriving[order], keys[order]
        gap_s = self.model.stations["arrival_gap_s"][stays.station[arriving]]
        for a, b in _near_pairs(keys, keys + gap_s):
            for at in rows_where(stays.movement[arriving[a]] != stays.movement[arriving[b]]):
                first, second = arriving[a[at]], arriving[b[at]]
                fault = (
                    f"and {self.movements[stays.movement[first]].name} at"
                    f" {clock(stays.arrival_s[first])}, but arrivals must be"
                    f" {span(gap_s[a[at]])} apart"
                )
                end_s = stays.arrival_s[second]
                yield self._in_station("ARRIVALS_TOO_CLOSE", fault, [second, first], end_s)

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
