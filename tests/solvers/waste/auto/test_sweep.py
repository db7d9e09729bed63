from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.waste_instances import grid_city, instance, random_instance, request_for, task, truck
from wayworks.solvers import evaluate, solve
from wayworks.v1 import solve_pb2
from wayworks.v1.solver_pb2 import Plan

TENTHS = [tenth / 10 for tenth in range(11)]


def swept(waste, iterations=30_000, **options):
    waste.uncertainty.sweep, waste.uncertainty.samples = True, 100
    return solve(request_for(waste, iteration_limit=iterations, **options))


def levels_of(response):
    return [plan.credibility for plan in response.waste.plans]


def test_every_level_has_a_plan_and_caution_costs_more():
    response = swept(grid_city(7, fuzzy=True), 150_000)
    plans = [plan for plan in response.waste.plans if plan.credibility in TENTHS]
    assert [plan.credibility for plan in plans] == TENTHS
    assert levels_of(response) == sorted(levels_of(response))
    assert all(low.figures.cost <= high.figures.cost for low, high in pairwise(plans))
    assert plans[0].figures.cost < plans[-1].figures.cost
    assert plans[0].figures.expected_failures > plans[-1].figures.expected_failures == 0
    safe = [p for p in response.waste.plans if p.figures.expected_failures <= p.figures.trips / 10]
    recommended = response.waste.plans[response.waste.recommended]
    assert recommended.figures.expected_cost == min(plan.figures.expected_cost for plan in safe)
    assert not response.stats.HasField("bound")


def test_levels_that_no_truck_can_carry_are_named():
    heavy = task("AB", 800, demand_low_kg=500, demand_high_kg=1300)
    response = swept(instance(["AB"], [heavy]), 2000)
    assert [level for level in levels_of(response) if level in TENTHS] == TENTHS[:8]
    assert [finding.code for finding in response.findings].count("LEVEL_INFEASIBLE") == 3


def test_a_sweep_is_infeasible_when_even_the_low_weights_are():
    response = swept(instance(["AB"], [task("AB", 800)], trucks=[truck(kg=700)]))
    assert response.status == solve_pb2.SOLVE_STATUS_INFEASIBLE


def test_max_plans_keeps_the_recommended_plan():
    whole, one = (swept(grid_city(5, fuzzy=True), max_plans=most) for most in (21, 1))
    assert list(one.waste.plans) == [whole.waste.plans[whole.waste.recommended]]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(0, 20))
def test_any_instance_with_prices_has_a_plan_at_every_level(seed, task_count):
    waste = random_instance(seed, task_count, skippable=True)
    response = swept(waste, 5000)
    assert set(TENTHS) <= set(levels_of(response))
    for plan in response.waste.plans:
        assert evaluate(request_for(waste), Plan(waste=plan)).feasible
