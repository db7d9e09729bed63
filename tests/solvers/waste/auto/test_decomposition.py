"""The parts that large instances use, on instances small enough to check quickly."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.waste_instances import grid_city, random_instance
from wayworks.solvers.contract import Parameters, Run
from wayworks.solvers.search.threads import ThreadPool
from wayworks.solvers.search.work import run_to_end
from wayworks.solvers.waste import distances as distances_module
from wayworks.solvers.waste.auto.annealer import Annealer
from wayworks.solvers.waste.auto.construct import Builder
from wayworks.solvers.waste.auto.decomposition import Decomposition
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.problem_data import make_problem_data
from wayworks.solvers.waste.auto.regions import RegionCutter
from wayworks.solvers.waste.auto.scoring import TourIncumbent, score
from wayworks.solvers.waste.auto.subproblem import make_subproblem
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.screening import screen
from wayworks.solvers.waste.solution import build_plan


class Setting:
    def __init__(self, waste, iterations=4000):
        self.run = replace(Run.for_warm_up(Parameters(), iterations), threads=2)
        self.model = read_model(waste)
        self.distances = run_to_end(
            distances_module.measure_distances(self.model, self.run, ThreadPool(1))
        )
        screening = screen(self.model, self.model.credibility)
        self.data = make_problem_data(screening, self.distances)
        self.incumbent, self.rng = TourIncumbent(self.data), np.random.default_rng(1)
        self.start = self.incumbent.offer_tour(run_to_end(Builder(self.data).tour(self.rng)))

    def improved(self, size):
        with ThreadPool(2) as pool:
            run_to_end(
                Decomposition(
                    self.incumbent, AnnealingEffort(self.run, pool), self.start, size
                ).run(1.0)
            )
        tour = self.incumbent.best.tour
        plan = build_plan(self.model, tour, self.model.credibility, self.distances)
        return evaluate(self.model, plan)


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_the_annealing_prices_its_moves_truly_even_with_chains(seed, size):
    setting = Setting(random_instance(seed, 30, skippable=True))
    data, cutter = setting.data, RegionCutter(setting.data, setting.start, setting.rng)
    assert setting.start.feasible
    for region, _ in cutter.cut(1, size, setting.rng.random(30)):
        subproblem, annealer = make_subproblem(data, region), Annealer(seed)
        annealer.enter(subproblem)
        annealer.load(subproblem.start)
        assert sorted(subproblem.expanded(annealer.current_tour())) == sorted(region.tour)
        before = annealer.state.totals.cost
        annealer.anneal(temperature=1.0, infeasible_share=0.3, moves=1000)
        tour = np.concatenate([cutter.rest(), subproblem.expanded(annealer.current_tour())])
        after, totals = score(data, tour), annealer.state.totals
        assert after.cost - setting.start.cost == pytest.approx(totals.cost - before, abs=1e-3)
        assert (after.residual_kg < 0).sum() == totals.overloaded
        assert (after.slack_s < 0).sum() == totals.overlong


@given(st.integers(0, 10**6))
def test_subproblems_on_hub_tables_give_plans_that_keep_every_rule(seed):
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(distances_module, "_detail_for", lambda *_: 4)
        setting = Setting(random_instance(seed, 40, skippable=True, always=["shifts", "costs"]))
    assume(setting.data.servable.any())
    evaluation = setting.improved(size=12)
    assert evaluation.feasible
    assert evaluation.plan.figures.cost <= setting.incumbent.best.cost * (1 + 1e-6)


@pytest.mark.parametrize("capacity_kg", [400, 10**6], ids=["many trips", "one trip"])
def test_the_route_of_a_single_truck_is_improved_piece_by_piece(capacity_kg):
    city = grid_city(12)
    city.vehicle_types[0].capacity_kg = capacity_kg
    city.vehicle_types[0].count = 1
    city.vehicle_types[0].ClearField("shift_s")
    setting = Setting(city, iterations=30_000)
    evaluation = setting.improved(size=40)
    assert evaluation.feasible
    assert evaluation.plan.figures.cost < 0.97 * setting.start.cost
