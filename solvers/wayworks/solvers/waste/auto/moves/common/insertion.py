"""The cheapest insertion of a task: into a trip, as a trip of its own, or on each of its days."""

import numpy as np

from wayworks.solvers.arrays import signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.randomness import random_below, uniform
from wayworks.solvers.waste.auto.kernels import borders, edits, patterns, timing
from wayworks.solvers.waste.auto.kernels.balance import price_longer_day
from wayworks.solvers.waste.auto.kernels.pricing import price_load, price_stowing, price_time
from wayworks.solvers.waste.auto.kernels.state import FIRST_ROUTE, FIRST_TRIP, NOWHERE, State
from wayworks.solvers.waste.auto.kernels.week_state import Offer
from wayworks.solvers.waste.auto.problem_data import SubproblemData

FAR_TRIPS = 6  # A task is tried on the drives to and from the yards of so many trips.
BLINK_CHANCE = 0.01  # That a place is passed over, so that greed does not repeat itself.
NEW_TRIP_CHANCE = 0.02  # That one is priced although a good place has been found.


@kernel
def insert_visits(state: State, data: SubproblemData, index: int, forced: bool) -> float:
    """Complete the cheapest pattern of a task that repeats, or skip it. Return the delta."""
    week = state.week
    task = signed(week.visits[index].leader)
    rules, kept = week.visits[task], patterns.days_of(state, state.items, task)
    if not rules.is_in_hand:
        return 0.0
    rules.is_in_hand = False
    # A task that still has visits cannot be skipped.
    best = np.inf if kept or (forced and rules.skip_cost > 0) else rules.skip_cost
    max_delta, best_days, priced = best, 0, kept
    for place in range(rules.first_pattern, rules.end_pattern):
        days = week.patterns[place]
        if days & kept != kept:
            continue
        delta = week.day_change_cost * (rules.todays_days not in (0, days))
        if week.overlap_cost > 0:
            delta += borders.price_day_borders(state, task, days)
        for day in range(week.days):
            if (days & ~kept) >> day & 1 and delta < best:
                if not priced >> day & 1:
                    priced |= 1 << day
                    choose_offer(state, data, index, 1 << day, max_delta, week.offers[day])
                delta += week.offers[day].delta
        if delta < best:
            best, best_days = delta, days
    if best_days == 0:
        return np.inf if kept else rules.skip_cost
    visit = index
    for day in range(week.days):
        if (best_days & ~kept) >> day & 1:
            while state.items[visit].trip != NOWHERE:
                visit = signed(week.visits[visit].sibling)
            week.offers[day].mode += state.tasks[visit].first_mode - state.tasks[index].first_mode
            apply_offer(state, data, visit, week.offers[day])
    return best


@kernel
def choose_offer(
    state: State, data: SubproblemData, index: int, days: int, max_delta: float, offer: Offer
) -> bool:
    """Find the best place on some days, and return whether it is below `max_delta`."""
    if state.week.overlap_cost > 0:
        borders.survey_borders(state, index)
    offer.delta = max_delta
    _choose_in_trips(state, data, index, days, offer)
    if offer.delta > 0.5 * state.tasks[index].remoteness or uniform(state) < NEW_TRIP_CHANCE:
        _choose_new_trip(state, data, index, days, offer)
    if not offer.delta < max_delta:
        offer.delta = np.inf
    return offer.delta < max_delta


@kernel
def apply_offer(state: State, data: SubproblemData, index: int, offer: Offer) -> None:
    before, after, slot = offer.before, offer.after, state.removed_count
    if before == NOWHERE:
        if after == NOWHERE:
            after = edits.open_route(state, data, offer.vehicle_type)
        before = edits.open_trip(state, data, after, offer.dump)
    edits.touch(state, index).mode, state.removed[slot] = offer.mode, index
    edits.insert(state, data, slot, slot + 1, False, before)


@kernel
def _choose_in_trips(
    state: State, data: SubproblemData, index: int, days: int, offer: Offer
) -> None:
    task, legs = state.tasks[index], data.legs
    best, best_before, best_mode = offer.delta, NOWHERE, 0
    for place in range(_list_places(state, index, days)):
        before = state.places[place]
        right = state.items[before]
        left, trip = state.items[right.pred], state.items[right.trip]
        truck, route = data.types[trip.vehicle_type], state.items[trip.route]
        base = price_load(state, truck, trip.residual, task.kg) - truck.cost_factor * right.leg
        if state.has_week:
            base += price_stowing(state, trip, index)
            base += borders.price_meeting(state, trip.day, trip.route)
            base += price_longer_day(state, truck, route, data.modes[task.first_mode].time_s)
        for mode in range(task.first_mode, task.end_mode):
            stop = data.modes[truck.modes_at + mode]
            to, on = left.row + stop.column, stop.row + right.column
            drives = np.float64(legs[truck.costs_at + to]) + legs[truck.costs_at + on]
            delta = base + stop.cost + truck.cost_factor * drives
            if delta < best:
                if state.has_shifts:
                    to_s, on_s = np.float64(legs[truck.times_at + to]), legs[truck.times_at + on]
                    if state.week.has_windows:
                        timing.set_margins(state, data, trip.route)
                        arrival_s = state.week.margins[right.pred].ready_s + to_s
                        span = timing.span_at(state, index, mode, arrival_s)
                        gap = signed(trip.route), signed(right.pred), signed(before)
                        times = to_s, stop.time_s + on_s, right.leg_s
                        delta += timing.price_windows(state, truck, gap, span, times)
                    else:
                        time_s = to_s + on_s + stop.time_s - right.leg_s
                        delta += price_time(state, route.residual, time_s)
                if delta < best:
                    best, best_before, best_mode = delta, before, mode
    offer.delta, offer.before, offer.mode = best, best_before, best_mode


