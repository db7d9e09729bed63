"""`auto` from start to end."""

from collections.abc import Generator

from wayworks.solvers.contract import Algorithm, Outcome, Parameters, Run, Step
from wayworks.solvers.debris.dispatch import Dispatch
from wayworks.solvers.debris.evaluate import evaluate
from wayworks.solvers.debris.model import DebrisModel, read_model
from wayworks.solvers.debris.sample import sample_instance
from wayworks.solvers.debris.walks import build_plan
from wayworks.v1.debris_pb2 import CLEARING_SHARED


def search(model: DebrisModel, run: Run) -> Generator[Step, None, None]:
    dispatch = Dispatch(model)
    for _ in dispatch.steps():
        yield Step("building a first plan")
    plan = evaluate(model, build_plan(model, *dispatch.result())).plan
    figures = {name: getattr(plan.figures, name) for name in model.objectives}
    value = figures[model.objectives[0]]
    yield Step("searching", 0, value, figures, None, 1, lambda: Outcome([plan]))


def warm_up() -> None:
    Dispatch(read_model(sample_instance(CLEARING_SHARED))).finish()


AUTO = Algorithm("Anneals the crews' walks.", Parameters, search, warm_up, improves_baseline=True)
