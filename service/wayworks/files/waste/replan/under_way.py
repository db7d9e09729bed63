"""A truck on the road as a vehicle type: its place, its load and the rest of its day."""

import math
from collections import defaultdict

import numpy as np

from wayworks.files.waste.replan.marks import ABOARD, LEAD_IN, is_lead_in, unused
from wayworks.files.waste.replan.progress import Progress
from wayworks.files.waste.replan.routes import keep_only, paths_of
from wayworks.solvers.arrays import NONE
from wayworks.solvers.waste.evaluate.completion import has_paths
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.week import closing_s
from wayworks.v1.roads_pb2 import PathStep, Position
from wayworks.v1.waste_pb2 import Turn, VehicleType, Visit, WasteInstance, WasteRoute

_BACK = 0.1  # A lead-in is drawn as this share of the last straight piece, to show the heading.


def start_no_sooner(kind: VehicleType, time_s: float) -> None:
    """A break whose window has closed by then is not owed, as the truck was not out."""
    if time_s > closing_s(kind.hours):
        kind.count = 0
    elif time_s > kind.hours.open_s:
        kind.hours.open_s = time_s
        keep_only(kind.breaks, lambda rest: closing_s(rest.start) >= time_s)


def resume(
    instance: WasteInstance, old: WasteModel, truck: Progress, kind: VehicleType, route: WasteRoute
) -> None:
    """Cut a truck's own type and its route in initial_plan down to what remains."""
    is_loaded = truck.trips < len(route.trips) and bool(
        truck.visits or (not truck.trips and kind.start_load_kg)
    )
    _shorten_day(old, truck, kind)
    kind.end_node = kind.end_node or kind.depot_node
    kind.depot_node = old.network.node_ids[truck.node]

    del route.trips[: truck.trips]
    route.start_s = truck.free_s
    if route.trips:
        del route.trips[0].visits[: truck.visits]
    is_drawn, path = has_paths(truck.route), next(paths_of(route))
    del path[: truck.steps]
    if truck.heading != NONE and instance.turn_rules.ByteSize():
        kind.depot_node = _add_lead_in(instance, old, truck)
        if is_drawn:
            path.insert(0, PathStep(link=kind.depot_node))
    if is_loaded and kind.count:
        route.trips[0].visits.insert(0, Visit(task=_add_load_aboard(instance, old, truck, kind)))


def _shorten_day(old: WasteModel, truck: Progress, kind: VehicleType) -> None:
    trips, weights = truck.route.trips, old.planned_kg(old.credibility)
    aboard_kg = math.fsum(weights[old.task_index[name]] for name in truck.aboard)
    aboard_kg += 0 if truck.trips else kind.start_load_kg
    kind.start_load_kg = min(aboard_kg, kind.capacity_kg)
    if kind.HasField("max_day_kg"):
        unloaded_kg = math.fsum(trip.load_kg for trip in trips[: truck.trips])
        kind.max_day_kg = max(kind.max_day_kg - unloaded_kg, kind.start_load_kg)
    if kind.HasField("max_trips"):
        if (left := max(kind.max_trips, len(trips)) - truck.trips) > 0:
            kind.max_trips = left
        else:
            kind.count = 0
    kind.fixed_cost = 0
    if kind.rates.HasField("cost_per_day"):
        kind.rates.cost_per_day = 0
    # As a length, the rest of the shift could be put off by leaving late.
    shift_s = kind.shift_s if kind.HasField("shift_s") else math.inf
    home_s = max(min(closing_s(kind.hours), truck.left_s + shift_s), truck.planned_home_s)
    if home_s < math.inf:
        kind.hours.close_s = home_s
    if shift_s < math.inf:
        kind.shift_s = max(home_s - truck.free_s, 0)
    del kind.breaks[: truck.breaks]
    kind.hours.open_s = min(kind.hours.open_s, truck.left_s)
    start_no_sooner(kind, truck.free_s)


def _add_load_aboard(
    instance: WasteInstance, old: WasteModel, truck: Progress, kind: VehicleType
) -> str:
    """Add a task that only this truck can serve, and only as it sets out.

    So the search cannot leave a loaded truck out of the plan, and can send it straight to a dump,
    although every trip needs a visit. The task also holds the loads that are not the weight.
    """
    loads: dict[str, float] = defaultdict(float)
    for name in truck.aboard:
        for key, amount in old.instance.tasks[old.task_index[name]].loads.items():
            loads[key] += amount
    task = instance.tasks.add(
        id=ABOARD + truck.name,
        node=kind.depot_node,
        windows=[{"open_s": truck.free_s, "close_s": truck.free_s}],
        day_patterns=[{"days": [truck.route.day]}] if instance.days > 1 else [],
        loads={key: min(amount, kind.capacities.get(key, 0)) for key, amount in loads.items()},
        vehicle_types=[kind.id],
        pinned=True,
    )
    return task.id


def _add_lead_in(instance: WasteInstance, old: WasteModel, truck: Progress) -> str:
    """A route's first link is free of turn rules, so add one with those of the last link driven.

    It takes no time, and its id is also that of its first node.
    """
    network, rules, nodes = old.network, instance.turn_rules, old.instance.network.nodes
    last, reverse = old.instance.network.links[truck.heading // 2], bool(truck.heading % 2)
    name = unused(LEAD_IN + truck.name, network.link_index.keys() | network.node_index.keys())
    here, start = nodes[truck.node], instance.network.nodes.add(id=name)
    shape = last.geometry[:: -1 if reverse else 1]
    behind = shape[-2] if len(shape) > 1 else nodes[network.tail[truck.heading]].position
    if here.HasField("position"):
        start.position.CopyFrom(_towards(here.position, behind))
    instance.network.links.add(
        id=name, from_node=name, to_node=here.id, one_way=True, name=last.name
    )

    came, back = (
        PathStep(link=last.id, reverse=reverse),
        PathStep(link=last.id, reverse=not reverse),
    )
    turns = [turn for turn in rules.turns if turn.from_step == came]
    if not last.one_way and all(turn.to_step != back for turn in turns):
        ways_out = np.count_nonzero(network.tail[network.legal] == truck.node)
        is_banned = rules.ban_u_turns and bool(ways_out > 1)
        turns.append(Turn(to_step=back, banned=is_banned, time_s=rules.u_turn_time_s))
        if rules.HasField("u_turn_cost"):
            turns[-1].cost = rules.u_turn_cost
    for turn in turns:
        rules.turns.append(turn)
        rules.turns[-1].from_step.CopyFrom(PathStep(link=name))
    return name


def _towards(here: Position, there: Position) -> Position:
    axes = {field.name: value for field, value in here.ListFields()}
    known = {field.name: value for field, value in there.ListFields()}
    return Position(**{a: at + _BACK * (known.get(a, at) - at) for a, at in axes.items()})


def remove_old_lead_ins(instance: WasteInstance) -> None:
    starts = {kind.depot_node for kind in instance.vehicle_types}
    if gone := {k.id for k in instance.network.links if is_lead_in(k.id) and k.id not in starts}:
        keep_only(instance.network.links, lambda link: link.id not in gone)
        keep_only(instance.network.nodes, lambda node: node.id not in gone)
        keep_only(instance.turn_rules.turns, lambda turn: turn.from_step.link not in gone)
