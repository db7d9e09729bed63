"""Walks from a plan that may break any rule."""

from collections.abc import Generator

import numpy as np

from wayworks.solvers.arrays import NONE
from wayworks.solvers.checks import rows_where
from wayworks.solvers.debris.access import access_of
from wayworks.solvers.debris.dispatch import go_to_goal
from wayworks.solvers.debris.ground import (
    NODES_PER_STEP,
    ground_of,
    new_tree,
    opening_times,
    tree_from,
)
from wayworks.solvers.debris.model import DebrisModel
from wayworks.solvers.debris.walks import LegRow, Walks, walks_of
from wayworks.v1.debris_pb2 import DebrisPlan, Leg

Stop = tuple[int, list[int]]  # A site or NONE, and the arcs that the plan gives for the way there.


def repaired_walks(model: DebrisModel, plan: DebrisPlan) -> Generator[None, None, Walks]:
    """Drop what is unknown or repeated, insert missing sites, and reroute broken legs."""
    orders = _read_orders(model, plan)
    yield
    _insert_missing(model, orders)
    ground, legs, work = ground_of(model), list[LegRow](), 0
    tree, open_s = new_tree(ground), opening_times(ground)
    goals, path = np.zeros_like(tree.order), np.zeros_like(tree.order)
    marks = np.zeros(len(path), dtype=np.bool_)
    for crew, order in enumerate(orders):
        node, start_s, rate = model.crews[crew].item()
        own_s, work = open_s.copy() if order else open_s, work + len(open_s) // 100
        for site, given in order:
            arcs = np.array(given, dtype=np.int32)
            passed = np.append(node, model.network.head[arcs])
            is_walk = (passed[:-1] == model.network.tail[arcs]).all()
            goal = passed[-1] if site == NONE else model.sites["node"][site]
            if site != NONE and not (is_walk and passed[-1] == goal):
                goals[goal] = 1
                _, _, count, settled = go_to_goal(
                    ground, tree, node, start_s, 1 / rate, own_s, goals, path, marks
                )
                arcs, is_walk, goals[goal], work = path[:count].copy(), True, 0, work + settled
            if is_walk and (site != NONE or given):
                legs.append((crew, site, arcs))
                own_s[arcs >> 1], node = 0, int(goal)
            if work > NODES_PER_STEP:
                work = 0
                yield
    return walks_of(legs)


def _read_orders(model: DebrisModel, plan: DebrisPlan) -> list[list[Stop]]:
    orders: list[list[Stop]] = [[] for _ in model.crew_ids]
    piece, served = access_of(model).piece, {NONE}
    for route in plan.routes:
        if (crew := model.crew_index.get(route.crew)) is None:
            continue
        home = piece[model.crews["node"][crew]]
        for leg in route.legs:
            site = model.site_index.get(leg.site, NONE)
            if not leg.site or (site not in served and piece[model.sites["node"][site]] == home):
                orders[crew].append((site, _arcs_of(model, leg)))
                served.add(site)
    return orders


def _arcs_of(model: DebrisModel, leg: Leg) -> list[int]:
    """Leave out unknown and impassable links, and loops, which lead nowhere."""
    network = model.network
    known = [network.arc_of(step) for step in leg.path if step.link in network.link_index]
    arcs = np.array(known, dtype=np.int64)
    usable: list[int] = arcs[
        ~model.impassable[arcs >> 1] & (network.tail[arcs] != network.head[arcs])
    ].tolist()
    return usable


def _insert_missing(model: DebrisModel, orders: list[list[Stop]]) -> None:
    """Put each site after the nearest stop or start."""
    missing = access_of(model).reachable.copy()
    places = [(crew, 0, node) for crew, node in enumerate(model.crews["node"].tolist())]
    for crew, order in enumerate(orders):
        for position, (site, _) in enumerate(order, start=1):
            if site != NONE:
                missing[site] = False
                places.append((crew, position, model.sites["node"][site]))
    if not missing.any():
        return
    ground, nodes = ground_of(model), [node for *_, node in places]
    open_s = opening_times(ground, model.crews["start_s"].min())
    nearest = tree_from(ground, nodes, np.zeros(len(nodes)), model.usual_pace, open_s).source
    wanted = [(places[nearest[model.sites["node"][site]]], site) for site in rows_where(missing)]
    for (crew, position, _), site in sorted(wanted, reverse=True):
        orders[crew].insert(position, (site, []))
