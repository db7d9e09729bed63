"""From plan messages to the annealing's plans, and back."""

from collections import defaultdict
from itertools import count

import numpy as np

from wayworks.solvers.transit.design.keys import either_way
from wayworks.solvers.transit.design.model import DesignModel, Route
from wayworks.solvers.transit.design.screening import spanning_links
from wayworks.solvers.transit.design.town import Plan, plan_of, routes_of
from wayworks.v1.transit_pb2 import TransitPlan


def with_kept(model: DesignModel, routes: list[Route]) -> Plan:
    kept = {either_way(route) for route in model.kept.values()}
    return plan_of([*model.kept.values(), *(r for r in routes if either_way(r) not in kept)])


def read_plan(model: DesignModel, message: TransitPlan) -> Plan:
    """Return the pieces of any plan's routes that run along links, longest first."""
    pieces: list[list[int]] = []
    for route in message.routes:
        pieces.append([])
        for stop in (model.network.node_index.get(name, -1) for name in route.stops):
            if stop < 0:
                continue
            if pieces[-1] and model.arc_between[pieces[-1][-1], stop] < 0:
                pieces.append([])
            pieces[-1].append(stop)
    return with_kept(model, sorted((p for p in pieces if len(p) > 1), key=len, reverse=True))


def write_plan(model: DesignModel, plan: Plan) -> TransitPlan:
    """Kept routes, and those that run today, keep their ids. The others are numbered."""
    known, taken = model.derived(_known_routes)
    numbers = (name for number in count(1) if (name := f"R{number}") not in taken)
    message = TransitPlan()
    for key in sorted(map(either_way, routes_of(plan)), key=lambda key: (key not in known, key)):
        name, stops = known.get(key) or (next(numbers), key)
        message.routes.add(id=name, stops=model.names(stops))
    return message


def _known_routes(model: DesignModel) -> tuple[dict[tuple[int, ...], tuple[str, Route]], set[str]]:
    known = {either_way(route): (name, route) for name, route in model.kept.items()}
    taken = set(model.kept)
    for route in model.instance.initial_plan.routes:
        stops = [model.network.node_index.get(name, -1) for name in route.stops]
        if route.id and route.id not in taken:
            known.setdefault(either_way(stops), (route.id, stops))
            taken.add(route.id)
    return known, taken


def cut_tree(model: DesignModel, rng: np.random.Generator) -> Plan:
    """Cut the spanning tree into paths at random. If they fit the limits, none is cheaper."""
    around: dict[int, list[int]] = defaultdict(list)
    for link in rng.permutation(model.derived(spanning_links)).tolist():
        start, end = int(model.network.tail[2 * link]), int(model.network.head[2 * link])
        around[start].append(end)
        around[end].append(start)
    paths: list[Route] = []
    while ends := [stop for stop, others in around.items() if len(others) % 2]:
        path = [ends[rng.integers(len(ends))]]
        while around[path[-1]] and len(path) < model.max_stops:
            path.append(around[path[-1]].pop())
            around[path[-1]].remove(path[-2])
        paths.append(path)
    while len(paths) + len(model.kept) < model.min_routes and paths:
        paths.sort(key=len)
        if len(longest := paths[-1]) < 2 * model.min_stops - 1:
            break
        paths[-1:] = longest[: len(longest) // 2 + 1], longest[len(longest) // 2 :]
    return with_kept(model, paths)
