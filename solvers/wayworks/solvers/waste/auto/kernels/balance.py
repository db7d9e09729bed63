"""The price of uneven days: the routes' distances from their mean time."""

from wayworks.solvers.compiled import kernel
from wayworks.solvers.waste.auto.kernels.state import FIRST_ROUTE, NOWHERE, Item, State
from wayworks.solvers.waste.auto.kernels.week_state import BLOCK
from wayworks.solvers.waste.auto.problem_data import SubproblemData, Truck


@kernel
def price_balance(state: State, data: SubproblemData) -> float:
    """Return the delta of the current move. It moves the mean, so every route is looked at."""
    week, count, total_s, imbalance_s = state.week, 0.0, 0.0, 0.0
    state.delta.imbalance_s = 0.0
    if week.imbalance_cost == 0:
        return 0.0
    end = min(NOWHERE, state.trip_end + BLOCK + 1)
    for group in range(week.outside_count):
        count += week.outside[group, 0]
        total_s += week.outside[group, 0] * week.outside[group, 1]
    for index in range(FIRST_ROUTE, end):
        route = state.items[index]
        if route.trip != NOWHERE:
            count += 1
            total_s += data.types[route.vehicle_type].max_time_s - route.residual
    week.mean_s = mean_s = total_s / max(count, 1.0)
    for group in range(week.outside_count):
        imbalance_s += week.outside[group, 0] * abs(week.outside[group, 1] - mean_s)
    for index in range(FIRST_ROUTE, end):
        route = state.items[index]
        if route.trip != NOWHERE:
            imbalance_s += abs(data.types[route.vehicle_type].max_time_s - route.residual - mean_s)
    state.delta.imbalance_s = imbalance_s - state.totals.imbalance_s
    return week.imbalance_cost * state.delta.imbalance_s


@kernel
def price_longer_day(state: State, truck: Truck, route: Item, time_s: float) -> float:
    """Estimate the delta of more (or less) work in a route, as if the mean stayed."""
    if state.week.imbalance_cost == 0:
        return 0.0
    above_s = truck.max_time_s - route.residual - state.week.mean_s
    return state.week.imbalance_cost * (abs(above_s + time_s) - abs(above_s))
