"""Loads summed into tasks, on streets that are cut until a truck can carry each task."""

import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from typing import Any

from wayworks.files.report import Report
from wayworks.files.streets.model import Size, Street, StreetMap
from wayworks.files.waste.importing.amounts import Amount, Load
from wayworks.files.waste.importing.driving import EITHER, FORWARD, REVERSE
from wayworks.files.waste.importing.fleet import Room, Truck
from wayworks.files.waste.importing.rules import Rules
from wayworks.solvers.findings import counted, named
from wayworks.v1.waste_pb2 import Task

_SHORTEST_PIECE_M = 1.0
_MAX_PIECES = 100  # More means a wrong unit, which is better shown than cut to dust.
_SUFFIXES: dict[int, str] = {EITHER: "", FORWARD: ".f", REVERSE: ".r"}

RoomFor = Callable[[Rules], Room]


def make_tasks(
    street_map: StreetMap, loads: Sequence[Load], trucks: Sequence[Truck], report: Report
) -> tuple[StreetMap, list[Task], dict[str, list[Load]]]:
    """Return the map with its heavy streets cut, the tasks, and each one's loads."""

    @cache
    def least_room(limits: Size, rules: Rules) -> Room:
        rooms = (truck.room_for(rules) for truck in trucks if limits.admits(truck.size))
        return Room(*map(min, zip(Room(), *filter(None, rooms), strict=True)))

    loads_on = defaultdict(list)
    for load in loads:
        loads_on[load.street].append(load)
    has_streams = len({load.rules.stream for load in loads}) > 1
    streets, cut_count = [], 0
    tasks: list[Task] = []
    loads_of = {}
    for street in street_map.streets:
        if street not in loads_on:
            streets.append(street)
            continue
        room_for = partial(least_room, street.road.limits)
        placed = _in_order(street, loads_on[street], room_for)
        cuts_m = _cuts_m(street, placed, room_for)
        pieces = street.cut(cuts_m)
        for index, group in groupby(placed, key=lambda pair: bisect(cuts_m, pair[0])):
            own = [load for _, load in group]
            for task, batch in _tasks_on(pieces[index], own, room_for, has_streams):
                tasks.append(task)
                loads_of[task.id] = batch
        streets += pieces
        cut_count += bool(cuts_m)
    if cut_count:
        report.keep(f"{counted(cut_count, 'link')} too heavy for one truck, cut into pieces")
    _note_heavy(loads_of, trucks, report)
    return replace(street_map, streets=streets), tasks, loads_of


def task_of(name: str, amount: Amount, **fields: Any) -> Task:
    return Task(
        id=name,
        demand_kg=round(amount.kg, 3),
        demand_low_kg=round(amount.low_kg, 3),
        demand_high_kg=round(amount.high_kg, 3),
        service_time_s=round(amount.service_s, 1),
        **fields,
    )


def owners_of(loads: Iterable[Load]) -> list[str]:
    return [name for load in loads if (name := load.bin or load.building)]


def _total(loads: Sequence[Load]) -> Amount:
    if len(loads) == 1:
        return loads[0].amount
    return Amount(*map(math.fsum, zip(*(load.amount for load in loads), strict=True)))


def _in_order(street: Street, loads: list[Load], room_for: RoomFor) -> list[tuple[float, Load]]:
    """Return the loads with their distances along the street, in that order."""
    # A truck that passes for one kerb takes the bins of either side too, and saves a pass.
    kerbs = {load.rules: load.direction for load in reversed(loads) if load.direction != EITHER}
    placed = []
    for load in loads:
        if load.direction == EITHER and load.rules in kerbs:
            load = load._replace(direction=kerbs[load.rules])
        if load.along_m is not None:
            placed.append((load.along_m, load))
            continue
        room = room_for(load.rules)
        truckloads = max(load.amount.high_kg / room.kg, load.amount.m3 / room.m3)
        count = min(max(math.ceil(truckloads), 1), _MAX_PIECES)
        share = load._replace(amount=Amount(*(value / count for value in load.amount)))
        placed += [((part + 0.5) * street.length_m / count, share) for part in range(count)]
    return sorted(placed, key=lambda pair: pair[0])


