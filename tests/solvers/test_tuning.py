from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from tests.callers import quick_programme
from tests.transit_instances import fleet
from wayworks.solvers import InvalidRequestError
from wayworks.solvers.tuning import design_of, signal_to_noise, tune
from wayworks.v1.solver_pb2 import SolveRequest


def test_three_factors_of_two_levels_take_the_papers_array():
    assert design_of([2, 2, 2]) == ("L4", [(0, 0, 0), (0, 1, 1), (1, 0, 1), (1, 1, 0)])


@pytest.mark.parametrize(
    ("levels", "name"),
    [
        ([2] * 4, "L8"),
        ([2] * 7, "L8"),
        ([2] * 15, "L16"),
        ([3] * 4, "L9"),
        ([3] * 13, "L27"),
        ([2, 3], "all combinations"),
    ],
)
def test_every_pair_of_columns_is_balanced(levels, name):
    design, rows = design_of(levels)
    assert design == name
    for a, b in combinations(range(len(levels)), 2):
        counts = Counter((row[a], row[b]) for row in rows)
        assert set(counts.values()) == {len(rows) // (levels[a] * levels[b])}


def test_the_ratio_is_larger_for_smaller_responses():
    assert signal_to_noise(np.array([1.0, 1.0])) == 0
    assert signal_to_noise(np.array([10.0, 10.0])) == pytest.approx(-20)


def swarm():
    lines = {f"a{stop}": [300 + 100 * place] for place, stop in enumerate("bcdefgh")}
    return SolveRequest(transit=fleet(lines, max_buses=50), options={"algorithm": "vepso"})


def test_the_larger_swarm_is_chosen_for_a_front_and_loses_to_the_defaults():
    result = tune([swarm()], {"particles": [2, 10], "iterations": [6, 1]}, repeats=10)
    assert result.chosen == {"particles": 10, "iterations": 6}
    assert result.chosen_response > result.default_response
    assert not result.is_within_noise


def test_an_objective_that_is_maximised_is_inverted():
    request = quick_programme()
    request.options.algorithm, request.options.iteration_limit = "soccer_league", 3
    result = tune([request], {"teams": [2, 6]}, repeats=2)
    assert max(result.ratios) <= 0
    assert 1 <= result.chosen_response < 1.5


def test_a_wrong_factor_is_refused_before_any_run():
    runs = []
    with pytest.raises(InvalidRequestError, match="is not a parameter of vepso"):
        tune([swarm()], {"speed": [1, 2]}, 1, lambda *done: runs.append(done))
    assert not runs
