import pytest

from tests.pavement_instances import plan_of, street, town
from wayworks.solvers.pavement.model import read_model
from wayworks.solvers.pavement.selection import select
from wayworks.v1.pavement_pb2 import PavementInstance, PavementPlan

MEAN, COST = PavementInstance.OBJECTIVE_MEAN_CONDITION, PavementInstance.OBJECTIVE_COST
# The knee is at a cost of 100. Doing nothing gives a mean of 50 for nothing.
FRONT = [(90, 1000), (88, 700), (85, 400), (80, 100), (55, 30), (50, 0)]


def chosen(points, most=25, objectives=(MEAN, COST), **fields):
    plans = [PavementPlan(figures={"mean_condition": mean, "cost": cost}) for mean, cost in points]
    selection = select(read_model(town(objectives=objectives, **fields)), plans, most)
    kept = [(plan.figures.mean_condition, plan.figures.cost) for plan in selection.plans]
    return kept, kept[selection.recommended]


def test_one_objective_gives_the_best_plan_and_of_equals_the_cheapest():
    assert chosen([(80, 9), (90, 7), (90, 5)], objectives=[MEAN])[0] == [(90, 5)]
    assert chosen([(80, 9), (90, 7)], objectives=[MEAN], better=0, families=[{"id": "road"}])[
        0
    ] == [(80, 9)]


def test_a_front_is_sorted_by_the_first_objective_without_dominated_or_repeated_plans():
    points = [(85, 500), (70, 100), (80 + 1e-13, 300), *FRONT[::-1], *FRONT]
    assert chosen(points) == (FRONT, (80, 100))
    assert chosen(points, objectives=[COST, MEAN]) == (FRONT[::-1], (80, 100))


@pytest.mark.parametrize(("most", "costs"), [(1, [100]), (2, [1000, 100]), (3, [1000, 100, 0])])
def test_thinning_keeps_the_recommended_and_then_the_ends(most, costs):
    kept, recommended = chosen(FRONT, most)
    assert ([cost for _, cost in kept], recommended) == (costs, (80, 100))


def test_a_plan_as_good_as_a_legal_baseline_comes_before_the_ends():
    assert chosen(FRONT, 2, initial_plan={})[0] == [(80, 100), (50, 0)]
    assert chosen(FRONT, 2, initial_plan={}, worst_allowed=30)[0] == [(90, 1000), (80, 100)]


def test_poor_sections_without_work_are_named_with_their_area():
    sections = street("ash", 50), street("elm", 40), street("oak", 30, 1500), street("yew", 20)
    model = read_model(town(*sections, poor_threshold=50))
    [warning] = select(model, [plan_of(("elm", 2032, "rebuild"))], 1).findings
    assert (warning.code, warning.ids) == ("SECTIONS_ABANDONED", ["oak", "yew"])
    assert "2 of the 3 sections that start poor, with 1,600 m2" in warning.message
    everywhere = plan_of(*((name, 2030, "rebuild") for name in ("elm", "oak", "yew")))
    assert not select(model, [everywhere], 1).findings
