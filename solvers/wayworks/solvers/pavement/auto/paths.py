"""The cheapest schedules of a section at given prices.

A backward pass gives each node the least cost from there on. Then dives start from the most
promising open branch and follow the true condition. Where the graph merged no states, the first
dive finds the best schedule and each further one the next best.
"""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Record, Records, signed
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.pavement.auto.ends import Ends, deviation, tail_sum
from wayworks.solvers.pavement.auto.graph import Graph
from wayworks.solvers.pavement.calendars import Calendars
from wayworks.solvers.pavement.model import SLACK, Policy
from wayworks.solvers.pavement.schedules import Schedules
from wayworks.solvers.pavement.wear import applies, family_after, treated, worn

TIE = 1e-12  # A share of a cost.
LABEL = np.dtype(
    [
        ("badness", "f8"),
        ("cost", "f8"),  # So far, for a square metre.
        ("promise", "f8"),  # With the least that is still to come.
        ("node", "i4"),
        ("parent", "i4"),
        ("treatment", "i4"),
        ("family", "i4"),
    ]
)
SUMMARY = np.dtype(
    [
        ("best", "f8"),  # The cost of the best schedule found.
        ("cut", "f8"),  # No schedule that was not listed costs less.
    ]
)


class Network(NamedTuple):
    """All that is fixed during a search."""

    policy: Policy
    sections: Records
    calendars: Calendars
    ends: Ends


class Charges(NamedTuple):
    """What the prices of all rows add up to, by the kinds of `rows`."""

    price: Floats  # [tag set, work]
    largest: Floats  # [tag set, work]; a larger area times cost factor cannot get it
    use: Floats  # [work]
    condition: Floats  # [tag set, age]
    poor: Floats  # [tag set, age]
    weighted: float
    deviation: float


class Wanted(NamedTuple):
    margin: float  # List the schedules that cost up to so much more than the best,
    kept: int  # at most so many. With 1, it is the best found.
    dives: int  # The most that are tried once there is a schedule.


class Desk(NamedTuple):
    """One thread's room to work in."""

    worth: Floats  # [node]; its own charge and the least from there on, for a square metre
    reached: Ints  # The nodes that follow from a start, by age.
    marked: Bools  # [node]
    work: Floats  # [work]
    state: Floats  # [age, 2]; the charge for badness, and that for being poor
    labels: Records
    heap: Ints


def new_desk(graph: Graph, years: int, treatments: int, labels: int) -> Desk:
    nodes, works = len(graph.nodes), years * (treatments + 1)
    return Desk(
        worth=np.zeros(nodes),
        reached=np.zeros(nodes, dtype=np.int32),
        marked=np.zeros(nodes, dtype=np.bool_),
        work=np.zeros(works),
        state=np.zeros((years + 1, 2)),
        labels=np.zeros(labels + 2 * works, dtype=LABEL),
        heap=np.zeros(labels + 2 * works, dtype=np.int32),
    )


@step
def reach(graph: Graph, desk: Desk, start: int) -> int:
    """Fill `reached`, and return its length."""
    desk.reached[0], count, done = start, 1, 0
    while done < count:
        node = desk.reached[done]
        for arc in range(graph.nodes[node].first_arc, graph.nodes[node + 1].first_arc):
            child = graph.arcs[arc].child
            desk.reached[count] = child
            count += not desk.marked[child]
            desk.marked[child] = True
        desk.marked[node] = False
        done += 1
    return count


@step
def list_schedules(
    network: Network,
    graph: Graph,
    charges: Charges,
    desk: Desk,
    wanted: Wanted,
    sections: Ints,
    summaries: Records,
    found: Schedules,
) -> Ints:
    """Write the sections' schedules to `found`, one after another, and return how many each has.

    Neighbours in `sections` share work if they have the same start, and more if they are alike.
    """
    counts, written, reached = np.zeros(len(sections), dtype=np.int32), 0, 0
    always_affordable = np.inf
    for size in charges.largest.flat:
        always_affordable = min(always_affordable, size)
    for place in range(len(sections)):
        index, previous = sections[place], sections[max(0, place - 1)]
        section, other = network.sections[index], network.sections[previous]
        fresh = place == 0 or graph.start[index] != graph.start[previous]
        if fresh:
            reached = reach(graph, desk, signed(graph.start[index]))
        tail, off = charges.weighted * section.weight, charges.deviation / section.area_m2
        if (
            fresh
            or off > 0
            or max(section.area_m2, other.area_m2) * section.cost_factor > always_affordable
            or section.tag_set != other.tag_set
            or section.cost_factor != other.cost_factor
            or tail != charges.weighted * other.weight
        ):
            _charge(charges, desk, section)
            _pass_backwards(graph, desk, reached, tail, off)
        root = desk.labels[0]
        root.badness, root.cost, root.promise = section.badness, 0.0, desk.worth[graph.start[index]]
        root.node, root.parent, root.family = graph.start[index], NONE, section.family
        counts[place], best, cut = _explore(
            network, graph, desk, wanted, index, tail, off, found, written
        )
        summaries[place].best, summaries[place].cut = best * section.area_m2, cut * section.area_m2
        written += counts[place]
    return counts


@kernel
def _charge(charges: Charges, desk: Desk, section: Record) -> None:
    for work in range(len(desk.work)):
        desk.work[work] = (
            section.cost_factor * charges.price[section.tag_set, work] + charges.use[work]
        )
        if section.area_m2 * section.cost_factor > charges.largest[section.tag_set, work]:
            desk.work[work] = np.inf
    for age in range(1, len(desk.state)):
        desk.state[age, 0] = (
            charges.condition[section.tag_set, age] + section.weight * charges.weighted
        )
        desk.state[age, 1] = charges.poor[section.tag_set, age]


