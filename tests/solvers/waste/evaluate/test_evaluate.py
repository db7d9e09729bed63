from math import nan

import pytest

from tests.waste_instances import (
    bare_plan,
    dump,
    instance,
    link,
    request_for,
    step,
    task,
    truck,
    turn,
)
from wayworks import solvers
from wayworks.solvers.findings import errors_in
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.sample import sample_instance, sample_plan
from wayworks.v1 import waste_pb2
from wayworks.v1.solver_pb2 import Plan
from wayworks.v1.waste_pb2 import WasteFigures, WastePlan

TRIP = "plan.waste.routes[0].trips[0]"


@pytest.fixture
def town():
    """A street from the depot at A through B and C to the dump at D, and a one-way link home."""
    return instance(
        links=[
            link("AB", 10),
            link("BC", 20, cost=7, reverse_time_s=25),
            link("CD", 30, reverse_cost=3),
            link("DA", 40, one_way=True),
        ],
        tasks=[
            task("BC", 100, demand_low_kg=50, demand_high_kg=200, service_time_s=5),
            task("C", 30, service_time_s=2),
            task("AB", 10, skip_cost=11),
        ],
        dumps=[dump("D", unload_time_s=100, visit_cost=9)],
        trucks=[truck(fixed_cost=500, cost_factor=2, count=1, max_trips=2)],
        turn_rules={"turns": [turn("BC", "CD", time_s=4, cost=1)], "u_turn_time_s": 50},
    )


@pytest.fixture
def plan():
    """It turns round at C after the bin, and at the dump for nothing."""
    trips = [
        {"visits": [{"task": "BC", "path": [step("AB")]}], "dump": "dump D"},
        {"visits": [{"task": "C", "path": [step("-CD")]}], "dump": "dump D"},
    ]
    route = {"vehicle_type": "truck", "return_path": [step("DA")]}
    route["trips"] = [{**trip, "dump_path": [step("CD")]} for trip in trips]
    return WastePlan(routes=[route], unserved=[{"task": "AB"}])


def scored(waste, plan):
    return evaluate(read_model(waste), plan)


def faults(waste, plan):
    evaluation = scored(waste, plan)
    found = {fault.code: fault for fault in reversed(errors_in(evaluation.findings))}
    assert evaluation.feasible == (not found)
    return found


def test_every_figure_of_a_worked_example(town, plan):
    evaluation = scored(town, plan)
    assert (evaluation.feasible, evaluation.findings) == (True, [])
    assert evaluation.plan.figures == WasteFigures(
        cost=871,
        travel_cost=2 * (10 + 7 + 1 + 30 + 3 + 50 + 30 + 40),
        fixed_cost=500,
        dump_cost=18,
        skip_cost=11,
        vehicles=1,
        trips=2,
        time_s=(10 + 20 + 5 + 4 + 30 + 100) + (30 + 2 + 50 + 30 + 100) + 40,
        longest_shift_s=421,
        shortest_shift_s=421,
        length_m=1600,
        deadhead_m=1400,
        u_turns=1,
        collected_kg=130,
        unserved_tasks=1,
        expected_cost=871,
    )
    [route] = evaluation.plan.routes
    assert (route.time_s, route.length_m, evaluation.plan.credibility) == (421, 1600, 0.7)
    assert [trip.load_kg for trip in route.trips] == pytest.approx([140, 30])
    assert [trip.visits[0].arrival_s for trip in route.trips] == [10, 199]
    assert evaluation.plan.unserved[0].reason == waste_pb2.UNSERVED_REASON_NOT_CHOSEN


@pytest.mark.parametrize(("level", "kg"), [(0, 50), (0.25, 75), (0.5, 100), (0.9, 180), (1, 200)])
def test_a_sweep_plans_loads_at_the_level_of_the_plan(town, plan, level, kg):
    town.uncertainty.sweep, plan.credibility = True, level
    assert scored(town, plan).plan.routes[0].trips[0].load_kg == pytest.approx(kg)


