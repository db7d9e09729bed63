"""The best mixture of two timetables, in which each train runs as in one or the other.

If a train's path in the second clashes with another's in the first, taking the one means taking
the other too. The best set that is closed under this rule is a minimum cut.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from wayworks.solvers.arrays import Bools, Floats
from wayworks.solvers.rail.evaluate import clashes
from wayworks.solvers.rail.evaluate.movements import Longs, Stays
from wayworks.solvers.rail.railway import Railway
from wayworks.solvers.rail.schedule import delays_in, stays_in

FLOW = 2**29  # The capacities are 32-bit.


def graft(railway: Railway, own: Longs, other: Longs) -> Longs:
    """Take and return the departures of legal timetables of all trains."""
    is_different = np.logical_or.reduceat(own != other, railway.first)
    gains = railway.model.weights * (delays_in(railway, own) - delays_in(railway, other))
    if railway.model.wants_makespan:  # No train of the other may end the plan later.
        arrivals = [(times + railway.stops["run"])[railway.last - 1] for times in (own, other)]
        gains[arrivals[1] > arrivals[0].max()] = -np.abs(gains).sum() - 1
    if gains.max() <= 0:
        return own
    taken = _best_closure(gains, *_implications(railway, own, other, is_different))
    return np.where(np.repeat(taken, railway.last - railway.first + 1), other, own)


def _implications(
    railway: Railway, own: Longs, other: Longs, is_different: Bools
) -> tuple[Longs, Longs]:
    """Return pairs of trains: if the first runs as in the other timetable, so must the second."""
    mine = stays_in(railway, own, np.arange(len(is_different)))
    theirs = stays_in(railway, other, np.flatnonzero(is_different))
    both = Stays._make(map(np.concatenate, zip(mine, theirs, strict=True)))
    count, model = len(mine.movement), railway.model
    pairs = [*clashes.block_clashes(model, both), *clashes.arrival_clashes(model, both)]
    crowded: list[tuple[int, int]] = []
    trains, tracks = both.movement.tolist(), model.stations["tracks"][both.station].tolist()
    for crowd in map(np.ndarray.tolist, clashes.crowds(model, both)):
        if len({trains[row] for row in crowd}) > tracks[crowd[0]]:
            crowded += [(a, b) for a in crowd for b in crowd if a < count <= b]
    rows = np.hstack([np.array(crowded, dtype=np.int64).reshape(-1, 2).T, *pairs])
    rows.sort(axis=0)
    rows = rows[:, (rows[0] < count) & (rows[1] >= count) & is_different[both.movement[rows[0]]]]
    return both.movement[rows[1]], both.movement[rows[0]]


def _best_closure(gains: Floats, tails: Longs, heads: Longs) -> Bools:
    count = len(gains)
    source, sink, trains = count, count + 1, np.arange(count)
    tails, heads = np.divmod(np.unique(tails * count + heads), count)
    sizes = np.minimum(FLOW, np.ceil(np.abs(gains) * (FLOW / 2 / gains.clip(0).sum())))
    capacities = np.append(np.full(len(tails), FLOW), sizes).astype(np.int32)
    tails = np.append(tails, np.where(gains > 0, source, trains))
    heads = np.append(heads, np.where(gains > 0, trains, sink))
    graph = csr_array((capacities, (tails, heads)), shape=(count + 2, count + 2))
    residual = graph - maximum_flow(graph, source, sink).flow
    reached = breadth_first_order(residual > 0, source, return_predecessors=False)
    return np.isin(trains, reached)
