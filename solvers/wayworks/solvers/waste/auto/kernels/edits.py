"""The edits that all moves are made of, and their commit and undo.

They keep costs, loads and times true, and log each item that they change.
"""

import numpy as np

from wayworks.solvers.arrays import signed, unsigned
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.records import Records
from wayworks.solvers.waste.auto.kernels.state import FIRST_ROUTE, FIRST_TRIP, NOWHERE, Item, State
from wayworks.solvers.waste.auto.kernels.week_state import Room
from wayworks.solvers.waste.auto.problem_data import SubproblemData, Truck


@kernel
def touch(state: State, index: int) -> Item:
    """Return an item that the current move is about to change."""
    item = state.items[index]
    state.touched[state.touched_count] = index
    state.touched_count += 1 - item.touched
    item.touched = 1
    return item


@kernel
def commit(state: State) -> None:
    """Make the current move final. `price_move` must have seen it."""
    for entry in range(state.touched_count):
        index = state.touched[entry]
        state.items[index].touched = 0
        state.committed[index] = state.items[index]
    if state.has_week:
        _copy_rooms(state, state.week.rooms, state.week.committed_rooms)
    state.touched_count = state.removed_count = 0
    state.totals.cost += state.delta.cost
    state.totals.overloaded += state.delta.overloaded
    state.totals.overlong += state.delta.overlong
    state.totals.broken += state.delta.broken
    state.totals.imbalance_s += state.delta.imbalance_s


@kernel
def undo(state: State, data: SubproblemData) -> None:
    for entry in range(state.touched_count):
        index = state.touched[entry]
        if index >= FIRST_ROUTE:
            now, was = state.items[index], state.committed[index]
            data.types[now.vehicle_type].used -= now.trip != NOWHERE
            data.types[was.vehicle_type].used += was.trip != NOWHERE
            state.week.has_margins[index - FIRST_ROUTE] = 0
        state.items[index] = state.committed[index]
    if state.has_week:
        _copy_rooms(state, state.week.committed_rooms, state.week.rooms)
    state.touched_count = state.removed_count = 0


@kernel
def _copy_rooms(state: State, source: Records[Room], target: Records[Room]) -> None:
    for entry in range(state.touched_count):
        place = signed(state.touched[entry]) - FIRST_TRIP
        if place >= 0:
            one, two = source[place], target[place]
            two.day_kg, two.late_s, two.idle_s = one.day_kg, one.late_s, one.idle_s
            for load in range(state.week.load_count):
                two.loads[load] = one.loads[load]


@kernel
def room_of(state: State, index: int) -> Room:
    """Return the room of a trip or a route."""
    return state.week.rooms[unsigned(index - FIRST_TRIP)]


@kernel
def _stow(state: State, trip: Item, task: int, sign: float) -> None:
    room_of(state, trip.route).day_kg -= sign * state.tasks[task].kg
    room = room_of(state, trip.trip)
    for load in range(state.week.load_count):
        room.loads[load] -= sign * state.week.loads[task, load]


@kernel
def connect(
    state: State, data: SubproblemData, truck: Truck, route: Item, left: int, right: int
) -> None:
    tail, head = touch(state, left), touch(state, right)
    tail.succ, head.pred = right, left
    leg = data.legs[truck.costs_at + tail.row + head.column]
    route.cost += truck.cost_factor * (np.float64(leg) - head.leg)
    head.leg = leg
    if state.has_shifts:
        cell = truck.times_at + tail.row + head.column
        leg_s = np.float64(data.legs[cell])
        if state.remainders_at:
            leg_s += data.legs[cell + state.remainders_at]
        route.residual -= leg_s - head.leg_s
        head.leg_s = leg_s
        state.week.has_margins[unsigned(route.route - FIRST_ROUTE)] = 0


@kernel
def set_mode(data: SubproblemData, truck: Truck, route: Item, item: Item, mode: int) -> None:
    """Give an item a mode, and add its cost and time to the route."""
    stop = data.modes[truck.modes_at + mode]
    item.mode, item.row, item.column = mode, stop.row, stop.column
    route.cost += stop.cost
    route.residual -= stop.time_s


@kernel
def clear_mode(data: SubproblemData, truck: Truck, route: Item, item: Item) -> None:
    """Take an item's mode, and the drive to it, off the route's cost and time."""
    stop = data.modes[truck.modes_at + item.mode]
    route.cost -= stop.cost + truck.cost_factor * item.leg
    route.residual += stop.time_s + item.leg_s
    item.leg = item.leg_s = 0.0


