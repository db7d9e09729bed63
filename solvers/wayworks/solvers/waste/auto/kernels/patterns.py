"""The days of a task that repeats. Its visits must make up one of its patterns, or all stay out."""

from wayworks.solvers.arrays import signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.records import Records
from wayworks.solvers.waste.auto.kernels.state import FIRST_TRIP, NOWHERE, Item, State

TWICE_A_DAY = 1 << 62  # In a day set, which is then no pattern.


@kernel
def repeats(state: State, task: int) -> bool:
    """Return whether it is a visit of a task whose pattern is the subproblem's to choose."""
    return state.week.has_patterns and state.week.visits[task].end_pattern > 0


@kernel
def may_join(state: State, task: int, other: int) -> bool:
    """Return whether a routed task could move by itself to the day of another item."""
    if state.items[task].day == state.items[other].day:
        return True
    return not state.week.visits[task].is_bound


@kernel
def may_trade(state: State, trip: int, day: int) -> bool:
    """Return whether a whole trip may go to a day.

    A border costs the same between days as between routes, so districts would drift to any day.
    """
    return state.week.overlap_cost == 0 or state.items[trip].day == day


@kernel
def days_of(state: State, items: Records[Item], task: int) -> int:
    days, visit = 0, task
    while True:
        if items[visit].trip != NOWHERE:
            day = 1 << items[visit].day
            days |= TWICE_A_DAY if days & day else day
        visit = signed(state.week.visits[visit].sibling)
        if visit == task:
            return days


@kernel
def is_pattern(state: State, task: int, days: int) -> bool:
    visit = state.week.visits[task]
    for place in range(visit.first_pattern, visit.end_pattern):
        if state.week.patterns[place] == days:
            return True
    return False


@kernel
def is_served(state: State, task: int) -> bool:
    if repeats(state, task):
        return is_pattern(state, task, days_of(state, state.items, task))
    return state.items[task].trip != NOWHERE


@kernel
def price_days(state: State, task: int, days: int) -> float:
    """Return the price of a change from today's days or, if they are no pattern, the skip cost."""
    visit = state.week.visits[task]
    if not is_pattern(state, task, days):
        return visit.skip_cost
    return state.week.day_change_cost * (visit.todays_days not in (0, days))


@kernel
def price_patterns(state: State) -> float:
    """Return the delta of the tasks whose days the move has changed, and count the broken ones."""
    delta, state.delta.broken = 0.0, 0
    if not state.week.has_patterns:
        return delta
    state.tick += 1
    for entry in range(state.touched_count):
        index = state.touched[entry]
        if index >= FIRST_TRIP or not repeats(state, index):
            continue
        now, was, leader = (
            state.items[index],
            state.committed[index],
            state.week.visits[index].leader,
        )
        has_stayed = now.day == was.day and (now.trip == NOWHERE) == (was.trip == NOWHERE)
        if has_stayed or state.seen[leader] == state.tick:
            continue
        state.seen[leader] = state.tick
        new, old = days_of(state, state.items, leader), days_of(state, state.committed, leader)
        delta += price_days(state, leader, new) - price_days(state, leader, old)
        state.delta.broken += new != 0 and not is_pattern(state, leader, new)
        state.delta.broken -= old != 0 and not is_pattern(state, leader, old)
    return delta


@kernel
def hand_out(state: State) -> float:
    """Mark the removed tasks that repeat as in hand, and return what they cost as they are."""
    cost = 0.0
    state.tick += 1
    for slot in range(state.removed_count):
        if repeats(state, state.removed[slot]):
            leader = state.week.visits[state.removed[slot]].leader
            if state.seen[leader] != state.tick:
                state.seen[leader], state.week.visits[leader].is_in_hand = state.tick, True
                cost += price_days(state, leader, days_of(state, state.items, leader))
    return cost
