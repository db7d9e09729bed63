"""The price of borders: nodes at which several routes of a day meet, or several sets of days."""

from wayworks.solvers.arrays import signed, unsigned
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.records import Records
from wayworks.solvers.waste.auto.kernels.patterns import days_of
from wayworks.solvers.waste.auto.kernels.state import FIRST_ROUTE, FIRST_TRIP, NOWHERE, Item, State
from wayworks.solvers.waste.auto.kernels.week_state import Touch


@kernel
def price_borders(state: State) -> float:
    """Return the delta at the nodes of the tasks that the current move has given another route."""
    week, borders = state.week, 0
    if week.overlap_cost == 0:
        return 0.0
    state.tick += 1
    tick = state.tick
    for entry in range(state.touched_count):
        index = state.touched[entry]
        now, was = state.items[index], state.committed[index]
        has_stayed = now.route == was.route and now.day == was.day
        if index >= FIRST_TRIP or (has_stayed and (now.trip == NOWHERE) == (was.trip == NOWHERE)):
            continue
        for place in range(week.first_node[index], week.first_node[index + 1]):
            node = week.nodes[place]
            if week.node_seen[node] != tick:
                week.node_seen[node] = tick
                borders += _borders_at(state, state.items, node)
                borders -= _borders_at(state, state.committed, node)
    return week.overlap_cost * borders


@kernel
def _borders_at(state: State, items: Records[Item], node: int) -> int:
    week, borders, days, outside_days, set_count = state.week, 0, 0, 0, 0
    state.tick += 1
    for place in range(week.first_touch[node], week.first_touch[node + 1]):
        touch = week.touches[place]
        item = items[touch.task]
        if item.trip != NOWHERE and state.seen[item.route] != state.tick:
            state.seen[item.route] = state.tick
            borders += days >> item.day & 1
            days |= 1 << item.day
        outside_days |= touch.days * (touch.task == NOWHERE)
        own = _days_of(state, items, touch) if week.days > 1 else 0
        if own != 0:
            is_new = True
            for known in range(set_count):
                is_new &= week.day_sets[known] != own
            week.day_sets[set_count] = own
            set_count += is_new
    for day in range(week.days if days & outside_days else 0):
        borders += (days & outside_days) >> day & 1  # With a route outside the subproblem.
    return borders + max(0, set_count - 1)


@kernel
def _days_of(state: State, items: Records[Item], touch: Touch) -> int:
    """A ring's visits touch the same nodes, so only its leader gives their days, and the rest 0."""
    if touch.days:
        return touch.days
    task = signed(touch.task)
    return days_of(state, items, task) if state.week.visits[task].leader == task else 0


@kernel
def survey_borders(state: State, task: int) -> None:
    """Prepare `price_meeting` for a task that is about to be inserted."""
    week = state.week
    state.tick += 1
    week.met_tick = state.tick
    for day in range(week.days):
        week.day_prices[day] = 0.0
        if week.days > 1 and not week.visits[task].is_bound:
            week.day_prices[day] = price_day_borders(state, task, 1 << day)
    for at in range(week.first_node[task], week.first_node[task + 1]):
        node, days = week.nodes[at], 0
        state.tick += 1
        for place in range(week.first_touch[node], week.first_touch[node + 1]):
            item = state.items[week.touches[place].task]
            if item.trip != NOWHERE and state.seen[item.route] != state.tick:
                state.seen[item.route], route = state.tick, unsigned(item.route - FIRST_ROUTE)
                week.met[route] = 1 + week.met[route] * (week.met_at[route] == week.met_tick)
                week.met_at[route] = week.met_tick
                week.day_prices[item.day] += week.overlap_cost * (~days >> item.day & 1)
                days |= 1 << item.day


@kernel
def price_meeting(state: State, day: int, route: int) -> float:
    """Return the price of the surveyed task's borders in a route, or with NOWHERE in a new one."""
    week, place = state.week, unsigned(route - FIRST_ROUTE)
    if week.overlap_cost == 0:
        return 0.0
    met = week.met[place] if route != NOWHERE and week.met_at[place] == week.met_tick else 0
    return float(week.day_prices[day] - week.overlap_cost * met)


@kernel
def price_day_borders(state: State, task: int, days: int) -> float:
    """Return the price of the nodes at which other tasks are served, and none on these days."""
    week, borders = state.week, 0
    for at in range(week.first_node[task], week.first_node[task + 1]):
        node, has_others, has_same = week.nodes[at], False, False
        for place in range(week.first_touch[node], week.first_touch[node + 1]):
            touch = week.touches[place]
            if touch.task == NOWHERE or week.visits[touch.task].leader != week.visits[task].leader:
                own = _days_of(state, state.items, touch)
                has_others, has_same = has_others or own != 0, has_same or own == days
        borders += has_others and not has_same
    return week.overlap_cost * borders
