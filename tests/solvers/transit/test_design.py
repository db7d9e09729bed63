import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plain_transit import plain_design_front, plain_design_point
from tests.transit_instances import codes, design, points_of, random_design, routes, scored, solved
from wayworks.files.examples import example_request
from wayworks.solvers.transit.design.search import Search
from wayworks.v1.solve_pb2 import (
    SOLVE_STATUS_FEASIBLE,
    SOLVE_STATUS_INFEASIBLE,
    SOLVE_STATUS_OPTIMAL,
    SOLVE_STATUS_UNKNOWN,
)
from wayworks.v1.transit_pb2 import TransitPlan

SEEDS = st.integers(0, 10**6)
FORK = {"ab": 100, "bc": 200, "bd": 300, "de": 400}
TRIPS = {"ac": 1, "ae": 2, "ce": 1}


def annealed(instance, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Search, "_can_list_sets", lambda *_: False)
        return solved(instance, **options)


@settings(max_examples=2 * settings.default.max_examples)
@given(SEEDS)
def test_listing_and_annealing_each_give_the_front_of_all_route_sets(seed):
    instance = random_design(seed)
    front, listed = plain_design_front(instance.design), solved(instance)
    assert points_of(listed) == pytest.approx(front)
    assert listed.status == (SOLVE_STATUS_OPTIMAL if front else SOLVE_STATUS_INFEASIBLE)
    searched = annealed(instance, iteration_limit=150_000, threads=1 + seed % 2)
    assert points_of(searched) == pytest.approx(front)
    assert searched.status != SOLVE_STATUS_OPTIMAL


@pytest.mark.parametrize("focus", ["FOCUS_PASSENGERS", "FOCUS_OPERATOR"])
@given(SEEDS)
def test_a_focus_gives_its_end_of_that_front_and_a_valid_bound(focus, seed):
    instance = random_design(seed)
    instance.design.focus = focus
    front, response = (
        plain_design_front(instance.design),
        annealed(instance, iteration_limit=100_000),
    )
    if not front:
        assert not response.transit.plans
        return
    at = -1 if focus == "FOCUS_PASSENGERS" else 0
    assert len(response.transit.plans) == 1
    assert points_of(response)[at] == pytest.approx(front[at])
    assert response.stats.bound <= front[at] + 1e-6


@given(SEEDS)
def test_the_evaluator_equals_dijkstra_on_more_stops_than_lanes(seed):
    instance = random_design(seed, stops=21, extra_links=9, is_tight=False)
    plan = random.Random(seed).choice(solved(instance, iteration_limit=8000).transit.plans)
    expected = plain_design_point(instance.design, [tuple(route.stops) for route in plan.routes])
    assert (plan.figures.route_time_s, plan.figures.mean_trip_s) == pytest.approx(expected)


def test_shares_count_changes_and_a_tie_goes_to_fewer():
    line = dict.fromkeys(map("".join, pairwise("abcde")), 100)
    instance = design(line, {"ab": 4, "ac": 3, "ad": 2, "ae": 1}, max_routes=5)
    figures = scored(instance, routes(*line)).plan.transit.figures
    shares = [value for field, value in figures.ListFields() if field.name.endswith("_share")]
    assert shares == pytest.approx([0.4, 0.3, 0.2, 0.1])
    assert figures.mean_trip_s == pytest.approx(200 + 300)
    instance.design.transfer_penalty_s = 0
    assert scored(instance, routes(*line, "abcde")).plan.transit.figures.direct_share == 1


@pytest.mark.parametrize(
    ("paths", "fields", "code"),
    [
        (["abc", "bde"], {"min_routes": 3}, "ROUTE_COUNT"),
        (["abc", "bde", "cba"], {}, "EQUAL_ROUTES"),
        (["abc", "cde"], {}, "NOT_A_PATH"),
        (["abc", "bdex"], {}, "NOT_A_PATH"),
        (["abc", "bde", "a"], {}, "NOT_A_PATH"),
        (["abcbde"], {}, "NOT_A_PATH"),
        (["abc", "bd"], {}, "STOP_NOT_SERVED"),
        (["abc", "de"], {}, "ROUTES_DISCONNECTED"),
        (["abde", "bc"], {"max_stops": 3}, "STOP_COUNT"),
        (["abde", "bc"], {"min_stops": 3}, "STOP_COUNT"),
        (["abde", "bc"], {"max_route_time_s": 799}, "ROUTE_TOO_LONG"),
        (["abde", "bc"], {"terminals": list("ace")}, "NOT_A_TERMINAL"),
        (["abde", "abc"], {"route_time_budget_s": 1099}, "OVER_BUDGET"),
        (
            ["abde", "bc"],
            {"kept_routes": [{"id": "bc", "stops": list("ab")}]},
            "KEPT_ROUTE_CHANGED",
        ),
        (["abde", "bc"], {"kept_routes": [{"id": "k", "stops": list("bc")}]}, "KEPT_ROUTE_CHANGED"),
    ],
)
def test_each_broken_rule_is_named_and_such_a_baseline_is_repaired(paths, fields, code):
    instance = design(FORK, TRIPS, **fields)
    evaluation = scored(instance, routes(*paths))
    assert (evaluation.feasible, codes(evaluation)) == (False, [code])
    instance.initial_plan.CopyFrom(routes(*paths))
    response = annealed(instance, iteration_limit=5000)
    assert (response.status, codes(response)) == (SOLVE_STATUS_FEASIBLE, ["INITIAL_PLAN_REPAIRED"])
    assert response.transit.baseline == evaluation.plan.transit


