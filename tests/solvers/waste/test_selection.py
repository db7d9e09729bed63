import pytest

from tests.waste_instances import bare_plan, instance
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.selection import select
from wayworks.v1.waste_pb2 import WastePlan


def plan(level, expected_cost, risky=False, cost=0):
    figures = {"cost": cost, "expected_cost": expected_cost, "trips": 5, "expected_failures": risky}
    return WastePlan(credibility=level, figures=figures)


def swept(plans, most=21, **fields):
    """Return the plans kept, and the recommended one. The instance's only plan costs 120."""
    model = read_model(instance(["AB"], ["AB"], uncertainty={"sweep": True}, **fields))
    selection = select(model, plans, most)
    return list(selection.plans), selection.plans[selection.recommended]


def test_one_level_gives_the_cheapest_plan_with_its_warning():
    plans = [plan(0.7, 110, cost=110), plan(0.7, 150, risky=True, cost=100)]
    selection = select(read_model(instance(["AB"])), plans, 21)
    assert selection.plans == [plans[1]]
    assert [(each.code, each.field) for each in selection.findings] == [
        ("HIGH_FAILURE_RISK", "waste.plans[0]")
    ]


def test_a_sweep_has_the_best_plan_of_each_level_in_order():
    plans = [plan(1, 130), plan(0.3, 125), plan(3 * 0.1, 121), plan(0, 90, risky=True)]
    assert swept(plans) == ([plans[3], plans[2], plans[0]], plans[2])


def test_a_risky_plan_is_recommended_only_if_all_are():
    plans = [plan(0, 100, risky=True), plan(0.1, 90, risky=True)]
    assert swept(plans)[1] == plans[1]


def test_a_risky_plan_does_not_push_out_the_best_safe_one():
    plans = [plan(0.7, 99, risky=True), plan(0.7, 100), plan(0.8, 105)]
    assert swept(plans) == (plans[1:], plans[1])


@pytest.mark.parametrize(
    ("most", "levels"),
    [(1, [0.65]), (3, [0, 0.65, 1]), (12, sorted([0.65] + [n / 10 for n in range(11)]))],
)
def test_thinning_keeps_the_recommended_plan_and_then_whole_tenths(most, levels):
    kept, best = swept([plan(n / 20, 100 + abs(n - 13)) for n in range(21)], most)
    assert [each.credibility for each in kept] == levels
    assert best.credibility == 0.65


@pytest.mark.parametrize(("most", "levels"), [(1, [0.7]), (2, [0.7, 0.8])])
def test_thinning_keeps_the_only_plan_that_is_as_good_as_the_baseline(most, levels):
    plans = [plan(0, 300), plan(0.7, 120, risky=True), plan(0.8, 125)]
    kept, _ = swept(plans, most, initial_plan=bare_plan([["AB"]]))
    assert [each.credibility for each in kept] == levels
