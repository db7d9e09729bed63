"""The annealing's running figures against the evaluator's, on weeks with every rule."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tests.waste_weeks import random_plan, random_week, with_pins
from wayworks.solvers.contract import Parameters, Run
from wayworks.solvers.search.threads import ThreadPool
from wayworks.solvers.search.work import run_to_end
from wayworks.solvers.waste.auto.annealer import Annealer
from wayworks.solvers.waste.auto.construct import Builder
from wayworks.solvers.waste.auto.decomposition import Decomposition
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.problem_data import make_problem_data
from wayworks.solvers.waste.auto.regions import RegionCutter
from wayworks.solvers.waste.auto.scoring import TourIncumbent, score
from wayworks.solvers.waste.auto.single_level import improve
from wayworks.solvers.waste.auto.subproblem import make_subproblem
from wayworks.solvers.waste.distances import measure_distances
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.plans import plan_of
from wayworks.solvers.waste.roster import roster_of
from wayworks.solvers.waste.screening import screen

SEEDS = range(150)


class Setting:
    def __init__(self, waste, iterations=3000):
        self.run = replace(Run.for_warm_up(Parameters(), iterations), threads=2)
        self.model, self.rng = read_model(waste), np.random.default_rng(1)
        visits = roster_of(self.model).model
        self.distances = run_to_end(measure_distances(visits, self.run, ThreadPool(1)))
        self.data = make_problem_data(screen(self.model, self.model.credibility), self.distances)
        self.incumbent = TourIncumbent(self.data)

    def search(self, region_size=None):
        with ThreadPool(2) as pool:
            effort = AnnealingEffort(self.run, pool)
            if region_size is None or not self.data.servable.any():
                run_to_end(improve(self.incumbent, [], effort, 1.0))
            else:
                start = self.incumbent.offer_tour(run_to_end(Builder(self.data).tour(self.rng)))
                run_to_end(Decomposition(self.incumbent, effort, start, region_size).run(1.0))
        return self.incumbent.best

    def evaluated(self, tour):
        return evaluate(
            self.model, plan_of(self.model, tour, self.model.credibility, self.distances)
        )


def week_with_a_past(seed, task_count):
    waste, rng = random_week(seed, task_count, skippable=True), random.Random(seed)
    if rng.random() < 0.5:
        waste.initial_plan.CopyFrom(random_plan(waste, rng))
        for number, route in enumerate(waste.initial_plan.routes):
            route.vehicle = route.vehicle or f"crew {number}"
    return waste


@pytest.mark.parametrize("region_size", [None, 8], ids=["whole", "in regions"])
def test_the_best_tour_keeps_every_rule_at_the_cost_that_the_search_believes(region_size):
    served = priced = 0
    for seed in SEEDS:
        setting = Setting(week_with_a_past(seed, 20))
        best = setting.search(region_size)
        evaluation = setting.evaluated(best.tour)
        assert evaluation.feasible, (seed, evaluation.findings)
        served += len(best.tour) > 10
        # The search allows for the slowest turn when it waits, which can move the imbalance.
        waste = setting.model.instance
        if not (waste.preferences.imbalance_cost and waste.turn_rules.ByteSize()):
            priced += evaluation.plan.figures.preference_cost > 0
            assert evaluation.plan.figures.cost == pytest.approx(best.cost, rel=1e-5), seed
    assert served > len(SEEDS) / 2
    assert priced > 15


def test_pins_hold():
    pins = 0
    for seed in SEEDS[:60]:
        waste = random_week(seed, 12, skippable=True, always=["days"])
        today = Setting(waste)
        plan = today.evaluated(today.search().tour).plan
        for number, route in enumerate(plan.routes):
            route.vehicle = f"crew {number}"
        setting = Setting(with_pins(waste, plan, random.Random(seed)))
        best = setting.search()
        if not best.missing:
            pins += setting.model.week.pinned.sum()
            assert setting.evaluated(best.tour).feasible, seed
    assert pins > 60


@pytest.mark.parametrize("region_size", [6, 100], ids=["with chains", "whole"])
def test_the_annealing_prices_its_moves_truly(region_size):
    compared = 0
    for seed in SEEDS:
        waste = random_week(seed, 20, skippable=True)
        setting = Setting(waste, iterations=500)
        data, start = setting.data, setting.search()
        cutter = RegionCutter(data, start, setting.rng)
        for region, _ in cutter.cut(1, region_size, setting.rng.random(len(data.kg))):
            subproblem, annealer = make_subproblem(data, region), Annealer(seed)
            annealer.enter(subproblem)
            annealer.load(subproblem.start)
            totals = annealer.state.totals
            before, uneven_s = totals.cost, totals.imbalance_s
            annealer.anneal(temperature=1.0, infeasible_share=0.0, moves=500)
            tour = np.concatenate([cutter.rest(), subproblem.expanded(annealer.current_tour())])
            after = score(data, tour)
            assert totals.broken == 0, seed
            if len(after.tour) < len(tour) or (not uneven_s and waste.preferences.imbalance_cost):
                continue  # A visit has gone, and with it those on other days outside the region.
            if len(subproblem.tasks) == subproblem.single_count or not data.model.week.has_clock:
                compared += 1
                assert after.cost - start.cost == pytest.approx(totals.cost - before, abs=1e-2), (
                    seed
                )
                assert after.feasible == (totals.overloaded == totals.overlong == 0), seed
    assert compared > len(SEEDS) / 4