@pytest.mark.parametrize(
    ("field", "value", "code", "words"),
    [
        ("shift_s", 420, "OVER_SHIFT", "takes 421 s, but the shift of 'truck' is 420 s"),
        ("capacity_kg", 139, "OVER_CAPACITY", "carries 140 kg, but 'truck' takes 139 kg"),
        ("max_trips", 1, "TOO_MANY_TRIPS", "has 2 trips, but may have 1"),
        ("count", 0, "TOO_MANY_VEHICLES", "uses 1 truck of 'truck', out of 0"),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(town, plan, field, value, code, words):
    kind = town.vehicle_types[0]
    setattr(kind, field, value + 1)
    assert not faults(town, plan)
    setattr(kind, field, value)
    [(found, fault)] = faults(town, plan).items()
    assert found == code
    assert words in fault.message


def first_visit(plan):
    return plan.routes[0].trips[0].visits[0]


DAMAGE = [
    ("UNKNOWN_VEHICLE_TYPE", "[0].vehicle_type", lambda p: p.routes[0].ClearField("vehicle_type")),
    ("UNKNOWN_TASK", "visits[0].task", lambda p: setattr(first_visit(p), "task", "ghost")),
    ("UNKNOWN_TASK", "unserved[1].task", lambda p: p.unserved.add(task="ghost")),
    ("UNKNOWN_DUMP", "trips[1].dump", lambda p: setattr(p.routes[0].trips[1], "dump", "ghost")),
    ("UNKNOWN_LINK", "visits[0].path[1]", lambda p: first_visit(p).path.add(link="ghost")),
    ("WRONG_WAY", "return_path[1]", lambda p: p.routes[0].return_path.append(step("-DA"))),
    ("BROKEN_PATH", "trips[0].visits[0]", lambda p: first_visit(p).ClearField("path")),
    ("BROKEN_PATH", "visits[0].path[1]", lambda p: first_visit(p).path.append(step("AB"))),
    ("BROKEN_PATH", "[1].dump_path", lambda p: p.routes[0].trips[1].ClearField("dump_path")),
    ("BROKEN_PATH", "return_path", lambda p: p.routes[0].ClearField("return_path")),
    ("EMPTY_ROUTE", "routes[1].trips", lambda p: p.routes.add(vehicle_type="truck")),
    ("EMPTY_TRIP", "trips[2].visits", lambda p: p.routes[0].trips.add(dump="dump D")),
    ("TASK_REPEATED", "routes", lambda p: p.routes[0].trips[1].visits.add(task="C")),
    ("TASK_REPEATED", "unserved", lambda p: p.unserved.add(task="C")),
    ("TASK_REPEATED", "unserved", lambda p: p.unserved.add(task="AB")),
    ("TASK_NOT_SERVED", "routes", lambda p: p.routes[0].trips.pop()),
    ("TASK_MISSING", "unserved", lambda p: p.unserved.pop()),
    ("WRONG_CREDIBILITY", "credibility", lambda p: setattr(p, "credibility", 0.5)),
    ("WRONG_CREDIBILITY", "credibility", lambda p: setattr(p, "credibility", nan)),
]


@pytest.mark.parametrize(("code", "field", "damage"), DAMAGE, ids=[row[0] for row in DAMAGE])
def test_a_damaged_plan_is_scored_and_told_where(town, plan, code, field, damage):
    damage(plan)
    assert faults(town, plan)[code].field.endswith(field)
    assert "nan" not in str(scored(town, plan).plan)


def test_a_banned_link_is_named(town, plan):
    town.vehicle_types[0].banned_links.append("AB")
    fault = faults(town, plan)["BANNED_LINK"]
    assert (fault.field, fault.ids) == (f"{TRIP}.visits[0].path[0]", ["BC", "AB"])


def test_a_task_must_be_served_in_its_direction(town, plan):
    town.tasks[0].direction = waste_pb2.DIRECTION_REVERSE
    assert "serves task 'BC' forward" in faults(town, plan)["WRONG_DIRECTION"].message


def test_turn_rules_hold_on_the_way_out_of_a_served_link(town, plan):
    town.turn_rules.turns[0].banned = True
    fault = faults(town, plan)["BANNED_TURN"]
    assert fault.field == f"{TRIP}.dump_path[0]"
    assert "at node 'C', from link 'BC' to link 'CD'" in fault.message


def test_a_ban_on_u_turns_holds_at_a_bin_but_not_in_a_dump_or_where_a_turn_is_listed(town, plan):
    town.turn_rules.ban_u_turns = True
    assert faults(town, plan)["BANNED_TURN"].field == "plan.waste.routes[0].trips[1].dump_path[0]"
    town.turn_rules.turns.append(turn("-CD", "CD"))
    assert not faults(town, plan)


def test_a_ban_on_u_turns_spares_dead_ends():
    waste = instance(["AB"], ["AB"], turn_rules={"ban_u_turns": True, "u_turn_time_s": 45})
    evaluation = scored(waste, bare_plan([["AB"]]))
    assert (evaluation.feasible, evaluation.plan.figures.cost) == (True, 165)


def test_stale_outputs_are_replaced_and_the_given_plan_is_not_touched(town, plan):
    plan.routes.add(vehicle_type="ghost").trips.add().visits.add(task="C")
    fresh = scored(town, plan).plan
    plan.figures.expected_failures = plan.routes[1].time_s = first_visit(plan).arrival_s = nan
    plan.routes[1].trips[0].visits[0].arrival_s = 5
    plan.unserved[0].reason = waste_pb2.UNSERVED_REASON_TOO_HEAVY
    before = plan.SerializeToString()
    assert scored(town, plan).plan == fresh
    assert plan.SerializeToString() == before


def test_a_flood_of_faults_is_cut_short_and_says_so(town, plan):
    first_visit(plan).path.extend([step("ghost")] * 5000)
    findings = scored(town, plan).findings
    assert len(findings) == 101
    assert "only the first 100" in findings[-1].message


def test_an_instance_without_tasks_or_links_has_an_empty_plan():
    evaluation = scored(instance([]), WastePlan())
    assert (evaluation.feasible, evaluation.findings) == (True, [])
    assert evaluation.plan.HasField("figures")


def test_the_sample_plan_is_feasible_through_the_public_function():
    response = solvers.evaluate(request_for(sample_instance()), Plan(waste=sample_plan()))
    assert response.feasible
    assert response.plan.waste.figures.expected_failure_cost > 0  # So warming up simulates.