@kernel
def _pass_backwards(graph: Graph, desk: Desk, reached: int, tail: float, off: float) -> None:
    first_last = len(graph.nodes) - 1 - len(graph.last)
    for place in range(reached - 1, -1, -1):
        index = np.uint32(desk.reached[place])
        node, onward = graph.nodes[index], np.inf
        if index >= first_last:
            onward = (
                tail * graph.last[index - first_last, 0] + off * graph.last[index - first_last, 1]
            )
        for position in range(node.first_arc, graph.nodes[index + np.uint32(1)].first_arc):
            arc = graph.arcs[position]
            onward = min(onward, desk.work[arc.work] + desk.worth[arc.child])
        desk.worth[index] = onward + _own(desk, node.age, node.badness, node.poor)


@kernel
def _own(desk: Desk, age: int, badness: float, poor: int) -> float:
    return float(desk.state[age, 0] * badness + desk.state[age, 1] * poor)


@kernel
def _explore(
    network: Network,
    graph: Graph,
    desk: Desk,
    wanted: Wanted,
    section: int,
    tail: float,
    off: float,
    found: Schedules,
    first: int,
) -> tuple[int, float, float]:
    """Dive from the root label. Return the number of schedules, the best cost and the cut."""
    years, labels = found.shape[1], desk.labels
    margin = wanted.margin / network.sections[section].area_m2
    best = cut = ceiling = np.inf
    desk.heap[0], size, used, listed, dives = 0, 1, 1, 0, 0
    while size > 0 and labels[desk.heap[0]].promise < ceiling:
        enough = listed > 0 and (dives >= wanted.dives or listed == wanted.kept > 1)
        if enough or used + len(desk.work) > len(labels):
            break
        label, size, dives = _pop(desk, size), size - 1, dives + 1
        for year in range(graph.nodes[labels[label].node].age, years):
            end = _branch(network, graph, desk, section, year, label, used)
            label = NONE
            for child in range(used, end):
                if labels[child].promise >= ceiling:
                    cut = min(cut, labels[child].promise)
                elif label == NONE:
                    label = child
                else:
                    nearer = labels[child].promise < labels[label].promise
                    _push(desk, size, label if nearer else child)
                    label, size = child if nearer else label, size + 1
            used = end
            if label == NONE:
                break
        if label == NONE:
            continue
        leaf = labels[label]
        cost = leaf.cost + tail * tail_sum(network.policy, network.ends, leaf.family, leaf.badness)
        cost += off * deviation(network.ends, leaf.badness) if off > 0 else 0.0
        if cost >= ceiling:
            cut = min(cut, cost)
            continue
        if listed == wanted.kept:  # It replaces the only one.
            cut, listed = min(cut, best), 0
        for year in range(years - 1, -1, -1):
            found[first + listed, year], label = labels[label].treatment, labels[label].parent
        listed, best = listed + 1, min(best, cost)
        ceiling = best + margin + TIE * abs(best) * (1 if margin > 0 else -1)
    return listed, best, min(cut, labels[desk.heap[0]].promise) if size > 0 else cut


@kernel
def _branch(
    network: Network, graph: Graph, desk: Desk, section: int, year: int, parent: int, used: int
) -> int:
    """Add a label for each legal next year, and return the new number of labels."""
    policy, calendars, label = network.policy, network.calendars, desk.labels[parent]
    committed = calendars.committed[calendars.of_section[section], year]
    before = worn(policy, label.family, label.badness)
    for position in range(graph.nodes[label.node].first_arc, graph.nodes[label.node + 1].first_arc):
        arc = graph.arcs[position]
        treatment = signed(arc.work) - year * (len(policy.treatments) + 1) - 1
        after, family = before, label.family
        if treatment != NONE:
            if treatment != committed and (
                not applies(policy, treatment, family, before)
                or _is_repeated(desk, parent, treatment, calendars.gaps[treatment, treatment])
            ):
                continue
            after, family = (
                treated(policy, treatment, before),
                family_after(policy, treatment, family),
            )
        if after > network.sections[section].worst + SLACK:
            continue
        node, child = graph.nodes[arc.child], desk.labels[used]
        poor = int(after > network.ends.poor + SLACK)
        child.cost = label.cost + desk.work[arc.work] + _own(desk, year + 1, after, poor)
        onward = desk.worth[arc.child] - _own(desk, year + 1, node.badness, node.poor)
        child.badness, child.promise, child.node = after, child.cost + onward, arc.child
        child.parent, child.treatment, child.family = parent, treatment, family
        used += 1
    return used


@kernel
def _is_repeated(desk: Desk, label: int, treatment: int, gap: int) -> bool:
    """The graph may have forgotten that a treatment must wait."""
    for _ in range(gap - 1):
        if label == 0:
            break
        if desk.labels[label].treatment == treatment:
            return True
        label = desk.labels[label].parent
    return False


@kernel
def _push(desk: Desk, place: int, label: int) -> None:
    heap, promise = desk.heap, desk.labels[label].promise
    while place > 0 and desk.labels[heap[(place - 1) >> 1]].promise > promise:
        heap[place], place = heap[(place - 1) >> 1], (place - 1) >> 1
    heap[place] = label


@kernel
def _pop(desk: Desk, size: int) -> int:
    heap, labels, top, place = desk.heap, desk.labels, signed(desk.heap[0]), 0
    while 2 * place + 2 < size:
        left = 2 * place + 1
        child = left + (labels[heap[left + 1]].promise < labels[heap[left]].promise)
        heap[place], place = heap[child], child
    _push(desk, place, heap[size - 1])
    return int(top)
