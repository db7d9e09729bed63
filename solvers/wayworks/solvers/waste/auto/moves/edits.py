"""The few changes that all moves are made of. They keep costs, loads and times true."""

import numpy as np

from wayworks.solvers.arrays import Record
from wayworks.solvers.compiled import kernel
from wayworks.solvers.waste.auto.moves.state import (
    FIRST_TRIP,
    FIRST_VEHICLE,
    NOWHERE,
    Area,
    touch,
)


@kernel
def join(state: Record, kind: Record, area: Area, vehicle: Record, left: int, right: int) -> None:
    tail, head = touch(state, left), touch(state, right)
    tail.succ, head.pred = right, left
    leg = area.legs[kind.costs_at + tail.row + head.column]
    vehicle.cost += kind.factor * (np.float64(leg) - head.leg)
    head.leg = leg
    if state.timed:
        leg_s = area.legs[kind.times_at + tail.row + head.column]
        vehicle.room -= np.float64(leg_s) - head.leg_s
        head.leg_s = leg_s


@kernel
def enrol(kind: Record, area: Area, vehicle: Record, item: Record, mode: int) -> None:
    """Give an item a mode, and charge its vehicle for it."""
    way = area.modes[kind.modes_at + mode]
    item.mode, item.row, item.column = mode, way.row, way.column
    vehicle.cost += way.cost
    vehicle.room -= way.time_s


@kernel
def release(kind: Record, area: Area, vehicle: Record, item: Record) -> None:
    """Refund an item's mode and the drive to it."""
    way = area.modes[kind.modes_at + item.mode]
    vehicle.cost -= way.cost + kind.factor * item.leg
    vehicle.room += way.time_s + item.leg_s
    item.leg = item.leg_s = 0.0


@kernel
def take_out(state: Record, area: Area, first: int, end: int) -> None:
    """Move the tasks of one trip from `first` up to, but not with, `end` to the loose ones."""
    if first == end:
        return
    trip = touch(state, state.items[first].trip)
    vehicle, kind = touch(state, trip.vehicle), area.kinds[trip.kind]
    left, index = state.items[first].pred, first
    while index != end:
        item = touch(state, index)
        release(kind, area, vehicle, item)
        item.trip = NOWHERE
        trip.room += state.tasks[index].kg
        trip.size -= 1
        state.loose[state.loose_count] = index
        state.loose_count += 1
        index = item.succ
    join(state, kind, area, vehicle, left, end)


@kernel
def put_in(state: Record, area: Area, start: int, end: int, turned: bool, before: int) -> None:
    """Put a range of the loose tasks before an item of a trip, as they are or turned round."""
    trip = touch(state, state.items[before].trip)
    vehicle, kind = touch(state, trip.vehicle), area.kinds[trip.kind]
    left = state.items[before].pred
    for offset in range(end - start):
        index = state.loose[end - 1 - offset if turned else start + offset]
        item = touch(state, index)
        enrol(kind, area, vehicle, item, area.modes[item.mode].opposite if turned else item.mode)
        item.trip = trip.trip
        trip.room -= state.tasks[index].kg
        trip.size += 1
        join(state, kind, area, vehicle, left, index)
        left = index
    join(state, kind, area, vehicle, left, before)


@kernel
def open_vehicle(state: Record, area: Area, kind_index: int) -> int:
    index, kind = FIRST_VEHICLE, area.kinds[kind_index]
    while state.items[index].trip != NOWHERE:
        index += 1
    vehicle = touch(state, index)
    vehicle.succ = vehicle.pred = vehicle.trip = vehicle.vehicle = index
    vehicle.kind, vehicle.room = kind_index, kind.shift_s
    enrol(kind, area, vehicle, vehicle, state.first_depot + kind_index)
    kind.used += 1
    return index


@kernel
def open_trip(state: Record, area: Area, after: int, dump_mode: int) -> int:
    """Start an empty trip after a visit, or at the start of a vehicle's route."""
    index = FIRST_TRIP
    while state.items[index].trip != NOWHERE:
        index += 1
    state.trip_end = max(state.trip_end, index + 1)
    trip, vehicle = touch(state, index), touch(state, state.items[after].vehicle)
    kind, right = area.kinds[vehicle.kind], state.items[after].succ
    trip.trip, trip.vehicle, trip.kind = index, vehicle.vehicle, vehicle.kind
    trip.room = kind.capacity_kg
    vehicle.size += 1
    enrol(kind, area, vehicle, trip, dump_mode)
    join(state, kind, area, vehicle, after, index)
    join(state, kind, area, vehicle, index, right)
    return index


@kernel
def close_empty_trips(state: Record, area: Area) -> None:
    """Drop the trips that the present move has emptied, and the vehicles left without one."""
    for entry in range(state.touched_count):
        index = state.touched[entry]
        trip = state.items[index]
        if (
            (index >= FIRST_TRIP)
            & (index < FIRST_VEHICLE)
            & (trip.size == 0)
            & (trip.trip == index)
        ):
            vehicle, kind = touch(state, trip.vehicle), area.kinds[trip.kind]
            release(kind, area, vehicle, trip)
            join(state, kind, area, vehicle, trip.pred, trip.succ)
            trip.trip, trip.room = NOWHERE, np.inf
            vehicle.size -= 1
            if vehicle.size == 0:
                vehicle.trip, vehicle.room, vehicle.cost = NOWHERE, np.inf, 0.0
                kind.used -= 1


@kernel
def first_of(state: Record, trip: int) -> int:
    """Return the first task of a trip, or the trip itself if it is empty."""
    index = trip
    while state.items[index].pred < FIRST_TRIP:
        index = state.items[index].pred
    return index
