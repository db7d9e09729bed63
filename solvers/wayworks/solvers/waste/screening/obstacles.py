"""Findings on tasks that cannot be served, and on the streets that keep trucks from them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from wayworks.solvers.arrays import NONE, Bools
from wayworks.solvers.checks import rows_where
from wayworks.solvers.findings import counted, error, named, quoted, warning
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.screening.access import access_by_type, any_by_task
from wayworks.v1.solve_pb2 import Finding

MAX_OF_A_KIND = 20  # Further tasks or areas share one finding.


def unreachable(model: WasteModel, marked: Bools, carries: Bools) -> Iterator[Finding]:
    if not marked.any():
        return
    allowed, way_in, way_out = np.zeros((3, len(marked)), dtype=np.bool_)
    for index, access in enumerate(access_by_type(model)):
        truck = model.types[index]
        banned = np.append(model.profiles[truck.profile].banned, False)  # NONE reads the last.
        allowed |= carries[index] & ~banned[model.tasks.link]
        way_in |= carries[index] & any_by_task(model, np.isfinite(access.there_s))
        way_in |= carries[index] & _at_reached_dead_end(model, index)
        way_out |= carries[index] & any_by_task(model, access.way_out)
    causes = {
        "banned for every truck that could carry the weight": ~allowed,
        "there is no way in from a depot, and no way out": allowed & ~way_in & ~way_out,
        "there is no way in from a depot": allowed & ~way_in & way_out,
        "a truck can get in, but there is no way out to a dump and home": allowed & way_in,
    }
    area_of = model.derived(_areas)
    required, link = model.tasks.required, model.tasks.link
    off_street = marked & (link == NONE) & ~np.isin(model.tasks.node, model.network.tail)
    for half in (required, ~required):
        if tasks := rows_where(off_street & half):
            yield obstacle(model, "TASK_UNREACHABLE", tasks, "no link leads there")
        for cause, applies in causes.items():
            areas = defaultdict(list)
            for task in rows_where(marked & ~off_street & half & applies):
                areas[area_of[task]].append(task)
            groups = sorted(areas.values(), key=len, reverse=True)
            for rank, tasks in enumerate(_shortened(groups)):
                where = f"in the area of {_place_of(model, tasks[0])}"
                if rank == MAX_OF_A_KIND and len(groups) > rank + 1:
                    where = f"in {len(groups) - rank} more areas"
                yield obstacle(model, "TASK_UNREACHABLE", tasks, cause, where)


def closed_dumps(model: WasteModel, any_required: bool) -> Iterator[Finding]:
    fleet = zip(model.types, access_by_type(model), strict=True)
    is_open = np.any([access.dump_open for truck, access in fleet if truck.max_count], axis=0)
    report = error if any_required and not is_open.any() else warning
    for index in rows_where(~is_open):
        dump = model.instance.dumps[index]
        message = (
            f"no truck can both reach dump {quoted(dump.id)} at node {quoted(dump.node)}"
            " and get home from it"
        )
        if not model.week.may_unload[model.types["max_count"] > 0, index].any():
            message = f"no truck may unload at dump {quoted(dump.id)}"
        yield report("DUMP_UNREACHABLE", message, f"waste.dumps[{index}]", [dump.id])


def obstacle(model: WasteModel, code: str, tasks: list[int], why: str, where: str = "") -> Finding:
    """The tasks are all required, or none is."""
    names = [model.task_ids[task] for task in tasks]
    if len(tasks) == 1:
        subject = f"task {quoted(names[0])} at {_place_of(model, tasks[0])}"
    else:
        subject = f"{counted(len(tasks), 'task')} ({named(names)}) {where}".rstrip()
    report = error if model.tasks.required[tasks[0]] else warning
    return report(code, f"{subject} cannot be served: {why}", f"waste.tasks[{tasks[0]}]", names)


def _place_of(model: WasteModel, task: int) -> str:
    if model.tasks.link[task] == NONE:
        return f"node {quoted(model.instance.tasks[task].node)}"
    link = model.instance.network.links[model.tasks.link[task]]
    return f"link {quoted(link.id)}" + (f" ({quoted(link.name)})" if link.name else "")


def one_by_one(model: WasteModel, marked: Bools) -> Iterator[list[int]]:
    for half in (model.tasks.required, ~model.tasks.required):
        yield from _shortened([[task] for task in rows_where(marked & half)])


def _shortened(groups: list[list[int]]) -> list[list[int]]:
    rest = [task for group in groups[MAX_OF_A_KIND:] for task in group]
    return groups[:MAX_OF_A_KIND] + ([rest] if rest else [])


def _driven_to(model: WasteModel, vehicle_type: int) -> Bools:
    """Mark the arcs that a truck can drive straight from its depot."""
    truck, graph = model.types[vehicle_type], model.graph
    profile = model.profiles[truck.profile]
    reached: Bools = profile.finder.tree_from(graph.departure[truck.depot])["settled"]
    return reached[graph.arc_start] & model.network.legal & ~np.repeat(profile.banned, 2)


def _at_reached_dead_end(model: WasteModel, vehicle_type: int) -> Bools:
    """A node that no turn leaves has no mode to reach, but a truck can still get in."""
    return np.isin(model.tasks.node, model.network.head[_driven_to(model, vehicle_type)])


def _areas(model: WasteModel) -> list[int]:
    """Return a label for each task. Tasks share one if links that no truck can use join them."""
    network, graph, tasks = model.network, model.graph, model.tasks
    in_use = np.zeros(len(network.tail), dtype=np.bool_)
    for index, truck in enumerate(model.types):
        home = model.profiles[truck.profile].finder.tree_to(graph.arrival[truck.end])
        in_use |= _driven_to(model, index) & home["settled"][graph.arc_end]
    parent = list(range(len(network.node_ids)))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    unused = 2 * np.flatnonzero(~in_use.reshape(-1, 2).any(axis=1))
    for tail, head in np.column_stack([network.tail, network.head])[unused].tolist():
        parent[root(tail)] = root(head)
    nodes = tasks.node.copy()
    nodes[tasks.link != NONE] = network.tail[2 * tasks.link[tasks.link != NONE]]
    return [root(node) for node in nodes.tolist()]
