"""The ways of a tour into the state and out of it."""

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.compiled import entry_point
from wayworks.solvers.waste.auto.kernels import edits
from wayworks.solvers.waste.auto.kernels.patterns import days_of, price_days, repeats
from wayworks.solvers.waste.auto.kernels.pricing import overflow_risk, price_move
from wayworks.solvers.waste.auto.kernels.state import FIRST_TRIP, NOWHERE, State, write_tour
from wayworks.solvers.waste.auto.kernels.timing import time_touched_routes
from wayworks.solvers.waste.auto.kernels.week_state import BLOCK
from wayworks.solvers.waste.auto.problem_data import SubproblemData


@entry_point
def load_tour(state: State, data: SubproblemData, tour: Ints) -> None:
    """Replace the solution. What is repeated, impossible or beyond the fleet is left out."""
    for index in range(NOWHERE + 1):
        item = state.items[index]
        item.trip, item.size, item.vehicle_type, item.residual = NOWHERE, 0, 0, np.inf
        item.cost = item.leg = item.leg_s = 0.0
        state.committed[index] = item
    for truck in data.types:
        truck.used = 0
    totals = state.totals
    totals.overloaded = totals.overlong = totals.broken = 0
    totals.imbalance_s = 0.0
    state.trip_end, state.is_new = FIRST_TRIP, True
    vehicle_type, after = 0, NOWHERE
    for mode in tour:
        truck = data.types[vehicle_type]
        if mode >= state.first_depot:
            vehicle_type, after = mode - state.first_depot, NOWHERE
        elif mode < state.first_dump:
            task = data.modes[mode].task
            item = state.items[task]
            usable = data.modes[truck.modes_at + mode].cost < np.inf
            if usable and item.trip == NOWHERE and not item.touched:
                edits.take_unserved(state, task)
                item.mode = mode
        elif state.removed_count > 0:
            start = after
            if start == NOWHERE and truck.used < truck.max_count:
                start = edits.open_route(state, data, vehicle_type)
            if start != NOWHERE and state.items[state.items[start].route].size < truck.max_trips:
                trip = edits.open_trip(state, data, start, mode)
                edits.insert(state, data, 0, state.removed_count, False, trip)
                if state.week.has_clock:
                    time_touched_routes(state, data)
                if abs(price_move(state, data)) < np.inf:
                    edits.commit(state)
                    after = trip
            edits.undo(state, data)
    edits.undo(state, data)

    # Summed afresh, since the skip costs of required tasks would swamp the costs' last digits.
    totals.cost = 0.0
    for index in range(state.task_count):
        totals.cost += state.tasks[index].skip_cost * (state.items[index].trip == NOWHERE)
        if repeats(state, index) and state.week.visits[index].leader == index:
            totals.cost += price_days(state, index, days_of(state, state.items, index))
    for index in range(FIRST_TRIP, state.trip_end):
        item = state.items[index]
        totals.cost += overflow_risk(data.types[item.vehicle_type], item.residual)
        totals.cost += state.items[index + BLOCK].cost


@entry_point
def store_tour(state: State, tour: Ints) -> int:
    return write_tour(state, tour)
