"""The paper's construction: a random walk that picks up what fits.

The walk only chooses the tasks and their order. What counts against the shift is the cheapest
legal path between them, which replaces each idle stretch in the plan.
"""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Records
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.roads.graph import node_edges, without_links
from wayworks.solvers.roads.table import COST, through_hub
from wayworks.solvers.waste.paper.tours import World, leg
from wayworks.solvers.waste.routes import mode_nodes
from wayworks.solvers.waste.screening import Screening

WORK_PER_STEP = 1_000_000

TRUCK = np.dtype(
    [
        ("kind", "i8"),
        ("size", "i8"),  # Of the tour so far, which ends with its last stop.
        ("node", "i8"),
        ("trips", "i8"),
        ("idle_steps", "i8"),
        ("idle_s", "f8"),
        ("time_s", "f8"),
        ("load_kg", "f8"),
    ]
)


class Streets(NamedTuple):
    """What a truck finds at each node."""

    first_mode: Ints  # [node + 1]
    modes: Ints  # Those that start at each node, heaviest first.
    first_link: Ints  # [vehicle type, node + 1]
    link_head: Ints  # The links out of each node that a type may take, shortest first.
    link_s: Floats
    end_node: Ints  # [stop]


def streets_of(screening: Screening) -> Streets:
    model, network, modes = screening.model, screening.model.network, screening.model.modes
    tail, head = mode_nodes(model)
    order = np.lexsort((-screening.weight_kg[modes.task], tail))
    firsts, heads, times, offset = [], [], [], 0
    for layer in model.layers:
        edges = without_links(node_edges(network), layer.banned)
        by_length = np.lexsort((edges.cost, network.tail[edges.arc]))
        firsts.append(edges.first + offset)
        heads.append(edges.head[by_length])
        times.append(edges.time_s[by_length])
        offset += len(by_length)
    yards = [dump.node for dump in model.dumps] + [kind.depot for kind in model.types]
    return Streets(
        first_mode=np.searchsorted(tail[order], np.arange(len(firsts[0]))).astype(np.int32),
        modes=order.astype(np.int32),
        first_link=np.stack([firsts[kind.layer] for kind in model.types]),
        link_head=np.concatenate(heads),
        link_s=np.concatenate(times),
        end_node=np.append(head, yards).astype(np.int32),
    )


@step
def walk(
    world: World,
    streets: Streets,
    trucks: Records,
    waiting: Bools,
    tour: Ints,
    rules: tuple[int, int],
    draws: Floats,
) -> bool:
    """Walk on with `trucks[0]`, a step for each draw at most. Return whether its day is over.

    The rules are the number of best choices to draw from, and the most idle steps in a row.
    """
    truck, (choices, most_idle_steps), work = trucks[0], rules, 0
    options = np.empty(choices, dtype=np.int32)
    for draw in draws:
        at, count = tour[truck.size - 1], 0
        for index in range(streets.first_mode[truck.node], streets.first_mode[truck.node + 1]):
            mode = streets.modes[index]
            if count < choices and _fits(world, trucks, waiting, at, mode):
                options[count], count = mode, count + 1
        if count == 0 and truck.idle_steps < most_idle_steps:
            first = streets.first_link[truck.kind, truck.node]
            count = min(choices, streets.first_link[truck.kind, truck.node + 1] - first)
            link, spare_s = (
                first + int(draw * count),
                world.kinds[truck.kind].shift_s - truck.time_s,
            )
            if count and truck.idle_s + streets.link_s[link] <= spare_s:
                truck.node, truck.idle_steps = streets.link_head[link], truck.idle_steps + 1
                truck.idle_s += streets.link_s[link]
                continue
            count = 0
        if count:
            stop = options[int(draw * count)]
        else:
            stop, work = _nearest(world, trucks, waiting, at), work + world.first_dump
        if stop == NONE:
            if at >= world.first_dump:
                return True
            stop = _dump_after(world, truck.kind, at, truck.time_s)
        truck.time_s += leg(world, truck.kind, at, stop)[1]
        truck.node, truck.idle_steps, truck.idle_s = streets.end_node[stop], 0, 0
        tour[truck.size] = stop
        truck.size += 1
        if stop < world.first_dump:
            truck.load_kg += world.stops[stop].kg
            waiting[world.stops[stop].task] = False
        else:
            truck.load_kg, truck.trips = 0, truck.trips + 1
            if truck.trips == world.kinds[truck.kind].max_trips:
                return True
        if work > WORK_PER_STEP:
            break
    return False


@kernel
def _fits(world: World, trucks: Records, waiting: Bools, at: int, mode: int) -> bool:
    """Tell whether a mode fits the load, and leaves time to reach a dump and the depot."""
    truck, stop = trucks[0], world.stops[mode]
    if not waiting[stop.task] or truck.load_kg + stop.kg > world.kinds[truck.kind].capacity_kg:
        return False
    time_s = truck.time_s + leg(world, truck.kind, at, mode)[1]
    return bool(time_s < np.inf and _dump_after(world, truck.kind, mode, time_s) != NONE)


@kernel
def _nearest(world: World, trucks: Records, waiting: Bools, at: int) -> int:
    """Return the nearest mode that fits, or NONE. A sparse table measures from the nearest hub."""
    row = world.kinds[trucks[0].kind].first_row + world.stops[at].row
    nearest, least = NONE, np.inf
    for mode in range(world.first_dump):
        if waiting[world.stops[mode].task]:
            column = world.stops[mode].column
            cost = float(through_hub(world.table, COST, row, column))
            if cost < least and _fits(world, trucks, waiting, at, mode):
                nearest, least = mode, cost
    return nearest


@kernel
def _dump_after(world: World, kind: int, mode: int, time_s: float) -> int:
    """Return the dump on the cheapest way home that fits the shift, or NONE."""
    best, least = NONE, np.inf
    for dump in range(world.first_dump, world.first_depot):
        there, there_s = leg(world, kind, mode, dump)
        home, home_s = leg(world, kind, dump, world.first_depot + kind)
        if there + home < least and time_s + there_s + home_s <= world.kinds[kind].shift_s:
            best, least = dump, there + home
    return best
