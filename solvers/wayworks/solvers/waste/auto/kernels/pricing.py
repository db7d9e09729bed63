"""The penalised objective: the cost, plus adaptive penalties on overload and overtime."""

from wayworks.solvers.arrays import signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.waste.auto.kernels.balance import price_balance
from wayworks.solvers.waste.auto.kernels.borders import price_borders
from wayworks.solvers.waste.auto.kernels.edits import room_of
from wayworks.solvers.waste.auto.kernels.patterns import price_patterns
from wayworks.solvers.waste.auto.kernels.state import FIRST_ROUTE, FIRST_TRIP, NOWHERE, Item, State
from wayworks.solvers.waste.auto.kernels.week_state import BLOCK
from wayworks.solvers.waste.auto.problem_data import SubproblemData, Truck

Pair = tuple[int, int]  # Of places in `state.cuts`.


@kernel
def price_move(state: State, data: SubproblemData) -> float:
    """Return the exact delta of the edits since the last commit, and set `state.delta`."""
    cost = overload_kg = overtime_s = 0.0
    overloaded = overlong = 0
    for entry in range(state.touched_count):
        index = state.touched[entry]
        now, was = state.items[index], state.committed[index]
        if index < FIRST_TRIP:
            cost += state.tasks[index].skip_cost * ((now.trip == NOWHERE) - (was.trip == NOWHERE))
        elif index < FIRST_ROUTE:
            overload_kg += _excess(now.residual) - _excess(was.residual)
            overloaded += (now.residual < 0) - (was.residual < 0)
            if state.has_risk:
                risk = overflow_risk(data.types[now.vehicle_type], now.residual)
                cost += risk - overflow_risk(data.types[was.vehicle_type], was.residual)
        else:
            cost += now.cost - was.cost
            overtime_s += _excess(now.residual) - _excess(was.residual)
            overlong += (now.residual < 0) - (was.residual < 0)
    state.delta.cost, state.delta.overloaded, state.delta.overlong = cost, overloaded, overlong
    delta = cost + state.load_penalty.weight * overload_kg + state.time_penalty.weight * overtime_s
    if state.has_week:
        preferences = price_patterns(state) + price_borders(state) + price_balance(state, data)
        state.delta.cost += preferences
        delta += preferences + _price_rooms(state)
    return delta


@kernel
def _price_rooms(state: State) -> float:
    """Return the delta of the penalties on further loads, a day's weight and lateness.

    Also note whether the routes have changed in number, or one has gone to another day.
    """
    week, overload_kg, late_s, routes = state.week, 0.0, 0.0, 0
    for entry in range(state.touched_count):
        index = signed(state.touched[entry])
        if index < FIRST_TRIP:
            continue
        for sign in (1, -1):
            item = state.items[index] if sign > 0 else state.committed[index]
            place = index - FIRST_TRIP
            room = week.rooms[place] if sign > 0 else week.committed_rooms[place]
            if item.trip == NOWHERE:
                continue
            kg = 0.0
            if index < FIRST_ROUTE:
                for load in range(week.load_count):
                    kg += _excess(room.loads[load])
            else:
                kg, late_s = _excess(room.day_kg), late_s + sign * room.late_s
                state.delta.overlong += sign * (room.late_s > 0)
                routes += sign * (BLOCK + item.day)  # A checksum of the routes' number and days.
            overload_kg += sign * kg
            state.delta.overloaded += sign * (kg > 0)
    state.week.changes_fleet = routes != 0
    return state.load_penalty.weight * overload_kg + state.time_penalty.weight * late_s


@kernel
def price_stowing(state: State, trip: Item, task: int) -> float:
    """Return the delta of a task's further loads in a trip, and of its weight in the day."""
    day_kg, room = room_of(state, trip.route).day_kg, room_of(state, trip.trip)
    kg = _excess(day_kg - state.tasks[task].kg) - _excess(day_kg)
    for load in range(state.week.load_count):
        kg += _excess(room.loads[load] - state.week.loads[task, load]) - _excess(room.loads[load])
    return state.load_penalty.weight * kg


@kernel
def price_swapped_loads(state: State, one: Item, two: Item, a: Pair, b: Pair) -> float:
    """Return the delta of further loads, if two trips swap the segments between listed cuts."""
    sums, kg = state.week.cut_loads, 0.0
    room_a, room_b = room_of(state, one.trip), room_of(state, two.trip)
    for load in range(state.week.load_count):
        moved = abs(sums[b[0], load] - sums[b[1], load]) - abs(sums[a[0], load] - sums[a[1], load])
        kg += _excess(room_a.loads[load] - moved) - _excess(room_a.loads[load])
        kg += _excess(room_b.loads[load] + moved) - _excess(room_b.loads[load])
    return state.load_penalty.weight * kg


@kernel
def price_load(state: State, truck: Truck, residual_kg: float, kg: float) -> float:
    """Return the delta of more (or less) load in a trip with this residual capacity."""
    delta = state.load_penalty.weight * (_excess(residual_kg - kg) - _excess(residual_kg))
    if state.has_risk:
        delta += overflow_risk(truck, residual_kg - kg) - overflow_risk(truck, residual_kg)
    return delta


@kernel
def price_time(state: State, slack_s: float, time_s: float) -> float:
    return state.time_penalty.weight * (_excess(slack_s - time_s) - _excess(slack_s))


@kernel
def overflow_risk(truck: Truck, residual_kg: float) -> float:
    shortfall_kg = _excess(residual_kg - truck.safe_residual_kg)
    return truck.risk_per_kg2 * (shortfall_kg * shortfall_kg)


@kernel
def _excess(residual: float) -> float:
    return max(0.0, -residual)
