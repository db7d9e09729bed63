import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.waste_instances import (
    bare_plan,
    grid_city,
    instance,
    link,
    random_instance,
    request_for,
    task,
    truck,
)
from wayworks.solvers import evaluate, solve
from wayworks.v1 import solve_pb2
from wayworks.v1.solver_pb2 import Plan


def searched(waste, iterations=20_000, **options):
    """Solve by the search itself, without the proof that tiny instances get first."""
    parameters = {"exact_tasks": 0}
    return solve(request_for(waste, iteration_limit=iterations, parameters=parameters, **options))


def figures_of(response):
    return response.waste.plans[response.waste.recommended].figures


def findings_of(response):
    return {finding.code: finding for finding in response.findings}


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_the_cost_that_is_shown_is_the_cost_that_is_evaluated(seed, task_count):
    request = request_for(
        random_instance(seed, task_count, skippable=True),
        iteration_limit=3000,
        parameters={"exact_tasks": 0},
    )
    shown = []
    response = solve(request, shown.append)
    assert evaluate(request, Plan(waste=response.waste.plans[0])).feasible
    for progress in shown:
        assert progress.figures.get("cost", float("inf")) >= figures_of(response).cost * (1 - 1e-6)


def test_an_instance_without_tasks_gets_an_empty_plan():
    response = solve(request_for(instance(["AB"])))
    assert response.status == solve_pb2.SOLVE_STATUS_OPTIMAL
    assert not response.waste.plans[0].routes


def test_a_tiny_instance_is_proven_and_a_searched_one_is_not():
    ring = instance([link(name, one_way=True) for name in ("AB", "BC", "CA")], ["BC"])
    proven, unproven = solve(request_for(ring)), searched(ring, 100)
    assert (proven.status, proven.stats.bound) == (solve_pb2.SOLVE_STATUS_OPTIMAL, 180)
    assert (unproven.status, figures_of(unproven).cost) == (solve_pb2.SOLVE_STATUS_FEASIBLE, 180)


def test_lack_of_room_is_infeasible_only_with_a_proof():
    tasks = [task("AB", 700), task("BC", 400), task("CA", 700)]
    packed = instance(["AB", "BC", "CA"], tasks, trucks=[truck(count=2, max_trips=1)])
    proven, unproven = solve(request_for(packed)), searched(packed)
    assert proven.status == solve_pb2.SOLVE_STATUS_INFEASIBLE
    assert unproven.status == solve_pb2.SOLVE_STATUS_UNKNOWN
    assert len(findings_of(unproven)["NO_FULL_PLAN"].ids) == 1


def test_closed_roads_do_not_overflow():
    closed = [link(name, 2147483647) for name in ("AC", "CD", "DE")]
    waste = instance(["AB", "BC", *closed], ["BC", "E"])
    assert figures_of(searched(waste)).cost == 4 * 60 + 4 * 2147483647


def test_tasks_that_pay_only_together_are_served():
    far = [task("B", 10, id=f"bin {n}", skip_cost=100) for n in range(30)]
    assert figures_of(searched(instance([link("AB", 1000)], far))).cost == 2000


def test_tasks_that_do_not_pay_for_their_truck_are_left():
    near = [task("B", 10, id=f"bin {n}", skip_cost=10) for n in range(80)]
    response = searched(instance(["AB"], near, trucks=[truck(fixed_cost=5000)]))
    assert (figures_of(response).cost, figures_of(response).vehicles) == (800, 0)


def test_a_fleet_that_is_too_small_leaves_out_the_cheapest_tasks():
    bins = [task("B", 100, id=f"bin {n}", skip_cost=1000 + n) for n in range(25)]
    response = searched(instance(["AB"], bins, trucks=[truck(count=1, max_trips=2)]), 200_000)
    assert [left.task for left in response.waste.plans[0].unserved] == [
        f"bin {n}" for n in range(5)
    ]


def test_a_grid_is_walked_with_no_more_repeats_than_its_odd_junctions_need():
    city = grid_city(6)
    for street in city.network.links:
        street.time_s = 10
    city.dumps[0].node = city.vehicle_types[0].depot_node
    city.vehicle_types[0].capacity_kg = 10**6
    # Each side has four odd junctions in a row, and two repeated streets pair them.
    assert figures_of(searched(city, 60_000)).travel_cost == 10 * (60 + 4 * 2)


def test_a_good_initial_plan_is_never_lost():
    city = grid_city(7, turns=True)
    best = searched(city, 150_000).waste.plans[0]
    city.initial_plan.CopyFrom(best)
    for options in ({"iteration_limit": 1}, {"time_limit": {"nanos": 1000}}):
        response = solve(request_for(city, **options))
        assert figures_of(response).cost <= best.figures.cost
        assert response.waste.baseline == best
        assert "INITIAL_PLAN_REPAIRED" not in findings_of(response)


def test_an_outdated_initial_plan_is_repaired_and_used():
    city = grid_city(12, turns=True)
    cold = figures_of(searched(city, 200)).cost
    city.initial_plan.CopyFrom(searched(city, 200_000).waste.plans[0])
    city.tasks[5].id = "renamed"
    response = searched(city, 200)
    assert "renamed" in findings_of(response)["INITIAL_PLAN_REPAIRED"].ids
    assert figures_of(response).unserved_tasks == 0
    assert figures_of(response).cost < cold


@pytest.mark.parametrize(
    "nonsense",
    [
        bare_plan([["AB", "AB", "ghost", "BC", "CA"], []], [], [["CA"]], [["BC"]]),
        bare_plan([["AB"]], vehicle_type="barge", credibility=float("nan")),
    ],
)
def test_no_initial_plan_gets_a_request_refused(nonsense):
    tasks = [task(name, 600) for name in ("AB", "BC", "CA")]
    waste = instance(["AB", "BC", "CA"], tasks, trucks=[truck(count=2)], initial_plan=nonsense)
    response = searched(waste)
    assert figures_of(response).trips == 3
    assert "INITIAL_PLAN_REPAIRED" in findings_of(response)
