"""Waste instances with a clock, days, streams and a matrix, and plans for them."""

import random
from itertools import combinations

from tests.waste_instances import dump, random_instance, task, truck
from wayworks.v1.waste_pb2 import DayPattern, WasteInstance, WastePlan, Window

WEEK_FEATURES = (
    "matrix",
    "days",
    "task_windows",
    "dump_windows",
    "hours",
    "breaks",
    "loads",
    "allowed",
    "day_limits",
    "ends",
    "start_loads",
    "preferences",
    "rates",
)


def at(clock):
    """`at("7:30")` is that time in seconds after midnight."""
    hours, minutes = clock.split(":")
    return 3600 * int(hours) + 60 * int(minutes)


def window(opens, closes=None):
    return Window(open_s=at(opens), close_s=closes and at(closes))


def patterns(*day_lists):
    return [DayPattern(days=days) for days in day_lists]


def matrix_instance(times_s, tasks, dumps=None, trucks=None, **fields):
    """The nodes are A, B and so on, and `times_s` has a row for each."""
    return WasteInstance(
        network={"nodes": [{"id": chr(ord("A") + row)} for row in range(len(times_s))]},
        matrix={"time_s": [cell for row in times_s for cell in row]},
        tasks=[task(each) if isinstance(each, str) else each for each in tasks],
        dumps=dumps or [dump()],
        vehicle_types=trucks or [truck()],
        **fields,
    )


def route(*trips, vehicle_type="truck", **fields):
    """A trip is a list of task ids. A star after an id is a break."""
    visits = [[{"task": n.rstrip("*"), "break_after": "*" in n} for n in trip] for trip in trips]
    return {"vehicle_type": vehicle_type, "trips": [{"visits": each} for each in visits], **fields}


def plan_of(*routes):
    return WastePlan(routes=routes)


def random_week(seed, task_count=5, *, always=(), without=(), skippable=False):
    """A valid instance in which each of WEEK_FEATURES is on at random, unless it is named."""
    assert {*always, *without} <= set(WEEK_FEATURES)
    rng, built = random.Random(seed), random_instance(seed, task_count, skippable=skippable)
    on = ({name for name in WEEK_FEATURES if rng.random() < 0.45} | set(always)) - set(without)

    def sometimes(feature, share=0.6):
        return feature in on and rng.random() < share

    def some_window(longest_s=900):
        open_s = rng.randrange(0, 900, 10)
        return Window(open_s=open_s, close_s=open_s + rng.randrange(longest_s))

    def some(items):
        return rng.sample(list(items), rng.randint(1, len(items)))

    if "matrix" in on:
        _use_matrix(built, rng)
    built.days = rng.randint(2, 3) if "days" in on else 0
    days = range(built.days or 1)
    day_sets = [each for size in (1, 2) for each in combinations(days, size)]
    for work in built.tasks:
        work.windows.extend(some_window() for _ in range(2) if sometimes("task_windows", 0.3))
        work.day_patterns.extend(patterns(*some(day_sets)[:3]) if sometimes("days") else [])
        work.loads.update({key: rng.randint(0, 6) for key in "vw" if sometimes("loads", 0.4)})
        if sometimes("allowed", 0.3):
            work.vehicle_types.extend(kind.id for kind in some(built.vehicle_types))
    for site in built.dumps:
        site.windows.extend(some_window(2000) for _ in range(2) if sometimes("dump_windows"))
    for kind in built.vehicle_types:
        if sometimes("hours", 0.8):
            kind.hours.open_s = rng.randrange(300)
            kind.hours.close_s = kind.hours.open_s + rng.randint(400, 2000)
        for index in range(sometimes("breaks", 0.9) + sometimes("breaks", 0.3)):
            open_s = 600 * index + rng.randrange(500)
            start = {"open_s": open_s, "close_s": open_s + rng.randrange(600)}
            kind.breaks.add(start=start, duration_s=rng.randrange(100))
        kind.capacities.update({key: rng.randint(4, 14) for key in "vw" if sometimes("loads", 0.9)})
        kind.dumps.extend(site.id for site in (some(built.dumps) if sometimes("allowed") else ()))
        kind.days.extend(some(days) if sometimes("days", 0.3) else ())
        kind.end_node = rng.choice(built.network.nodes).id if sometimes("ends") else ""
        kind.start_load_kg = rng.randint(0, 90) * sometimes("start_loads")
        if sometimes("day_limits"):
            kind.max_day_kg = rng.randint(60, 300)
        if sometimes("rates", 0.9):
            kind.rates.cost_per_km, kind.rates.cost_per_h = rng.random(), rng.randrange(50)
            kind.rates.cost_per_day, kind.rates.co2_kg_per_km = rng.randrange(99), rng.random()
    for price in ("overlap_cost", "imbalance_cost", "change_cost", "day_change_cost"):
        setattr(built.preferences, price, rng.choice([0.5, 7]) * sometimes("preferences"))
    return built


def _use_matrix(built, rng):
    """Some drives are far slower than a way by another node."""
    nodes = built.network.nodes
    built.network.ClearField("links")
    built.ClearField("turn_rules")
    for kind in built.vehicle_types:
        kind.ClearField("banned_links")
    for work in built.tasks:
        work.node, work.direction = rng.choice(nodes).id, 0
    cells = range(len(nodes) ** 2)
    built.matrix.time_s.extend(rng.randint(1, rng.choice([60, 60, 700])) for _ in cells)
    for column in (built.matrix.cost, built.matrix.length_m):
        column.extend([rng.randrange(500) for _ in cells] * (rng.random() < 0.5))


def random_plan(waste, rng, share=0.7):
    """A plan without paths that serves a share of the tasks on their days. It may break rules."""
    plan, kinds = WastePlan(), waste.vehicle_types
    trips = {}
    for work in rng.sample(list(waste.tasks), len(waste.tasks)):
        if rng.random() >= share:
            continue
        days = [rng.randrange(waste.days or 1)]
        if work.day_patterns and rng.random() < 0.95:
            days = rng.choice(work.day_patterns).days
        for day in days:
            kind = rng.choice(work.vehicle_types or [each.id for each in kinds])
            own = trips.setdefault((day, kind, rng.randrange(2)), [[]])
            own += [[]] * (bool(own[-1]) and rng.random() < 0.4)
            own[-1].append(work.id)
    for (day, kind, number), own in trips.items():
        name = rng.choice([f"{kind} {number}"] * 6 + ["", "Ada"])
        added = plan.routes.add(**route(*own, vehicle_type=kind, day=day, vehicle=name))
        if rng.random() < 0.4:
            added.start_s = rng.randrange(700)
        stops = [stop for trip in added.trips for stop in (*trip.visits, trip)]
        breaks = next(len(each.breaks) for each in kinds if each.id == kind)
        for stop in rng.sample(stops, min(len(stops), rng.randint(0, breaks))):
            stop.break_after = True
        for trip in added.trips:
            trip.dump = rng.choice(waste.dumps).id if rng.random() < 0.3 else ""
    return plan


def with_pins(waste, today, rng):
    waste.initial_plan.CopyFrom(today)
    for work in waste.tasks:
        work.pinned = rng.random() < 0.3
    return waste