@kernel
def remove(state: State, data: SubproblemData, first: int, end: int) -> None:
    """Move the tasks of one trip from `first` up to, but not with, `end` to the removed ones."""
    if first == end:
        return
    trip = touch(state, state.items[first].trip)
    route, truck = touch(state, trip.route), data.types[trip.vehicle_type]
    left, index = state.items[first].pred, first
    while index != end:
        item = touch(state, index)
        clear_mode(data, truck, route, item)
        item.trip = NOWHERE
        trip.residual += state.tasks[index].kg
        trip.size -= 1
        if state.has_week:
            _stow(state, trip, index, -1.0)
        state.removed[state.removed_count] = index
        state.removed_count += 1
        index = item.succ
    connect(state, data, truck, route, left, end)


@kernel
def take_unserved(state: State, task: int) -> None:
    """Add a task that is in no route to the removed ones."""
    touch(state, task)
    state.removed[state.removed_count] = task
    state.removed_count += 1


@kernel
def insert(
    state: State, data: SubproblemData, start: int, end: int, reverse: bool, before: int
) -> None:
    """Put a range of the removed tasks before an item of a trip."""
    trip = touch(state, state.items[before].trip)
    route, truck = touch(state, trip.route), data.types[trip.vehicle_type]
    left = state.items[before].pred
    for offset in range(end - start):
        index = state.removed[end - 1 - offset if reverse else start + offset]
        item = touch(state, index)
        set_mode(data, truck, route, item, data.modes[item.mode].opposite if reverse else item.mode)
        item.trip, item.route, item.day = trip.trip, trip.route, trip.day
        trip.residual -= state.tasks[index].kg
        trip.size += 1
        if state.has_week:
            _stow(state, trip, index, 1.0)
        connect(state, data, truck, route, left, index)
        left = index
    connect(state, data, truck, route, left, before)


@kernel
def open_route(state: State, data: SubproblemData, vehicle_type: int) -> int:
    index, truck = FIRST_ROUTE, data.types[vehicle_type]
    while state.items[index].trip != NOWHERE:
        index += 1
    route = touch(state, index)
    route.succ = route.pred = route.trip = route.route = index
    route.vehicle_type, route.day, route.residual = vehicle_type, truck.day, truck.max_time_s
    route.leg = route.leg_s = 0.0
    room = room_of(state, index)
    room.day_kg, room.late_s, room.idle_s = truck.max_day_kg - truck.start_load_kg, 0.0, 0.0
    set_mode(data, truck, route, route, state.first_depot + vehicle_type)
    truck.used += 1
    return index


@kernel
def open_trip(state: State, data: SubproblemData, after: int, dump_mode: int) -> int:
    """Start an empty trip after an unloading, or at the start of a route."""
    index = FIRST_TRIP
    while state.items[index].trip != NOWHERE:
        index += 1
    state.trip_end = max(state.trip_end, index + 1)
    trip, route = touch(state, index), touch(state, state.items[after].route)
    truck, right = data.types[route.vehicle_type], state.items[after].succ
    trip.trip, trip.route, trip.vehicle_type = index, route.route, route.vehicle_type
    trip.day, trip.residual = route.day, truck.max_load_kg
    for load in range(state.week.load_count):
        room_of(state, index).loads[load] = truck.capacities[load]
    if truck.start_load_kg > 0 and after == route.route:
        trip.residual -= truck.start_load_kg
        if route.size > 0:
            touch(state, state.items[right].trip).residual += truck.start_load_kg
    route.size += 1
    set_mode(data, truck, route, trip, dump_mode)
    connect(state, data, truck, route, after, index)
    connect(state, data, truck, route, index, right)
    return index


@kernel
def close_empty_trips(state: State, data: SubproblemData) -> None:
    """Drop the trips that the current move has emptied, and the routes left without one."""
    for entry in range(state.touched_count):
        index = state.touched[entry]
        trip = state.items[index]
        if (index >= FIRST_TRIP) & (index < FIRST_ROUTE) & (trip.size == 0) & (trip.trip == index):
            route, truck = touch(state, trip.route), data.types[trip.vehicle_type]
            if truck.start_load_kg > 0 and trip.pred == trip.route and route.size > 1:
                touch(state, state.items[trip.succ].trip).residual -= truck.start_load_kg
            clear_mode(data, truck, route, trip)
            connect(state, data, truck, route, trip.pred, trip.succ)
            trip.trip, trip.residual = NOWHERE, np.inf
            route.size -= 1
            if route.size == 0:
                route.trip, route.residual, route.cost = NOWHERE, np.inf, 0.0
                truck.used -= 1


@kernel
def first_task(state: State, trip: int) -> int:
    """Return the first task of a trip, or the trip itself if it is empty."""
    index = trip
    while state.items[index].pred < FIRST_TRIP:
        index = state.items[index].pred
    return index
