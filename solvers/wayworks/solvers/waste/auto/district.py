"""A part of an instance, small enough for the annealing to hold in dense matrices.

The stretches of its routes that lie outside it are each contracted to a chain: one task that can
be moved, and turned round, but not opened.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Records, Singles
from wayworks.solvers.compiled import step
from wayworks.solvers.roads.table import COST, TIME, fill_matrix, look_up_pairs
from wayworks.solvers.waste.auto.catalogue import Catalogue
from wayworks.solvers.waste.auto.moves.state import MODE, NEAR_COUNT, TASK, Area
from wayworks.solvers.waste.auto.tours import is_dump, spans, vehicle_at


class Patch(NamedTuple):
    """Some routes, and more tasks for them to take."""

    tour: Ints
    glued: Bools  # [position]; whether it stays behind the one before, in a chain
    unserved: Ints
    limits: Ints  # [kind]
    relief_kg: Floats  # [position]; taken off its chain's weight
    relief_s: Floats  # [position]; and off its time


@dataclass(frozen=True)
class District:
    area: Area
    tasks: Records  # The single tasks, then the chains.
    near: Ints  # [task, rank]
    single_count: int
    scale: float
    timed: bool
    start: Ints  # The tour that it was cut from, in its own modes.
    local: Ints  # [the catalogue's mode]; its own mode for a single task, a dump or a depot
    sequences: Ints  # The catalogue's modes that its own stand for,
    first: Ints  # [mode]; from here
    length: Ints  # [mode]; and so many.

    def expanded(self, tour: Ints) -> Ints:
        """Return one of its tours in the catalogue's modes."""
        return self.sequences[spans(self.first[tour], self.length[tour])]