def _with(taken: Room, load: Load) -> Room:
    return Room(taken.kg + load.amount.high_kg, taken.m3 + load.amount.m3)


def _overfills(taken: Room, room: Room) -> bool:
    return taken.kg > room.kg + 1e-9 or taken.m3 > room.m3 + 1e-9


def _cuts_m(street: Street, placed: list[tuple[float, Load]], room_for: RoomFor) -> list[float]:
    """Cut halfway between two loads wherever the second would overfill a truck."""
    cuts_m: list[float] = []
    carried: dict[tuple[int, Rules], Room] = {}  # For each pass.
    previous_m = None

    def take(loads: list[Load]) -> bool:
        """Return whether they overfill a truck."""
        for load in loads:
            key = load.direction, load.rules
            carried[key] = _with(carried.get(key, Room(0, 0)), load)
        return any(_overfills(carried[e.direction, e.rules], room_for(e.rules)) for e in loads)

    for along_m, group in groupby(placed, key=lambda pair: pair[0]):
        here = [load for _, load in group]
        if take(here) and previous_m is not None:
            cut_m = (previous_m + along_m) / 2
            start_m = cuts_m[-1] if cuts_m else 0
            if min(cut_m - start_m, street.length_m - cut_m) >= _SHORTEST_PIECE_M:
                cuts_m.append(cut_m)
                carried.clear()
                take(here)
        previous_m = along_m
    return cuts_m


def _tasks_on(
    street: Street, loads: list[Load], room_for: RoomFor, has_streams: bool
) -> Iterator[tuple[Task, list[Load]]]:
    alike = defaultdict(list)
    for load in sorted(loads, key=lambda load: load.direction):
        alike[load.direction, load.rules].append(load)
    passes: Counter[str] = Counter()
    for (direction, rules), own in alike.items():
        stream = f".{rules.stream}" if has_streams and rules.stream else ""
        stem = street.id + _SUFFIXES[direction] + stream
        for batch in _truckloads(own, room_for(rules)):
            passes[stem] += 1
            name = stem + (f".pass{passes[stem]}" if passes[stem] > 1 else "")
            bins = [load.bin for load in batch if load.bin][:: -1 if direction == REVERSE else 1]
            yield (
                task_of(name, _total(batch), link=street.id, direction=direction, bins=bins),
                batch,
            )


def _truckloads(loads: list[Load], room: Room) -> list[list[Load]]:
    """Return one batch, unless loads that stand too close to cut between need several passes."""
    batches: list[list[Load]] = []
    taken = Room(0, 0)
    for load in loads:
        taken = _with(taken, load)
        if not batches or _overfills(taken, room):
            batches.append([])
            taken = _with(Room(0, 0), load)
        batches[-1].append(load)
    return batches


def _note_heavy(loads_of: dict[str, list[Load]], trucks: Sequence[Truck], report: Report) -> None:
    @cache
    def rooms(rules: Rules) -> list[Room]:
        return [room for truck in trucks if (room := truck.room_for(rules))]

    heavy, largest = [], []
    for name, loads in loads_of.items():
        total = _total(loads)
        if all(_overfills(Room(total.kg, total.m3), room) for room in rooms(loads[0].rules)):
            heavy.append(name)
            largest.append(rooms(loads[0].rules) or [Room(0, 0)])
    if heavy:
        largest_kg = max(truck.message.capacity_kg for truck in trucks)
        is_plain = all(room == (largest_kg, math.inf) for room in map(max, largest))
        room = f"{largest_kg:,g} kg" if is_plain else "room for it"
        report.doubt(
            "HEAVY_TASKS",
            f"{counted(len(heavy), 'task')} above the largest truck's {room}, "
            f"which plans will list as unserved: {named(heavy)}",
            [*heavy, *(owner for name in heavy for owner in owners_of(loads_of[name]))],
        )
