import random
import re
from collections import Counter

import pytest

from tests.waste_instances import request_for, step
from tests.waste_replans import (
    again,
    baseline_of,
    replanned,
    tasks_of,
    trucks_on,
    two_loops,
    type_of,
)
from tests.waste_weeks import at, patterns, plan_of, random_plan, random_week, route, window
from wayworks.files.importing import ImportRefusedError
from wayworks.solvers import evaluate
from wayworks.solvers.findings import errors_in
from wayworks.solvers.waste.evaluate.timetable import timetables
from wayworks.solvers.waste.model import read_model
from wayworks.v1.solver_pb2 import Plan


def codes(evaluation):
    return {fault.code for fault in errors_in(evaluation.findings)}


def days_of(task):
    return [list(each.days) for each in task.day_patterns]


def test_a_truck_goes_on_with_its_load_and_the_rest_of_its_day():
    lunch = {"start": window("11:00", "12:00"), "duration_s": 1800}
    limits = {"shift_s": 7200, "max_trips": 2, "max_day_kg": 900, "breaks": [lunch]}
    waste, plan = two_loops(capacities={"m3": 5}, rates={"cost_per_day": 80}, **limits)
    waste.uncertainty.credibility = 0.5
    for each in waste.tasks:
        each.loads["m3"] = 1.5
    found = replanned(waste, plan, "7:15")
    ann, tasks = type_of(found, "Ann"), tasks_of(found)
    assert tasks.keys() == {"CA", "EA", "load aboard: Ann", "load aboard: Bob"}
    assert (ann.count, ann.start_load_kg, ann.end_node) == (1, 200, "A")
    assert (ann.fixed_cost, ann.rates.cost_per_day) == (0, 0)
    assert ann.hours == window("7:20", "9:00")
    assert (ann.max_trips, ann.max_day_kg, len(ann.breaks)) == (2, 900, 1)
    assert dict(tasks["load aboard: Ann"].loads) == {"m3": 3}
    spare = found.request.waste.vehicle_types[0]
    assert (spare.count, spare.fixed_cost, spare.hours.open_s) == (1, 500, at("7:15"))
    assert baseline_of(found).feasible


def test_a_truck_cannot_turn_on_the_spot():
    found = replanned(*two_loops(), "7:15")
    plan = baseline_of(found).plan.waste
    visit = plan.routes[0].trips[0].visits[1]
    visit.path.extend(map(step, ["-BC", "-AB", "-CA"]))
    turned = [f.message for f in baseline_of(found, plan).findings if f.code == "BANNED_TURN"]
    assert any("'BC'" in message for message in turned), turned


def test_a_loaded_truck_may_go_straight_to_the_dump_but_may_not_vanish():
    found = replanned(*two_loops(), "7:15")
    ann, bob = (type_of(found, name).id for name in ("Ann", "Bob"))
    helper = route(["load aboard: Bob", "EA", "CA"], vehicle="Bob", vehicle_type=bob)
    home = route(["load aboard: Ann"], vehicle="Ann", vehicle_type=ann)
    assert baseline_of(found, plan_of(helper, home)).feasible
    assert "PIN_BROKEN" in codes(baseline_of(found, plan_of(helper)))


def test_a_truck_that_breaks_down_has_done_its_morning_and_one_that_is_home_may_help():
    waste, _ = two_loops(count=2, max_trips=3, max_day_kg=900)
    plan = plan_of(
        route(["AB", "BC", "CA", "AD", "DE"], vehicle="Ann"), route(["EA"], vehicle="Bob")
    )
    found = replanned(waste, plan, "7:35", truck_out=["ann"])
    assert tasks_of(found).keys() == {"AD", "DE"}  # It had begun AD.
    bob = type_of(found, "Bob")
    assert (bob.depot_node, bob.max_trips, bob.max_day_kg, bob.fixed_cost) == ("A", 2, 800, 0)
    assert (type_of(found, "Ann").count, trucks_on(found)) == (0, 1)
    assert found.ids("LOAD_STRANDED") == ["Ann"]
    assert baseline_of(found, plan_of(route(["AD", "DE"], vehicle_type=bob.id))).feasible


def test_a_later_breakdown_leaves_no_pinned_load_behind():
    found = again(replanned(*two_loops(), "7:05"), truck_out=["Ann"])
    assert [name for name in tasks_of(found) if "aboard" in name] == ["load aboard: Bob"]
    assert found.ids("LOAD_STRANDED") == ["Ann"]