def make_district(catalogue: Catalogue, patch: Patch) -> District:
    tour, glued, unserved, kinds = patch.tour, patch.glued, patch.unserved, catalogue.kinds.copy()
    kinds["limit"] = patch.limits
    heads = np.flatnonzero(~glued).astype(np.int32)
    lengths = np.diff(heads, append=len(tour)).astype(np.int32)
    chained = lengths > 1
    singles = catalogue.task[tour[heads[~chained]]]
    singles = np.concatenate([singles[singles != NONE], unserved])
    mode_counts = np.diff(catalogue.first_mode)[singles]
    plain = spans(catalogue.first_mode[singles], mode_counts)
    yards = np.arange(catalogue.first_dump, len(catalogue.task), dtype=np.int32)
    chains = _Chains(catalogue, patch, heads[chained], lengths[chained])
    chain_modes = np.arange(len(plain), len(plain) + len(chains.first))
    own = np.concatenate([np.arange(len(plain)), len(plain) + len(chain_modes) + yards - yards[0]])

    local = np.full(len(catalogue.task), NONE, dtype=np.int32)
    local[np.concatenate([plain, yards])] = own
    start = local[tour[heads]]
    start[chained] = chain_modes[::2]
    sequences = np.concatenate([plain, yards, chains.sequences])
    first = np.insert(np.arange(len(own)), len(plain), len(own) + chains.first).astype(np.int32)
    length = np.insert(np.ones(len(own), dtype=np.int32), len(plain), chains.length)

    rows, row = _in_order(catalogue.yard_count, catalogue.row[sequences[first + length - 1]])
    columns, column = _in_order(catalogue.yard_count, catalogue.column[sequences[first]])
    mode_counts = np.append(mode_counts, np.full(len(chain_modes) // 2, 2))
    modes = np.zeros((len(kinds), len(first)), dtype=MODE)
    modes["row"], modes["column"] = row * len(columns), column
    modes["task"][:, : -len(yards)] = np.repeat(np.arange(len(mode_counts)), mode_counts)
    for field, single, chain in (
        (
            "opposite",
            local[catalogue.opposite[sequences[: len(own)]]],
            len(plain) + chains.opposite,
        ),
        ("cost", catalogue.cost[:, sequences[: len(own)]], chains.cost),
        ("time_s", catalogue.time_s[sequences[: len(own)]], chains.time_s),
    ):
        modes[field][:, own], modes[field][:, chain_modes] = single, chain

    legs, kinds = _matrices(catalogue, rows, columns, kinds)
    kinds["modes_at"] = len(first) * np.arange(len(kinds))
    area = Area(legs.ravel(), modes.ravel(), kinds)
    tasks = np.zeros(len(mode_counts), dtype=TASK)
    tasks["end_mode"] = np.cumsum(mode_counts)
    tasks["first_mode"] = tasks["end_mode"] - mode_counts
    tasks["kg"] = np.append(catalogue.kg[singles], chains.kg)
    tasks["price"] = np.append(catalogue.price[singles], chains.price)
    cheapest = legs[:, COST].min(axis=0) if len(legs) > 1 else legs[0, COST]
    yard_count, firsts = catalogue.yard_count, tasks["first_mode"]
    round_trip = cheapest[:yard_count, column].min(axis=0) + cheapest[row, :yard_count].min(axis=1)
    remoteness = np.minimum.reduceat(round_trip[: -len(yards)], firsts)
    tasks["remoteness"] = np.nan_to_num(remoteness, posinf=0) * kinds["factor"].min()
    gaps = _gaps(cheapest, row, column, np.append(firsts, len(first) - len(yards)).astype(np.int32))
    near = _nearest(gaps)
    own_cost = np.minimum.reduceat(modes["cost"][:, : -len(yards)].min(axis=0), firsts)
    reach = np.take_along_axis(gaps, near[:, -1:] if len(near) < 8 else near[:, 7:8], axis=1)[:, 0]
    scale = _usual((own_cost + reach.clip(0) * kinds["factor"].mean())[: max(1, len(singles))])
    return District(
        area,
        tasks,
        near,
        len(singles),
        scale,
        catalogue.timed,
        start,
        local,
        sequences,
        first,
        length,
    )


class _Chains:
    """The figures of some stretches of a tour, each forward and then turned round."""

    def __init__(self, catalogue: Catalogue, patch: Patch, heads: Ints, lengths: Ints) -> None:
        tour = patch.tour
        forward = tour[spans(heads, lengths)]
        offsets = (np.cumsum(lengths) - lengths).astype(np.int32)
        self.sequences = np.concatenate([forward, catalogue.opposite[forward[::-1]]])
        self.first = np.column_stack([offsets, 2 * len(forward) - offsets - lengths]).ravel()
        self.length = np.repeat(lengths, 2)
        self.opposite = np.arange(len(self.first)) ^ 1

        def summed(values: Floats) -> Floats:
            mode_at = np.repeat(np.arange(len(self.first)), self.length)
            return np.bincount(mode_at, values).astype(np.float64)

        modes = self.sequences[spans(self.first, self.length)]
        inner = np.ones(len(modes), dtype=np.bool_)
        inner[np.cumsum(self.length) - 1] = False
        rows, columns = catalogue.row[modes[inner]], catalogue.column[np.roll(modes, -1)[inner]]
        legs = np.zeros((len(catalogue.tables), 2, len(self.first)))
        for layer, table in enumerate(catalogue.tables):
            for measure in range(len(table.whole)):
                values = np.zeros(len(modes))
                values[inner] = look_up_pairs(table, measure, rows, columns)
                legs[layer, measure:] = summed(values)
        legs = legs[catalogue.layer]
        possible = np.isfinite(legs[:, COST])
        driving = np.where(possible, legs[:, COST], 0) * catalogue.kinds["factor"][:, None]
        self.cost = np.array([summed(cost[modes]) for cost in catalogue.cost]) + driving
        self.cost[~possible] = np.inf
        self.time_s = legs[:, TIME] + summed(catalogue.time_s[modes])
        tasks = catalogue.task[modes]
        self.kg = summed(np.where(tasks == NONE, 0, catalogue.kg[tasks]))[::2]
        self.price = summed(np.where(tasks == NONE, 0, catalogue.price[tasks]))[::2]
        if len(heads):
            self.kg = np.maximum(0, self.kg - np.add.reduceat(patch.relief_kg, heads))
            self.time_s -= np.add.reduceat(patch.relief_s, heads).repeat(2)

        # A chain of whole trips stays with its kind of vehicle, and leaves no room beside it.
        kinds = tour[tour >= catalogue.first_depot] - catalogue.first_depot
        kind = kinds[vehicle_at(catalogue, tour)[heads]]
        for chain in np.flatnonzero(summed(is_dump(catalogue, modes).astype(np.float64))[::2]):
            self.kg[chain] = catalogue.kinds["capacity_kg"][kind[chain]]
            self.cost[np.arange(len(self.cost)) != kind[chain], 2 * chain] = np.inf
            self.cost[:, 2 * chain + 1] = np.inf
            self.opposite[2 * chain] = 2 * chain


def _in_order(yard_count: int, points: Ints) -> tuple[Ints, Ints]:
    """Number points as they come, after the yards, so that neighbours share cache lines."""
    listed = np.concatenate([np.arange(yard_count), points])
    _, first_seen, which = np.unique(listed, return_index=True, return_inverse=True)
    order = np.argsort(first_seen)
    place = np.argsort(order)[which[yard_count:]]
    return listed[first_seen[order]].astype(np.int32), place.astype(np.int32)


def _matrices(
    catalogue: Catalogue, rows: Ints, columns: Ints, kinds: Records
) -> tuple[Singles, Records]:
    """Return the legs as [layer, measure, row, column], and the kinds with their places in them."""
    measures = max(len(table.whole) for table in catalogue.tables)
    legs = np.empty((len(catalogue.tables), measures, len(rows), len(columns)), dtype=np.float32)
    for layer, table in enumerate(catalogue.tables):
        for measure in range(measures):
            fill_matrix(
                table, min(measure, len(table.whole) - 1), rows, columns, legs[layer, measure]
            )
    kinds["costs_at"] = catalogue.layer * legs[0].size
    kinds["times_at"] = kinds["costs_at"] + (measures - 1) * legs[0, 0].size
    return legs, kinds


@step
def _gaps(legs: Singles, row: Ints, column: Ints, first_mode: Ints) -> Singles:
    """Return the shortest drive between each two tasks, either way round and in any modes."""
    count = len(first_mode) - 1
    gaps = np.empty((count, count), dtype=np.float32)
    for one in range(count):
        for two in range(count):
            least = np.float32(np.inf)
            for mode in range(first_mode[one], first_mode[one + 1]):
                for other in range(first_mode[two], first_mode[two + 1]):
                    least = min(least, legs[row[mode], column[other]])
            gaps[one, two] = least
        for two in range(one):
            gaps[one, two] = gaps[two, one] = min(gaps[one, two], gaps[two, one])
        gaps[one, one] = -1  # Each task comes first among its own neighbours.
    return gaps


def _nearest(gaps: Singles) -> Ints:
    """Ties go to the lower number, so the order does not depend on how numpy sorts."""
    count = min(NEAR_COUNT, len(gaps))
    keys = (gaps.view(np.int32).astype(np.int64) << 16) + np.arange(len(gaps))
    keys.partition(count - 1, axis=1)
    return np.asarray(np.sort(keys[:, :count], axis=1) & 0xFFFF, dtype=np.int32)


def _usual(costs: Floats) -> float:
    """Return a mean that a few closed roads, at a cost of billions, do not sway."""
    positive = costs[np.isfinite(costs) & (costs > 0)]
    return float(np.minimum(positive, 10 * np.median(positive)).mean()) if len(positive) else 1.0
