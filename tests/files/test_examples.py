import pytest

from wayworks.files.examples import example_request
from wayworks.solvers import evaluate, validate
from wayworks.solvers.problems import PROBLEM_NAMES
from wayworks.v1.solver_pb2 import Plan
from wayworks.v1.waste_pb2 import UNSERVED_REASON_UNREACHABLE


@pytest.mark.parametrize("size", ["small", "town"])
@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_an_example_is_valid_and_always_the_same(problem, size):
    request = example_request(problem, size)
    assert validate(request).valid
    assert request == example_request(problem, size)


def test_the_towns_programme_of_today_is_legal_and_its_budget_binds():
    request = example_request("pavement", "town")
    evaluation = evaluate(request, Plan(pavement=request.pavement.initial_plan))
    assert (evaluation.feasible, list(evaluation.findings)) == (True, [])
    assert not validate(request).findings
    budget = request.pavement.budgets[0].max_amount
    assert all(
        year.backlog > budget > year.spend > 0.9 * budget for year in evaluation.plan.pavement.years
    )


def test_the_towns_plan_of_today_is_legal_and_misses_only_the_cut_off_street():
    request = example_request("waste", "town")
    evaluation = evaluate(request, Plan(waste=request.waste.initial_plan))
    assert evaluation.feasible
    assert [each.reason for each in evaluation.plan.waste.unserved] == [UNSERVED_REASON_UNREACHABLE]


def test_an_unknown_problem_lists_the_known_ones():
    with pytest.raises(ValueError, match="Choose from: waste"):
        example_request("rubbish")