def test_earlier_days_are_over_and_later_ones_keep_the_whole_fleet():
    waste, plan = two_loops(days=3)
    waste.preferences.imbalance_cost = 1
    found = replanned(waste, plan, "7:05", day="tue")
    assert [trucks_on(found, day) for day in range(3)] == [0, 3, 3]
    assert (days_of(tasks_of(found)["AB"]), days_of(tasks_of(found)["BC"])) == ([[2]], [[1, 2]])
    assert type_of(found, "Ann", 2).hours == window("7:00", "15:00")
    assert found.request.waste.preferences.imbalance_cost == 0
    assert baseline_of(found).feasible


def test_only_the_patterns_that_fit_the_past_stay():
    waste, _ = two_loops(days=3)
    for each in waste.tasks:
        del each.day_patterns[:]
        each.day_patterns.extend(
            patterns([0, 1], [0, 2], [1, 2]) if each.id != "EA" else patterns([0])
        )
    visits = {0: ["AB"], 1: ["BC"], 2: ["AB", "BC"]}
    plan = plan_of(*(route(own, vehicle="Ann", day=day) for day, own in visits.items()))
    found = replanned(waste, plan, day="2")
    assert days_of(tasks_of(found)["AB"]) == [[1], [2]]
    assert days_of(tasks_of(found)["BC"]) == days_of(tasks_of(found)["CA"]) == [[1, 2]]
    assert found.ids("DAYS_OVER") == ["EA"]


def test_a_truck_with_no_route_left_is_still_known_by_name():
    waste, _ = two_loops(days=3, count=2)
    plan = plan_of(
        route(["AB"], vehicle="Ann"), *(route(["AD"], vehicle="Bob", day=d) for d in range(3))
    )
    waste.tasks[0].ClearField("day_patterns")
    found = again(replanned(waste, plan, "7:05", day="Tuesday"), truck_out=["Ann"])
    assert [trucks_on(found, day) for day in range(3)] == [0, 1, 1]


def test_a_truck_in_a_street_that_is_closed_first_gets_out():
    found = replanned(*two_loops(), "7:05", close=["Mill Lane", "High Street"])
    assert found.ids("TRUCKS_IN_CLOSURE") == ["Ann"]
    assert found.ids("CLOSED_TASKS") == ["BC", "CA"]
    assert (type_of(found, "Ann").start_load_kg, found.ids("NO_PLAN_LEFT")) == (100, [])


def test_a_clock_time_for_a_fleet_with_no_start_is_refused():
    with pytest.raises(ImportRefusedError, match="the fleet has no start"):
        replanned(*two_loops(hours=None), "10:30")
    assert "AB" not in tasks_of(replanned(*two_loops(hours=None), 60))


def feasible_part(waste, rng):
    plan = random_plan(waste, rng)
    for number, each in enumerate(plan.routes):
        each.vehicle = (
            f"{each.vehicle_type} {[r.day for r in plan.routes[:number]].count(each.day)}"
        )
    while plan.routes:
        scored = evaluate(request_for(waste), Plan(waste=plan))
        if scored.feasible:
            return scored.plan.waste
        field = errors_in(scored.findings)[0].field
        del plan.routes[int(found[1]) if (found := re.search(r"routes\[(\d+)", field)) else -1]
    return None


def services(waste, plan):
    """Return the day, the start, the truck and the task or dump of each call."""
    found = []
    for each, calls in zip(plan.routes, timetables(read_model(waste), plan), strict=True):
        for call in (call for call in calls if call.kind in ("task", "dump")):
            trip = each.trips[call.trip]
            what = trip.dump if call.kind == "dump" else trip.visits[call.visit].task
            if "aboard" not in what:
                found.append((each.day, round(call.start_s, 4), each.vehicle, what))
    return sorted(found)


def test_with_no_news_the_rest_of_the_plan_keeps_every_rule_and_its_times():
    seen = Counter()
    for seed in range(250):
        rng, waste = random.Random(seed), random_week(seed, 7, skippable=True)
        if (plan := feasible_part(waste, rng)) is None:
            continue
        whole, notes, now = services(waste, plan), [], (0, 0)
        for day, start_s, *_ in sorted(rng.choices(whole, k=2)):
            now_s = max(start_s - rng.choice([0.25, 5.25, 30.25]), 0)
            if (day, now_s) < now:
                break
            now = day, now_s
            found = replanned(waste, plan, now_s, notes, day=str(day + 1))
            scored, waste, notes = baseline_of(found), found.request.waste, found.notes
            assert scored.feasible, (seed, errors_in(scored.findings))
            plan = scored.plan.waste
            assert services(waste, plan) == [each for each in whole if each[:2] >= now], seed
            seen["loaded"] += any("aboard" in name for name in tasks_of(found))
            seen["heading"] += any("under way" in each.id for each in waste.network.links)
            seen["matrix"] += waste.HasField("matrix") and bool(found.ids("TRUCKS_UNDER_WAY"))
            seen["later day"] += day > 0
    assert min(seen.values()) >= 10, seen
