"""A smaller ground: without dead ends, and with each chain of links merged into one."""

from dataclasses import dataclass

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints, Records, signed
from wayworks.solvers.compiled import step
from wayworks.solvers.debris.ground import ARC, Ground, ground_of, make_ground
from wayworks.solvers.debris.model import DebrisModel
from wayworks.solvers.debris.walks import Walks

DRIVE_WEIGHT = 5.0  # A helper must drive all of a chain, so long ones are cut sooner.


@dataclass(frozen=True)
class Reduction:
    ground: Ground
    node_of: Ints  # [node of the network]; NONE if it is gone
    arc_of: Ints  # [arc of the network]; the arc that starts with it, or NONE
    first: Ints  # [arc + 1]; its first part
    parts: Ints  # Arcs of the network.

    def expanded(self, walks: Walks) -> Walks:
        ends, arcs = self._parts_of(walks.arcs)
        return walks._replace(first=ends[walks.first], arcs=arcs)

    def reduced(self, walks: Walks) -> Walks:
        """Take walks that the reduction was made to keep."""
        arcs = self.arc_of[walks.arcs]
        kept = np.append(0, np.cumsum(arcs != NONE)).astype(np.int32)
        return walks._replace(first=kept[walks.first], arcs=arcs[arcs != NONE])

    def links_within(self, links: Bools) -> Bools:
        """Mark the links of the network that make up the marked ones."""
        within = np.zeros(len(self.arc_of) // 2, dtype=np.bool_)
        within[self._parts_of(2 * np.flatnonzero(links).astype(np.int32))[1] >> 1] = True
        return within

    def _parts_of(self, arcs: Ints) -> tuple[Ints, Ints]:
        counts = self.first[arcs + 1] - self.first[arcs]
        ends = np.append(0, np.cumsum(counts)).astype(np.int32)
        places = np.repeat(self.first[arcs] - ends[:-1], counts) + np.arange(ends[-1])
        return ends, self.parts[places]


def junctions_of(model: DebrisModel) -> Reduction:
    """Return the whole network with every chain merged."""
    return model.derived(reduce, np.inf)


def reduce(
    model: DebrisModel, grain_s: float, links: Bools | None = None, keep: tuple[Walks, ...] = ()
) -> Reduction:
    """Reduce the passable network, or the marked links and those of the walks to keep.

    A chain with debris stays below `grain_s` of work, since crews cannot share out the work on one
    link. No plan is lost if that is 0, nor with any grain if no crew ever waits.
    """
    whole = ground_of(model)
    usable = ~model.impassable if links is None else links.copy()
    pinned = np.zeros(whole.node_count, dtype=np.bool_)
    pinned[model.sites["node"]] = pinned[model.crews["node"]] = True
    for walks in keep:
        usable[walks.arcs >> 1] = True
        turns = np.flatnonzero(walks.arcs[1:] == walks.arcs[:-1] ^ 1)
        ends = walks.first[walks.first > 0] - 1
        pinned[model.network.head[walks.arcs[np.append(turns, ends)]]] = True
    pinned[model.network.tail[np.repeat(usable & (model.opens_s > 0), 2)]] = True
    whole = make_ground(whole.node_count, whole.arcs, usable)
    arcs = np.zeros(len(whole.edges), dtype=ARC)
    first, parts = np.zeros((2, len(whole.edges) + 1), dtype=np.int32)
    degree = np.diff(whole.first)
    _drop_dead_ends(whole, pinned, usable, degree)
    pinned |= degree > 2
    count = _merge_chains(whole, pinned, usable, float(grain_s), arcs, first, parts)
    arcs, first = arcs[:count].copy(), first[: count + 1].copy()
    node_of = np.where(pinned, np.cumsum(pinned) - 1, NONE).astype(np.int32)
    arcs["tail"], arcs["head"] = node_of[arcs["tail"]], node_of[arcs["head"]]
    arc_of = np.full(len(whole.arcs), NONE, dtype=np.int32)
    arc_of[parts[first[:-1]]] = np.arange(count)
    ground = make_ground(int(pinned.sum()), arcs, np.ones(count // 2, dtype=np.bool_))
    return Reduction(ground, node_of, arc_of, first, parts[: first[-1]].copy())


@step
def _drop_dead_ends(ground: Ground, pinned: Bools, usable: Bools, degree: Ints) -> None:
    for start in range(len(degree)):
        node = start
        while degree[node] == 1 and not pinned[node]:
            index = ground.first[node]
            while not usable[ground.edges[index].arc >> 1]:
                index += 1
            usable[ground.edges[index].arc >> 1] = False
            degree[node] = 0
            node = signed(ground.edges[index].head)
            degree[node] -= 1


@step
def _merge_chains(
    ground: Ground,
    pinned: Bools,
    unused: Bools,
    grain_s: float,
    arcs: Records,
    first: Ints,
    parts: Ints,
) -> int:
    """Write the chains between pinned nodes, pin where they are cut, and count their arcs."""
    count = top = 0
    for node in range(len(pinned)):
        for index in range(ground.first[node], ground.first[node + 1] if pinned[node] else 0):
            arc = signed(ground.edges[index].arc)
            while arc != NONE and unused[arc >> 1]:
                there, back, begin = arcs[count], arcs[count + 1], top
                there.tail = back.head = ground.arcs[arc].tail
                while arc != NONE:
                    part = ground.arcs[arc]
                    clear_s, drive_s = there.clear_s + part.clear_s, there.drive_s + part.drive_s
                    if top > begin and clear_s > 0 and clear_s + DRIVE_WEIGHT * drive_s > grain_s:
                        pinned[part.tail] = True
                        break
                    unused[arc >> 1], parts[top] = False, arc
                    top += 1
                    there.head = back.tail = part.head
                    there.clear_s = back.clear_s = clear_s
                    there.opens_s = back.opens_s = part.opens_s
                    there.drive_s = drive_s
                    back.drive_s += ground.arcs[arc ^ 1].drive_s
                    arc = NONE
                    for onward in range(ground.first[part.head], ground.first[part.head + 1]):
                        if not pinned[part.head] and unused[ground.edges[onward].arc >> 1]:
                            arc = signed(ground.edges[onward].arc)
                first[count + 1] = top
                for earlier in range(top - 1, begin - 1, -1):
                    parts[top] = parts[earlier] ^ 1
                    top += 1
                count += 2
                first[count] = top
    return count
