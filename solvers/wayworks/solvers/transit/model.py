"""The model and the evaluator of whichever job an instance holds."""

from wayworks.solvers.baselines import baseline_of
from wayworks.solvers.contract import Evaluation
from wayworks.solvers.transit.design.evaluate import evaluate_design
from wayworks.solvers.transit.design.model import DesignModel, read_design
from wayworks.solvers.transit.fleet.evaluate import evaluate_fleet
from wayworks.solvers.transit.fleet.model import FleetModel, read_fleet
from wayworks.v1.transit_pb2 import TransitInstance, TransitPlan

Model = FleetModel | DesignModel


def read_model(instance: TransitInstance) -> Model:
    return read_fleet(instance) if instance.HasField("fleet") else read_design(instance)


def evaluate(model: Model, plan: TransitPlan) -> Evaluation:
    if isinstance(model, FleetModel):
        return evaluate_fleet(model, plan)
    return evaluate_design(model, plan)


def baseline_cost(model: Model) -> float | None:
    """Return what today's plan costs, if there is one that can be scored."""
    if (today := baseline_of(model, evaluate)) and today.plan.HasField("figures"):
        return float(getattr(today.plan.figures, model.cost_name))
    return None
