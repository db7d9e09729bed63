"""The chain's running figures against the evaluator, and the machine code that keeps them."""

import platform
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.transit_instances import random_design
from wayworks.solvers.transit.design.chain import Chain
from wayworks.solvers.transit.design.evaluate import evaluate_design
from wayworks.solvers.transit.design.model import read_design
from wayworks.solvers.transit.design.moves.state import WEIGH
from wayworks.solvers.transit.design.plans import with_kept, write_plan
from wayworks.solvers.transit.design.town import build_town, plan_of


def finished(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def plan_in(chain):
    state = chain.state
    slots = state["order"][: state["count"]]
    return plan_of(
        [state["calls"][s]["stop"][: state["routes"][s]["size"]].tolist() for s in slots]
    )


@given(st.integers(0, 10**6), st.sampled_from([9, 40, 140]))
def test_the_matrix_stays_exact_under_moves(seed, stops):
    model = read_design(random_design(seed, stops, extra_links=stops // 2, is_tight=False))
    town = finished(build_town(model, np.random.default_rng(seed)))
    chain, fresh = Chain(model, town, seed), Chain(model, town, 0)
    chain.cover_from(with_kept(model, []))
    chain.state["gap_price"], chain.state["heat"] = 1, 0.1
    chain.run(200 * stops)
    assert chain.has_covered()
    chain.weigh_from(chain.cheapest(), WEIGH)
    chain.state["heat"], chain.state["price"] = 30, 0.1
    chain.run(3000)
    assert chain.state["taken"].sum() > 0
    fresh.weigh_from(plan_in(chain), WEIGH)
    cells = town.record[0]["mirror"] + stops * town.record[0]["width"]
    assert np.array_equal(chain.state["trips"][:cells], fresh.state["trips"][:cells])
    assert chain.state["weighted"] == fresh.state["weighted"]
    evaluation = evaluate_design(model, write_plan(model, plan_in(chain)))
    assert evaluation.feasible
    assert chain.cost_s == pytest.approx(evaluation.plan.figures.route_time_s)
    assert chain.trip_s == pytest.approx(evaluation.plan.figures.mean_trip_s, rel=0.02)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="it reads x86 code")
@pytest.mark.parametrize("cpu", ["", "generic"], ids=["this CPU", "the image's CPU"])
def test_the_kernels_are_vector_code(cpu, monkeypatch):
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)
    if cpu:
        monkeypatch.setenv("NUMBA_CPU_NAME", cpu)
        monkeypatch.setenv("NUMBA_CPU_FEATURES", "")
    command = [sys.executable, "scripts/vector-code.py"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert re.search(r"_support: \d+ vector", ran.stdout)
