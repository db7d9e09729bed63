"""What the moves of whole trips share. They are drawn blindly, with no estimate of their delta."""

import numpy as np

from wayworks.solvers.arrays import NONE, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.randomness import random_below, uniform
from wayworks.solvers.waste.auto.kernels import edits
from wayworks.solvers.waste.auto.kernels.patterns import may_trade
from wayworks.solvers.waste.auto.kernels.state import NOWHERE, State
from wayworks.solvers.waste.auto.problem_data import SubproblemData

NEW_ROUTE_CHANCE = 0.4
OTHER_DUMP_CHANCE = 0.3
AFTER_TRIP_CHANCE = 0.6  # Otherwise it goes to the start of that trip's route.


@kernel
def choose_position(
    state: State, data: SubproblemData, trip: int, other: int, added: int, added_at_home: int
) -> int:
    """Return the item after which to put `added` trips, or NOWHERE if the fleet cannot take them.

    It is in the other trip's route, or in one that is opened for them. The route of `trip` itself
    would gain `added_at_home` trips, and NONE rules it out.
    """
    partner = state.items[other]
    if partner.trip == NOWHERE or uniform(state) < NEW_ROUTE_CHANCE:
        vehicle_type = random_below(state, len(data.types))
        truck = data.types[vehicle_type]
        if truck.used >= truck.max_count or added > truck.max_trips:
            return NOWHERE
        if not may_trade(state, trip, truck.day):
            return NOWHERE
        return edits.open_route(state, data, vehicle_type)
    if partner.route == state.items[trip].route:
        added = added_at_home
    max_trips = data.types[partner.vehicle_type].max_trips
    if added == NONE or state.items[partner.route].size + added > max_trips:
        return NOWHERE
    return other if uniform(state) < AFTER_TRIP_CHANCE else signed(partner.route)


@kernel
def apply_new_trip(
    state: State, data: SubproblemData, first: int, after: int, reverse: bool
) -> int:
    """Move a trip's tasks from `first` on to a new trip, and return that.

    It has the same dump, unless its truck may not use that or the dump may be shut by then.
    """
    source = state.items[state.items[first].trip]
    state.removed_count = 0
    edits.remove(state, data, first, source.trip)
    dump, truck = signed(source.mode), data.types[state.items[after].vehicle_type]
    dump_count = state.first_depot - state.first_dump
    if state.week.has_dump_windows and uniform(state) < OTHER_DUMP_CHANCE:
        dump = state.first_dump + random_below(state, dump_count)
    for _ in range(dump_count):
        if data.modes[truck.modes_at + dump].cost == np.inf:
            dump = dump + 1 if dump + 1 < state.first_depot else state.first_dump
    trip = edits.open_trip(state, data, after, dump)
    edits.insert(state, data, 0, state.removed_count, reverse, trip)
    return trip
