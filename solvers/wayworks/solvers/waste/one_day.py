"""For the searches that know one day on streets, with no clock, streams or preferences."""

from collections.abc import Callable
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from functools import partial

from wayworks.solvers.contract import Algorithm, Evaluation, Outcome, Run, Step, Steps
from wayworks.solvers.findings import error, warning
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.solvers.waste.names import with_names
from wayworks.solvers.waste.week import new_fields
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.waste_pb2 import WasteInstance

GAP_TOLERANCE = 1e-9  # Of a cost. A bound that comes so close is a proof.


def for_one_day(name: str, algorithm: Algorithm) -> Algorithm:
    search = partial(_without_preferences, name, algorithm.search)
    return replace(algorithm, search=search, refusals=partial(_refusals, name))


def _refusals(algorithm: str, instance: WasteInstance) -> list[Finding]:
    return [
        error(
            "UNSUPPORTED_BY_ALGORITHM",
            f"{algorithm} cannot plan with {field.rpartition('.')[2]}; use auto, or clear it",
            f"waste.{field}",
        )
        for field in new_fields(instance).rules
    ]


def _without_preferences(
    algorithm: str, search: Callable[[WasteModel, Run], Steps], model: WasteModel, run: Run
) -> Steps:
    """Search as if there were no preferences. The driver scores the plans with them.

    They only ever add to a cost, so the search's bound holds, and so does a proof that there is no
    plan. A proof of the best plan holds only if they add nothing to that plan.
    """
    if not new_fields(model.instance).preferences:
        yield from search(model, run)
        return
    instance = deepcopy(model.instance)
    instance.ClearField("preferences")
    message = (
        f"{algorithm} searches without the preferences, so its routes may overlap, be uneven or"
        " differ from today's; the cost includes their prices, and auto heeds them"
    )
    note = warning("PREFERENCES_UNUSED", message, "waste.preferences")

    def noted(step: Step) -> Outcome:
        outcome = step.outcome()
        is_proven = outcome.proven
        if is_proven and outcome.plans:
            figures = with_names(model, evaluate(model, outcome.plans[0]).plan).figures
            is_proven = figures.preference_cost <= GAP_TOLERANCE * figures.cost
        findings = sorted([note, *outcome.findings], key=lambda finding: -finding.severity)
        return replace(outcome, findings=findings, proven=is_proven)

    run = replace(run, starts=[_without_prices(start) for start in run.starts])
    with closing(search(read_model(instance), run)) as steps:
        for step in steps:
            yield replace(step, outcome=partial(noted, step))


def _without_prices(start: Evaluation) -> Evaluation:
    plan = deepcopy(start.plan)
    plan.figures.cost -= plan.figures.preference_cost
    plan.figures.expected_cost -= plan.figures.preference_cost
    plan.figures.preference_cost = 0
    return replace(start, plan=plan)
