"""`auto` from start to end: screen, prove if the instance is tiny, measure, and improve."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pydantic import Field

from wayworks.solvers.contract import Algorithm, Evaluation, Outcome, Parameters, Run, Step, Steps
from wayworks.solvers.search.threads import ThreadPool
from wayworks.solvers.search.work import Job
from wayworks.solvers.waste.auto import hurry
from wayworks.solvers.waste.auto.construct import repaired
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.problem_data import make_problem_data
from wayworks.solvers.waste.auto.scoring import TourIncumbent
from wayworks.solvers.waste.auto.single_level import improve
from wayworks.solvers.waste.auto.sweep import CredibilitySweep
from wayworks.solvers.waste.distances import measure_distances
from wayworks.solvers.waste.each_level import each_level, portion
from wayworks.solvers.waste.evaluate import evaluate, warm_up_evaluator
from wayworks.solvers.waste.exact.subsets import MAX_TASKS, SubsetProof
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.solvers.waste.plans import plan_of, tour_of
from wayworks.solvers.waste.reporting import with_best
from wayworks.solvers.waste.roster import roster_of
from wayworks.solvers.waste.sample import sample_instance, sample_week
from wayworks.solvers.waste.screening import Screening, no_plan_exists, screen
from wayworks.solvers.waste.solution import NO_TOUR, build_plan
from wayworks.solvers.waste.week import new_fields

MAX_PROOF_STEPS = 8  # A proof that needs more is dropped, and the time goes to the search.


class AutoParameters(Parameters):
    exact_tasks: int = Field(
        10, ge=0, le=MAX_TASKS, description="Up to so many tasks, try to prove the optimum first."
    )


class _Attempt(NamedTuple):
    """How far a search came that found no full plan."""

    best: Evaluation
    iterations: int


def search(model: WasteModel, run: Run) -> Steps:
    yield Step("screening")
    if model.instance.uncertainty.sweep:
        with ThreadPool(run.threads) as pool:
            yield from CredibilitySweep(model, AnnealingEffort(run, pool)).steps()
    else:
        yield from each_level(model, run, search_level)


def search_level(screening: Screening, run: Run) -> Steps:
    model = screening.model
    if not screening.servable.any():
        outcome = Outcome([build_plan(model, NO_TOUR, screening.level)], proven=True)
        yield Step("screening", plan_count=1, outcome=lambda: outcome)
        return
    is_tiny = len(model.task_ids) <= run.parameters.exact_tasks
    if is_tiny and not any(new_fields(model.instance)) and (yield from _prove(screening)):
        return
    if attempt := (yield from _anneal(screening, run)):
        yield from _search_in_a_hurry(screening, run, attempt)


def _search_in_a_hurry(screening: Screening, run: Run, attempt: _Attempt) -> Steps:
    hurried = screen(hurry.hurried(screening.model), screening.level)

    def search_on(rest: Run) -> Steps:
        yield from _anneal(hurried, rest)

    run = replace(run, starts=[*run.starts, attempt.best])
    with closing(portion(search_on, run, 1, attempt.iterations)) as steps:
        for step in map(hurry.without_cost, steps):
            yield replace(step, iterations=attempt.iterations + step.iterations)


def _anneal(screening: Screening, run: Run) -> Generator[Step, None, _Attempt | None]:
    """Search to the end of the limit, or give up near it if the quickest paths may do better."""
    model = screening.model
    with ThreadPool(run.threads) as pool:
        distances = yield from measure_distances(roster_of(model).model, run, pool)
        incumbent = TourIncumbent(make_problem_data(screening, distances))
        starts = [repaired(incumbent.data, tour_of(model, each.plan)) for each in run.starts]
        effort = AnnealingEffort(run, pool)

        def step() -> Step:
            if not incumbent.has_begun:
                return Step("building a first plan")
            best = incumbent.best
            phase = "searching for a full plan" if best.missing else "searching"
            own = Step(phase, effort.iterations, figures={"unserved_tasks": best.unserved})
            return with_best(own, screening, distances, best)

        def is_stuck() -> bool:
            is_late = hurry.PATIENT_SHARE <= effort.share_used() < 1
            return is_late and incumbent.best.missing > 0 and model.derived(hurry.can_hurry)

        with closing(improve(incumbent, starts, effort, until=1.0)) as work:
            for _ in work:
                yield step()
                if is_stuck():
                    plan = plan_of(model, incumbent.best.tour, screening.level, distances)
                    return _Attempt(evaluate(model, plan), effort.iterations)
        yield step()
    return None


def _prove(screening: Screening) -> Generator[Step, None, bool]:
    """Return whether dynamic programming has settled the instance."""
    model, proof = screening.model, SubsetProof(screening)
    with closing(Job(proof.work())) as job:
        for _ in islice(job, MAX_PROOF_STEPS):
            yield Step("proving")
    if not (job.is_done and proof.is_proven):
        return False
    if proof.plan is None:
        yield Step("proving", outcome=lambda: Outcome((), [no_plan_exists(model)], proven=True))
        return True
    cost = evaluate(model, proof.plan).plan.figures.cost
    outcome = Outcome([proof.plan], proven=True)
    yield Step("proving", 0, cost, {"cost": cost}, cost, 1, lambda: outcome)
    return True


def warm_up() -> None:
    warm_up_evaluator()
    for sample, exact_tasks in (sample_instance, MAX_TASKS), (sample_instance, 0), (sample_week, 0):
        model = read_model(sample())
        *_, last = search(model, Run.for_warm_up(AutoParameters(exact_tasks=exact_tasks), 100))
        last.outcome()


AUTO = Algorithm(
    "Anneals by ruin and recreate and by exchanges of segments, on every thread.",
    AutoParameters,
    search,
    warm_up,
    improves_baseline=True,
)
