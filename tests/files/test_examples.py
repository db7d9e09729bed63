import pytest

from wayworks.files.examples import example_request
from wayworks.solvers import evaluate, validate
from wayworks.v1.solver_pb2 import Plan
from wayworks.v1.waste_pb2 import UNSERVED_REASON_UNREACHABLE


@pytest.mark.parametrize("size", ["small", "town"])
def test_an_example_is_valid_and_always_the_same(size):
    request = example_request("waste", size)
    assert validate(request).valid
    assert request == example_request("waste", size)


def test_the_towns_plan_of_today_is_legal_and_misses_only_the_cut_off_street():
    request = example_request("waste", "town")
    evaluation = evaluate(request, Plan(waste=request.waste.initial_plan))
    assert evaluation.feasible
    assert [each.reason for each in evaluation.plan.waste.unserved] == [UNSERVED_REASON_UNREACHABLE]


def test_an_unknown_problem_lists_the_known_ones():
    with pytest.raises(ValueError, match="Choose from: waste"):
        example_request("rubbish")
