"""`python -m benchmarks.waste.unsorted`: Evaluate for tasks in no order, beside scipy."""

from random import Random
from time import monotonic, process_time
from typing import Annotated

import typer
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from typer import Option

from benchmarks.report import table
from benchmarks.waste.city import city
from wayworks.solvers import evaluate
from wayworks.solvers.waste.evaluate import warm_up_evaluator
from wayworks.solvers.waste.model import read_model
from wayworks.v1.solver_pb2 import Plan
from wayworks.v1.waste_pb2 import WasteInstance

TASKS_PER_TRIP, TRIPS_PER_ROUTE = 120, 2
PEER_LEGS = 300  # Its time for them is scaled up to all legs.


def unsorted_plan(instance: WasteInstance) -> Plan:
    """Deal the tasks out at random to routes of each vehicle type, without paths or directions."""
    names, plan = [task.id for task in instance.tasks], Plan()
    Random(1).shuffle(names)
    for number, first in enumerate(range(0, len(names), TASKS_PER_TRIP)):
        if number % TRIPS_PER_ROUTE == 0:
            kind = instance.vehicle_types[len(plan.waste.routes) % len(instance.vehicle_types)]
            route = plan.waste.routes.add(vehicle_type=kind.id)
        route.trips.add(visits=[{"task": name} for name in names[first : first + TASKS_PER_TRIP]])
    return plan


def scipy_cpu_s(instance: WasteInstance) -> float:
    """Return the time for one tree from each task, on our graph. It weighs no directions."""
    model = read_model(instance)
    edges, exits = model.graph.edges, model.modes.exit[model.modes.first[:-1]]
    graph = csr_array((edges.cost, edges.head, edges.first), shape=(len(edges.first) - 1,) * 2)
    sample, began = exits[:: max(1, len(exits) // PEER_LEGS)], process_time()
    dijkstra(graph, indices=sample, return_predecessors=True)
    return (process_time() - began) * len(exits) / len(sample)


def main(tasks: Annotated[int, Option(min=1)] = 15_000) -> None:
    """Time the whole call, with validating the request and encoding the response."""
    warm_up_evaluator()
    request = city(tasks)
    plan = unsorted_plan(request.waste)
    began, began_cpu_s = monotonic(), process_time()
    response = evaluate(request, plan)
    size = len(response.SerializeToString())
    wall_s, cpu_s = monotonic() - began, process_time() - began_cpu_s
    row = {
        "Tasks": f"{tasks:,}",
        "Evaluate s": f"{wall_s:.1f}",
        "CPU s": f"{cpu_s:.1f}",
        "Cost": f"{response.plan.waste.figures.cost:,.1f}",
        "MiB": f"{size / 2**20:.0f}",
        "scipy's CPU s": f"{scipy_cpu_s(request.waste):.1f}",
    }
    print(table([row]))


if __name__ == "__main__":
    typer.run(main)
