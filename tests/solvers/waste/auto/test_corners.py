"""Weeks on which the search once stalled, or left out tasks that it could have served."""

from dataclasses import replace

import numpy as np
import pytest

from tests.waste_instances import grid_city, instance, link, request_for, task
from tests.waste_weeks import random_week, window
from wayworks.solvers import driver, solve
from wayworks.solvers.contract import Run
from wayworks.solvers.search import effort
from wayworks.solvers.waste.auto import decomposition, methods, parallel
from wayworks.solvers.waste.auto.annealer import Annealer
from wayworks.solvers.waste.auto.neighbours import part_strangers
from wayworks.solvers.waste.auto.search import AUTO, AutoParameters
from wayworks.solvers.waste.model import read_model
from wayworks.v1.solve_pb2 import SOLVE_STATUS_FEASIBLE, STOP_REASON_ITERATION_LIMIT


def toll_road(closes):
    """The lane to the bin takes ten minutes, and the toll road one."""
    links = [link("AB lane", time_s=600, cost=10), link("AB toll", time_s=60, cost=500)]
    return instance(links, [task("B", windows=[window("0:00", closes)])])


def test_a_window_that_needs_a_dear_road_gets_it(monkeypatch):
    monkeypatch.setattr(driver, "PROGRESS_INTERVAL_S", 0)
    seen, iterations = [], 200_000
    response = solve(request_for(toll_road("0:05"), iteration_limit=iterations), seen.append)
    assert response.status == SOLVE_STATUS_FEASIBLE
    assert response.stats.stop_reason == STOP_REASON_ITERATION_LIMIT
    assert response.stats.iterations == iterations
    (plan,) = response.waste.plans
    assert [step.link for step in plan.routes[0].trips[0].visits[0].path] == ["AB toll"]
    assert {each.figures["cost"] for each in seen if "cost" in each.figures} <= {plan.figures.cost}


def test_a_window_that_the_cheap_road_meets_keeps_to_it():
    (plan,) = solve(request_for(toll_road("0:10"), iteration_limit=200_000)).waste.plans
    assert plan.figures.cost == 20


@pytest.mark.parametrize("seed", [0, 44])
def test_territories_get_another_truck_for_tasks_that_are_worth_one(monkeypatch, seed):
    waste = random_week(seed, 6, skippable=True)
    waste.default_skip_cost, waste.preferences.overlap_cost = 1e6, 1
    request = request_for(waste, iteration_limit=10_000, threads=1)
    whole = solve(request).waste.plans[0].figures
    monkeypatch.setattr(methods, "fits_whole", lambda _: False)
    monkeypatch.setattr(methods, "region_size", lambda _: 30)
    assert solve(request).waste.plans[0].figures.skip_cost < whole.skip_cost + 1e6


def test_only_tasks_with_no_type_in_common_are_parted():
    distances = np.ones((4, 4), dtype=np.float32) - 2 * np.eye(4, dtype=np.float32)
    part_strangers(distances, np.array([[1, 0, 1, 0], [0, 1, 1, 0]], dtype=np.bool_))
    far = np.inf
    assert distances.tolist() == [
        [-1, far, 1, far],
        [far, -1, 1, far],
        [1, 1, -1, far],
        [far, far, far, -1],
    ]


class SlowMachine:
    """A clock that only moves and subproblems advance, for a run with a time limit."""

    def __init__(self, monkeypatch, move_s, setup_s):
        self.now_s, self.calls_s = 0.0, []
        anneal, make = Annealer.anneal, decomposition.make_subproblem

        def slow_anneal(annealer, temperature, share, moves):
            self.now_s += moves * move_s
            self.calls_s.append(moves * move_s)
            anneal(annealer, temperature, share, moves)

        def slow_make(*arguments):
            self.now_s += setup_s
            return make(*arguments)

        monkeypatch.setattr(Annealer, "anneal", slow_anneal)
        monkeypatch.setattr(decomposition, "make_subproblem", slow_make)
        for module in parallel, effort:
            monkeypatch.setattr(module, "monotonic", lambda: self.now_s)

    def search(self, waste, limit_s):
        run = replace(
            Run.for_warm_up(AutoParameters(exact_tasks=0)),
            seconds_left=lambda: max(0.0, limit_s - self.now_s),
            share_used=lambda _: min(1.0, self.now_s / limit_s),
        )
        for _ in AUTO.search(read_model(waste), run):
            pass


def test_slow_moves_come_in_short_calls_so_that_a_stop_is_prompt(monkeypatch):
    machine = SlowMachine(monkeypatch, move_s=0.005, setup_s=0)
    machine.search(grid_city(4), limit_s=10)
    assert len(machine.calls_s) > 50
    assert max(machine.calls_s) < 0.2


def test_subproblems_that_are_slow_to_make_leave_time_for_annealing(monkeypatch):
    monkeypatch.setattr(methods, "MAX_TASKS_AS_A_WHOLE", 10)
    monkeypatch.setattr(methods, "SUBPROBLEM_TASKS", 20)
    machine = SlowMachine(monkeypatch, move_s=1e-5, setup_s=0.1)
    machine.search(grid_city(6), limit_s=3)
    assert sum(machine.calls_s) > 1.5


def test_the_first_plan_unloads_before_the_dump_shuts():
    city = grid_city(8)
    for site in city.dumps:
        site.windows.append(window("0:00", "1:00"))
    for kind in city.vehicle_types:
        kind.ClearField("count")
    steps = AUTO.search(read_model(city), Run.for_warm_up(AutoParameters(), 100_000))
    assert next(step for step in steps if step.plan_count).iterations == 0
