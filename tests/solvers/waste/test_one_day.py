import pytest

from tests.waste_instances import bare_plan, dump, instance, request_for, task, truck
from tests.waste_weeks import matrix_instance, patterns, window
from wayworks.solvers import evaluate, solve, validate
from wayworks.solvers.waste.week import new_fields
from wayworks.v1 import solve_pb2
from wayworks.v1.solver_pb2 import Plan

ALGORITHMS = ["exact", "annealing", "hybrid_ga"]
USES = {
    "days": instance(["AB"], ["B"], days=2),
    "matrix": matrix_instance([[0, 5], [5, 0]], ["B"]),
    "dumps[0].windows": instance(["AB"], ["B"], [dump(windows=[window("7:00")])]),
}
for field, value in {
    "windows": [window("7:00")],
    "day_patterns": patterns([0]),
    "loads": {"m3": 0},
    "vehicle_types": ["truck"],
    "pinned": True,
}.items():
    USES[f"tasks[1].{field}"] = instance(["AB"], ["A", task("B", **{field: value})])
for field, value in {
    "hours": window("7:00"),
    "breaks": [{}],
    "capacities": {"m3": 1},
    "max_day_kg": 0,
    "dumps": ["dump A"],
    "end_node": "B",
    "start_load_kg": 1,
}.items():
    USES[f"vehicle_types[0].{field}"] = instance(["AB"], ["B"], None, [truck(**{field: value})])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_rule_of_the_week_is_refused_by_its_field(algorithm):
    for field, waste in USES.items():
        [fault] = validate(request_for(waste, algorithm=algorithm)).findings
        assert (fault.code, fault.field) == ("UNSUPPORTED_BY_ALGORITHM", f"waste.{field}")
        assert algorithm in fault.message
        assert validate(request_for(waste)).valid


def test_fields_that_steer_nothing_are_no_new_fields():
    trucks = [truck(rates={"cost_per_km": 2}, days=[0], hours={})]
    fields = {"days": 1, "day_names": ["Monday"], "currency": "EUR", "preferences": {}}
    assert new_fields(instance(["AB"], ["B"], None, trucks, **fields)) == ([], [])


def solved(algorithm, **fields):
    """Two trucks must meet at B."""
    waste = instance(["AB", "BC"], ["AB", "BC"], None, [truck(kg=100, max_trips=1)], **fields)
    request = request_for(waste, algorithm=algorithm, iteration_limit=200, threads=1)
    answer = solve(request)
    [plan] = answer.waste.plans
    assert evaluate(request, Plan(waste=plan)).plan.waste == plan
    return answer, plan


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_preferences_are_left_out_of_the_search_but_not_out_of_the_cost(algorithm):
    answer, plan = solved(algorithm, preferences={"overlap_cost": 50})
    assert [finding.code for finding in answer.findings] == ["PREFERENCES_UNUSED"]
    assert (plan.figures.cost, plan.figures.preference_cost) == (410, 50)
    assert answer.status == solve_pb2.SOLVE_STATUS_FEASIBLE
    assert answer.stats.bound == (360 if algorithm == "exact" else 0)
    assert [route.vehicle for route in plan.routes] == ["truck 1", "truck 2"]


def test_exact_proves_a_plan_to_which_the_preferences_add_nothing():
    today = bare_plan([["AB"]], [["BC"]])
    today.routes[0].vehicle, today.routes[1].vehicle = "Ada", "Bo"
    answer, plan = solved("exact", preferences={"change_cost": 50}, initial_plan=today)
    assert (answer.status, plan.figures.cost) == (solve_pb2.SOLVE_STATUS_OPTIMAL, 360)
