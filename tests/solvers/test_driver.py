from dataclasses import replace
from itertools import pairwise
from time import monotonic

import pytest

from tests.waste_instances import bare_plan, grid_city, instance, request_for
from wayworks.solvers import InvalidRequestError, evaluate, solve, validate
from wayworks.solvers.contract import Outcome, Step
from wayworks.solvers.driver import Control, drive
from wayworks.solvers.findings import quoted
from wayworks.solvers.inspection import SolverError
from wayworks.solvers.problems import problem_named
from wayworks.v1 import solve_pb2
from wayworks.v1.solver_pb2 import Plan, SolveRequest

AN_HOUR = {"seconds": 3600}


def cost_of(response):
    return response.waste.plans[0].figures.cost


def codes_of(response):
    return [finding.code for finding in response.findings]


def test_the_time_limit_ends_a_search_and_the_options_come_back_filled_in():
    response = solve(request_for(grid_city(5), time_limit={"nanos": 500_000_000}))
    options = response.stats.options
    assert response.stats.stop_reason == solve_pb2.STOP_REASON_TIME_LIMIT
    assert response.status == solve_pb2.SOLVE_STATUS_FEASIBLE
    assert (options.seed, options.algorithm, options.max_plans) == (1, "auto", 21)
    assert options.threads >= 1
    assert "exact_tasks" in options.parameters


def test_lack_of_time_is_never_called_infeasible():
    response = solve(request_for(grid_city(20, turns=True), time_limit={"nanos": 1000}))
    assert response.status == solve_pb2.SOLVE_STATUS_UNKNOWN
    assert codes_of(response) == ["NO_PLAN_YET"]


@pytest.mark.parametrize("limit", [1, 7, 20_001])
@pytest.mark.parametrize("threads", [1, 3])
def test_the_iteration_limit_is_met_exactly(limit, threads):
    response = solve(request_for(grid_city(5), iteration_limit=limit, threads=threads))
    assert response.stats.stop_reason == solve_pb2.STOP_REASON_ITERATION_LIMIT
    assert (response.stats.iterations, len(response.waste.plans)) == (limit, 1)
    assert not response.stats.options.HasField("time_limit")


def test_a_stalled_search_stops():
    request = request_for(grid_city(4), time_limit=AN_HOUR, stall_limit={"nanos": 200_000_000})
    response = solve(request)
    assert response.stats.stop_reason == solve_pb2.STOP_REASON_STALLED
    assert response.waste.plans


def test_a_deadline_comes_before_a_longer_time_limit():
    solve(request_for(grid_city(4), iteration_limit=1))  # Compiling does not wait for a deadline.
    request = request_for(grid_city(5), time_limit=AN_HOUR)
    response = drive(request, Control(deadline=monotonic() + 1))
    assert response.stats.stop_reason == solve_pb2.STOP_REASON_TIME_LIMIT
    assert response.waste.plans


def test_a_cancelled_search_keeps_the_best_plan_that_it_showed():
    costs = []

    def on_progress(progress):
        costs.extend([progress.figures["cost"]] if progress.plan_count else [])

    def stop_reason():
        return solve_pb2.STOP_REASON_CANCELLED if len(costs) >= 3 else None

    request = request_for(grid_city(8), time_limit=AN_HOUR)
    response = drive(request, Control(on_progress, stop_reason))
    assert response.stats.stop_reason == solve_pb2.STOP_REASON_CANCELLED
    assert all(later <= earlier for earlier, later in pairwise(costs))
    assert cost_of(response) <= costs[-1] + 1e-6


def test_another_seed_gives_another_plan():
    first, second = (solve(request_for(grid_city(6), iteration_limit=500, seed=n)) for n in (1, -2))
    assert first.waste != second.waste


def test_a_search_that_goes_on_from_a_snapshot_is_no_worse_and_keeps_its_baseline():
    city = grid_city(6)
    saved = solve(request_for(city, iteration_limit=50_000))
    city.initial_plan.CopyFrom(solve(request_for(city, iteration_limit=1)).waste.plans[0])
    request = request_for(city, time_limit={"seconds": 10})
    response = drive(request, Control(saved=saved, spent_s=10))
    assert cost_of(response) <= cost_of(saved) < city.initial_plan.figures.cost
    assert response.waste.baseline == city.initial_plan
    assert response.stats.elapsed_s >= 10


def test_snapshots_hold_evaluated_plans():
    snapshots, request = [], request_for(grid_city(5), iteration_limit=5000)
    response = drive(request, Control(on_snapshot=snapshots.append))
    assert evaluate(request, Plan(waste=snapshots[0].waste.plans[0])).feasible
    assert cost_of(response) <= cost_of(snapshots[-1])


def test_a_plan_that_breaks_a_rule_never_leaves(monkeypatch):
    def careless(model, run):
        yield Step("searching", outcome=lambda: Outcome([bare_plan([["AB"]])]))

    algorithms = problem_named("waste").algorithms
    monkeypatch.setitem(algorithms, "auto", replace(algorithms["auto"], search=careless))
    with pytest.raises(SolverError, match="BC"):
        solve(request_for(instance(["AB", "BC"], ["AB", "BC"])))


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"time_limit": {"seconds": -1}}, "options.time_limit", "above 0 s"),
        ({"stall_limit": {}}, "options.stall_limit", "above 0 s"),
        ({"threads": 0}, "options.threads", "at least 1"),
        ({"threads": 10**6}, "options.threads", "at most 256"),
        ({"max_plans": 0}, "options.max_plans", "at least 1"),
        ({"iteration_limit": -5}, "options.iteration_limit", "at least 1"),
        ({"algorithm": "tabu"}, "options.algorithm", "it has auto"),
        ({"parameters": {"haet": 1}}, "options.parameters['haet']", "exact_tasks"),
        ({"parameters": {"exact_tasks": 2.5}}, "options.parameters['exact_tasks']", "integer"),
        ({"parameters": {"exact_tasks": 99}}, "options.parameters['exact_tasks']", "15"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, field, words):
    request = request_for(instance(["AB"], ["AB"]), **options)
    with pytest.raises(InvalidRequestError) as refusal:
        solve(request)
    [finding] = refusal.value.findings
    assert finding.field == field
    assert words in finding.message
    assert list(validate(request).findings) == [finding]


def test_a_request_without_a_problem_and_a_plan_for_none_are_refused():
    assert [finding.field for finding in validate(SolveRequest()).findings] == ["problem"]
    with pytest.raises(InvalidRequestError, match=r"plan\.waste"):
        evaluate(request_for(instance(["AB"])), Plan())


def test_ids_in_messages_lose_their_control_characters_but_not_their_spelling():
    assert quoted("a\n\x1b[2J") == r"'a\n\x1b[2J'"
    assert quoted("می\u200cرود") == "'می\u200cرود'"
    assert quoted(r"\u200c") == r"'\\u200c'"


def test_a_saved_plan_is_scored_again_whichever_version_saved_it():
    request = request_for(grid_city(6), iteration_limit=100)
    saved = solve(request)
    saved.waste.plans[0].figures.cost = 1
    assert cost_of(drive(request, Control(saved=saved))) > 1
