"""Leaps: moves that give a route a patch which does not adjoin its territory.

A patch has few borders, so the cost hardly sees it. A toll on the move, which is no part of the
cost, makes routes and days trade along their borders instead.
"""

from wayworks.solvers.compiled import kernel
from wayworks.solvers.waste.auto.kernels.state import FIRST_TRIP, NOWHERE, State

NEAREST = 6  # A task that shares no node with another adjoins so many.


@kernel
def count_leaps(state: State) -> int:
    """Count the routes that get tasks in the current move, of which none adjoins their own."""
    state.tick += 2
    leaping, adjoining, leaps = state.tick - 1, state.tick, 0
    for entry in range(state.touched_count):
        index = state.touched[entry]
        now, was = state.items[index], state.committed[index]
        if index >= FIRST_TRIP or NOWHERE in (now.trip, was.trip) or now.route == was.route:
            continue
        if state.week.allows_leaps and now.day == was.day:
            continue
        if state.seen[now.route] == adjoining or state.committed[now.route].trip == NOWHERE:
            continue
        leaps -= state.seen[now.route] == leaping
        state.seen[now.route] = adjoining if _adjoins(state, index, now.route) else leaping
        leaps += state.seen[now.route] == leaping
    return leaps


@kernel
def _adjoins(state: State, task: int, route: int) -> bool:
    week = state.week
    for at in range(week.first_node[task], week.first_node[task + 1]):
        node = week.nodes[at]
        for place in range(week.first_touch[node], week.first_touch[node + 1]):
            if _stays_in(state, week.touches[place].task, route):
                return True
    if week.first_node[task] == week.first_node[task + 1]:
        for rank in range(1, min(state.neighbour_count, NEAREST * state.visits_per_task)):
            if _stays_in(state, state.neighbours[task, rank], route):
                return True
    return False


@kernel
def _stays_in(state: State, task: int, route: int) -> bool:
    now, was = state.items[task], state.committed[task]
    return now.route == route and was.route == route and NOWHERE not in (now.trip, was.trip)