@pytest.mark.parametrize(
    ("links", "fields", "code", "words"),
    [
        ({"ab": 1, "bc": 1, "de": 1}, {}, "NETWORK_DISCONNECTED", "'e'"),
        (FORK, {"max_routes": 1, "max_stops": 2}, "TOO_FEW_ROUTES", "at most 2 stops, and 3"),
        (FORK, {"max_routes": 1}, "TOO_FEW_ROUTES", "2 dead ends, and 3"),
        (FORK, {"min_routes": 3, "min_stops": 4}, "TOO_MANY_ROUTES", "2 different routes"),
        (FORK, {"terminals": list("acd")}, "STOP_UNREACHABLE", "dead end without a terminal: 'e'"),
        (FORK, {"terminals": list("ace"), "max_stops": 3}, "STOP_UNREACHABLE", "max_stops: 'e'"),
        (FORK, {"max_route_time_s": 399}, "STOP_UNREACHABLE", "max_route_time_s: 'e'"),
        (
            FORK,
            {"route_time_budget_s": 999, "required_stops": list("bd")},
            "BUDGET_TOO_SMALL",
            "1000 s",
        ),
        (FORK, {"route_time_budget_s": 1000, "min_stops": 4}, "BUDGET_TOO_SMALL", "1700 s"),
    ],
)
def test_a_proof_says_what_is_in_the_way(links, fields, code, words):
    response = solved(design(links, TRIPS, **fields))
    assert (response.status, codes(response)) == (SOLVE_STATUS_INFEASIBLE, [code])
    assert words in response.findings[0].message


def test_a_search_that_fails_claims_no_proof_and_names_the_stops():
    response = annealed(design(FORK, TRIPS, max_routes=2, max_route_time_s=450))
    assert response.status == SOLVE_STATUS_UNKNOWN
    assert "there may be one" in response.findings[0].message
    assert response.findings[0].ids


def test_a_link_that_is_marked_closed_and_an_island_do_no_harm():
    instance = design(FORK | {"ae": 2147483647, "xy": 5}, TRIPS, focus="FOCUS_PASSENGERS")
    response = annealed(instance)
    assert response.transit.plans[0].figures.mean_trip_s == (300 + 2 * 800 + 900) / 4
    assert response.status == SOLVE_STATUS_OPTIMAL


def town():
    return example_request("transit", "town").transit


def test_a_town_beats_today_at_no_more_cost_and_one_seed_gives_one_front():
    result = solved(town(), iteration_limit=60_000, threads=2).transit
    today, plan = result.baseline.figures, result.plans[result.recommended].figures
    assert plan.route_time_s <= today.route_time_s
    assert plan.mean_trip_s < 0.95 * today.mean_trip_s
    for cheaper, dearer in pairwise(plan.figures for plan in result.plans):
        assert cheaper.route_time_s < dearer.route_time_s
        assert cheaper.mean_trip_s > dearer.mean_trip_s
    assert solved(town(), iteration_limit=60_000, threads=2).transit == result


def test_a_warm_start_is_never_made_worse_and_its_routes_keep_their_ids():
    instance = town()
    instance.design.focus = "FOCUS_PASSENGERS"
    (best,) = solved(instance, iteration_limit=60_000).transit.plans
    renamed = [{"id": f"old {route.id}", "stops": route.stops} for route in best.routes]
    instance.initial_plan.CopyFrom(TransitPlan(routes=renamed))
    (plan,) = solved(instance, iteration_limit=1).transit.plans
    assert plan.figures.mean_trip_s <= best.figures.mean_trip_s + 1e-9
    assert sum(route.id.startswith("old") for route in plan.routes) >= len(renamed) - 2