@kernel
def _list_places(state: State, task: int, days: int) -> int:
    """List the items before which to try a task, and return their number.

    Whether a place counts is added and not branched on, because no processor could predict it.
    """
    state.tick += 1
    count = routed = 0
    for rank in range(1, state.neighbour_count):
        index = state.neighbours[task, rank]
        item = state.items[index]
        in_route = (item.trip != NOWHERE) & (days >> item.day & 1 > 0)
        right = item.succ if in_route else index
        state.places[count] = index
        count += in_route & (state.seen[index] != state.tick)
        state.places[count] = right
        count += in_route & (state.seen[right] != state.tick)
        state.seen[index] = state.seen[right] = state.tick
        routed += in_route
        if routed == state.tried_neighbours:
            break

    # A task is nearly free for a trip that passes it on the way to or from a yard.
    trip_count = state.trip_end - FIRST_TRIP
    trip = FIRST_TRIP + random_below(state, trip_count)
    for _ in range(min(trip_count, FAR_TRIPS * state.week.days)):
        trip = trip + 1 if trip + 1 < state.trip_end else FIRST_TRIP
        end = state.items[trip]
        if end.trip != NOWHERE and days >> end.day & 1:
            first = end.succ if end.succ < FIRST_ROUTE else state.items[end.succ].succ
            state.places[count], state.places[count + 1] = trip, first
            count += 2
    blinked = random_below(state, int(1 / BLINK_CHANCE))
    if blinked < count:
        count -= 1
        state.places[blinked] = state.places[count]
    return count


@kernel
def _choose_new_trip(
    state: State, data: SubproblemData, index: int, days: int, offer: Offer
) -> None:
    """Improve the offer by a trip for this task alone, in a new route or in one that there is."""
    week, task, trip_count = state.week, state.tasks[index], state.trip_end - FIRST_TRIP
    start = random_below(state, trip_count)
    for option in range(len(data.types) + min(trip_count, FAR_TRIPS * week.days)):
        if option < len(data.types):
            gap, truck = (NOWHERE, NOWHERE, NOWHERE), data.types[option]
            if truck.used >= truck.max_count or week.keeps_fleet or not days >> truck.day & 1:
                continue
            depot = data.modes[truck.modes_at + state.first_depot + option]
            row, column, base, slack_s = depot.row, depot.column, depot.cost, truck.max_time_s
            saved_s, aboard_kg, day_kg = 0.0, truck.start_load_kg, truck.max_day_kg
            timing.set_idle_margin(week.margins[NOWHERE], truck)
        else:
            after = FIRST_TRIP + (start + option) % trip_count
            end = state.items[after]
            truck, route = data.types[end.vehicle_type], state.items[end.route]
            if end.trip == NOWHERE or route.size >= truck.max_trips or not days >> end.day & 1:
                continue
            if uniform(state) < 0.3:
                after = signed(end.route)
            gap = signed(end.route), after, signed(state.items[after].succ)
            right = state.items[gap[2]]
            row, column, saved_s = state.items[after].row, right.column, right.leg_s
            base, slack_s = -truck.cost_factor * right.leg, route.residual
            aboard_kg = truck.start_load_kg * (after == end.route)
            day_kg = edits.room_of(state, end.route).day_kg + aboard_kg
        base += price_load(state, truck, truck.max_load_kg - aboard_kg, task.kg)
        if state.has_week:
            base += borders.price_meeting(state, truck.day, gap[0])
            base += state.load_penalty.weight * min(task.kg, max(0.0, task.kg + aboard_kg - day_kg))
        for mode in range(task.first_mode, task.end_mode):
            stop = data.modes[truck.modes_at + mode]
            for dump in range(state.first_dump, state.first_depot):
                yard = data.modes[truck.modes_at + dump]
                legs = row + stop.column, stop.row + yard.column, yard.row + column
                delta, time_s = base + stop.cost + yard.cost, stop.time_s + yard.time_s - saved_s
                for leg in legs:
                    delta += truck.cost_factor * data.legs[truck.costs_at + leg]
                    time_s += data.legs[truck.times_at + leg]
                if not delta < offer.delta:
                    continue
                if week.has_windows or week.has_dump_windows:
                    to_s = np.float64(data.legs[truck.times_at + legs[0]])
                    to_dump_s = stop.time_s + data.legs[truck.times_at + legs[1]]
                    times = to_s, to_dump_s, time_s + saved_s - to_s, saved_s
                    delta += timing.price_new_trip(state, data, truck, gap, (index, dump), times)
                else:
                    delta += price_time(state, slack_s, time_s)
                if delta < offer.delta:
                    offer.delta, offer.before, offer.after = delta, NOWHERE, gap[1]
                    offer.vehicle_type, offer.mode, offer.dump = option, mode, dump
