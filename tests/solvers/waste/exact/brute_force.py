"""The optimum of a tiny instance, by driving link by link. It uses none of the solver's code."""

import heapq
import math
from collections import defaultdict
from itertools import count

from wayworks.v1 import waste_pb2

SLACK = 1e-6


def least_cost(instance):
    """Return the least cost of any plan, or infinity."""
    days = [_days_of(instance, kind) for kind in instance.vehicle_types]
    spare = [_given(kind, "count", math.inf) for kind in instance.vehicle_types]
    default_price = _given(instance, "default_skip_cost", math.inf)

    def cover(left):
        if not left:
            return 0
        first = min(left)
        best = _given(instance.tasks[first], "skip_cost", default_price) + cover(left - {first})
        for index, costs in enumerate(days):
            for served, cost in costs.items():
                if spare[index] and first in served and served <= left:
                    spare[index] -= 1
                    best = min(best, cost + cover(left - served))
                    spare[index] += 1
        return best

    return cover(frozenset(range(len(instance.tasks))))


def _days_of(instance, kind):
    """Return the least cost of a truck's day for each set of tasks that it can serve."""
    leaving = _leaving(instance)
    level = _given(instance.uncertainty, "credibility", 0.7)
    weights = [_planned_kg(task, level) for task in instance.tasks]
    factor, shift_s = _given(kind, "cost_factor", 1), _given(kind, "shift_s", math.inf)
    max_trips = _given(kind, "max_trips", math.inf)

    def moves(node, heading, served, aboard, trips):
        room = kind.capacity_kg + SLACK - sum(weights[index] for index in aboard)
        open_tasks = [
            (index, task)
            for index, task in enumerate(instance.tasks)
            if index not in served and weights[index] <= room and trips < max_trips
        ]
        for index, task in open_tasks:
            if task.node == node:
                yield (
                    0,
                    task.service_time_s,
                    (node, heading, served | {index}, aboard | {index}, trips),
                )
        for dump in instance.dumps:
            if dump.node == node and aboard:
                yield (
                    dump.visit_cost,
                    dump.unload_time_s,
                    (node, None, served, frozenset(), trips + 1),
                )
        for arc, head, cost, time_s in leaving[node]:
            turn = _turn(instance.turn_rules, heading, arc, len(leaving[node]))
            if turn is None or arc[0] in kind.banned_links:
                continue
            cost, time_s = factor * (cost + turn[0]), time_s + turn[1]
            yield cost, time_s, (head, arc, served, aboard, trips)
            wrong = waste_pb2.DIRECTION_FORWARD if arc[1] else waste_pb2.DIRECTION_REVERSE
            for index, task in open_tasks:
                if task.link == arc[0] and task.direction != wrong:
                    state = head, arc, served | {index}, aboard | {index}, trips
                    yield cost, time_s + task.service_time_s, state

    days, quickest_s, order = {}, {}, count()
    waiting = [(kind.fixed_cost, 0, -1, (kind.depot_node, None, frozenset(), frozenset(), 0))]
    while waiting:
        cost, time_s, _, state = heapq.heappop(waiting)
        if time_s > shift_s + SLACK or time_s >= quickest_s.get(state, math.inf):
            continue
        quickest_s[state] = time_s if shift_s < math.inf else 0
        node, _, served, aboard, _ = state
        if node == kind.depot_node and served and not aboard:
            days.setdefault(served, cost)
        for more, more_s, following in moves(*state):
            heapq.heappush(waiting, (cost + more, time_s + more_s, next(order), following))
    return days


def _leaving(instance):
    leaving = defaultdict(list)
    for link in instance.network.links:
        cost = _given(link, "cost", link.time_s)
        leaving[link.from_node].append(((link.id, False), link.to_node, cost, link.time_s))
        if not link.one_way:
            back_s = _given(link, "reverse_time_s", link.time_s)
            cost = _given(link, "reverse_cost", _given(link, "cost", back_s))
            leaving[link.to_node].append(((link.id, True), link.from_node, cost, back_s))
    return leaving


def _turn(rules, before, after, ways_out):
    """Return a turn's cost and time, or None if it is banned."""
    for turn in rules.turns:
        steps = [(step.link, step.reverse) for step in (turn.from_step, turn.to_step)]
        if steps == [before, after]:
            return None if turn.banned else (_given(turn, "cost", turn.time_s), turn.time_s)
    if before != (after[0], not after[1]):
        return 0, 0
    if rules.ban_u_turns and ways_out > 1:
        return None
    return _given(rules, "u_turn_cost", rules.u_turn_time_s), rules.u_turn_time_s


def _planned_kg(task, level):
    likely = task.demand_kg
    extreme = _given(task, "demand_low_kg" if level < 0.5 else "demand_high_kg", likely)
    return likely + abs(2 * level - 1) * (extreme - likely)


def _given(message, field, default):
    return getattr(message, field) if message.HasField(field) else default
