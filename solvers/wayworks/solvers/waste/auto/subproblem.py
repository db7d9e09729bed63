"""A part of an instance, or all of it, that is small enough to anneal on dense matrices.

The segments of its routes that lie outside it are each contracted to a chain: one task that can be
moved and reversed, but not opened. Its own modes are those of the single tasks, then two for each
chain, then the dumps and the depots.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Singles, spans
from wayworks.solvers.roads.table import COST, TIME, fill_matrix, look_up_pairs
from wayworks.solvers.search.records import Records
from wayworks.solvers.waste.auto.kernels.state import Task
from wayworks.solvers.waste.auto.neighbours import (
    add_clashes,
    cost_per_s,
    nearest,
    part_strangers,
    task_distances,
)
from wayworks.solvers.waste.auto.problem_data import Mode, ProblemData, SubproblemData, Truck
from wayworks.solvers.waste.auto.subproblem_week import Members, SubproblemWeek, Surroundings
from wayworks.solvers.waste.solution import by_task, route_at, types_of


class Region(NamedTuple):
    """What a subproblem is made from: some routes, and more tasks for them to take."""

    tour: Ints
    in_chain: Bools  # [position]; whether it stays behind the one before, in a chain
    unserved: Ints
    max_counts: Ints  # [type]
    hidden_kg: Floats  # [position]; taken off its chain's weight
    hidden_s: Floats  # [position]; taken off its chain's time
    surroundings: Surroundings


@dataclass(frozen=True)
class Subproblem:
    data: SubproblemData
    tasks: Records[Task]  # The single tasks, then the chains.
    neighbours: Ints  # [task, rank]
    single_count: int
    cost_scale: float
    shortage: float
    has_tight_windows: bool
    start: Ints  # The region's tour, in its own modes.
    local: Ints  # [stop]; its own mode for a single task, a dump or a depot
    sequences: Ints  # The stops that its own modes stand for, end to end.
    first: Ints  # [mode]; its place in `sequences`
    length: Ints  # [mode]; its number of stops
    week: SubproblemWeek | None
    remainders_at: int  # See State.

    def expanded(self, tour: Ints) -> Ints:
        """Return one of its tours in the instance's stops."""
        return self.sequences[spans(self.first[tour], self.length[tour])]


def make_subproblem(data: ProblemData, region: Region) -> Subproblem:
    stops, tour, first_mode = data.stops, region.tour, data.model.modes.first
    heads = np.flatnonzero(~region.in_chain).astype(np.int32)
    lengths = np.diff(heads, append=len(tour)).astype(np.int32)
    chained = lengths > 1
    chains = _Chains(data, region, heads[chained], lengths[chained])
    singles = stops.task[tour[heads[~chained]]]
    singles = np.concatenate([singles[singles != NONE], region.unserved])
    mode_counts = np.diff(first_mode)[singles]
    plain = spans(first_mode[singles], mode_counts)
    yards = np.arange(stops.first_dump, len(stops.task), dtype=np.int32)

    # Number its own modes.
    chain_modes = np.arange(len(plain), len(plain) + len(chains.first))
    first_dump, unchained = len(plain) + len(chain_modes), len(plain) + len(yards)
    local = np.full(len(stops.task), NONE, dtype=np.int32)
    local[plain], local[yards] = np.arange(len(plain)), first_dump + np.arange(len(yards))
    start = local[tour[heads]]
    start[chained] = chain_modes[::2]
    sequences = np.concatenate([plain, yards, chains.sequences])
    first = np.insert(np.arange(unchained, dtype=np.int32), len(plain), unchained + chains.first)
    length = np.insert(np.ones(unchained, dtype=np.int32), len(plain), chains.length)
    mode_counts = np.append(mode_counts, np.full(len(chains.kg), 2))

    types, yard_count = data.types.copy(), data.distances.ends.yard_count
    types["max_count"], types["modes_at"] = region.max_counts, len(first) * np.arange(len(types))
    entered, left = sequences[first], sequences[first + length - 1]
    rows, row = _in_order(yard_count, data.distances.row[left])
    columns, column = _in_order(yard_count, data.distances.column[entered])
    legs = _matrices(data, rows, columns, types)

    modes = Mode.zeros(len(types), len(first))
    modes["row"], modes["column"] = row * len(columns), column
    modes["task"][:, :first_dump] = np.repeat(np.arange(len(mode_counts)), mode_counts)
    modes["cost"], modes["time_s"] = data.cost[:, entered], stops.time_s[entered]
    modes["cost"][:, chain_modes], modes["time_s"][:, chain_modes] = chains.cost, chains.time_s
    modes["opposite"] = local[data.opposite[entered]]
    modes["opposite"][:, chain_modes] = len(plain) + chains.opposite

    bounds = np.append(0, np.cumsum(mode_counts)).astype(np.int32)
    cheapest = legs[:, COST].min(axis=0) if len(legs) > 1 else legs[0, COST]
    round_trip = cheapest[:yard_count, column].min(axis=0) + cheapest[row, :yard_count].min(axis=1)
    remoteness = np.minimum.reduceat(round_trip[:first_dump], bounds[:-1])
    tasks = Task.zeros(len(mode_counts))
    tasks["first_mode"], tasks["end_mode"] = bounds[:-1], bounds[1:]
    tasks["kg"] = np.append(data.kg[singles], chains.kg)
    tasks["skip_cost"] = np.append(data.skip_cost[singles], chains.skip_cost)
    tasks["remoteness"] = np.nan_to_num(remoteness, posinf=0) * types["cost_factor"].min()

    week = _week_of(data, region, singles, chains) if data.has_week else None
    if week:
        tasks["skip_cost"][week.in_ring] = 0  # The ring has it.
        locked_day = week.locked_day[modes["task"][0, :first_dump]]
        is_shut = (locked_day != NONE) & (locked_day != types["day"][:, None])
        modes["cost"][:, :first_dump][is_shut] = np.inf

    # The cost scale is the usual cost of a task and of the drive to its seventh neighbour.
    own_costs = np.minimum.reduceat(modes["cost"][:, :first_dump], bounds[:-1], axis=1)
    distances = task_distances(cheapest, row, column, bounds)
    if week and week.has_windows:
        service_s = modes["time_s"][0, bounds[:-1]].copy()
        add_clashes(
            distances, week.spans(), service_s, cost_per_s(legs[0, : data.distances.measures])
        )
    if not data.model.week.may_serve.all() or (week and week.is_locked.any()):
        part_strangers(distances, own_costs < np.inf)
    neighbours, reach = nearest(
        distances, week.visits_per_task if week else 1, bool(week and week.has_windows)
    )
    costs = own_costs.min(axis=0) + reach * types["cost_factor"].mean()
    all_modes = Mode.joined([modes[index, :] for index in range(len(types))])
    return Subproblem(
        data=SubproblemData(legs.ravel(), all_modes, types),
        tasks=tasks,
        neighbours=neighbours,
        single_count=len(singles),
        cost_scale=_robust_mean(costs[: max(1, len(singles))]),
        shortage=data.shortage,
        has_tight_windows=data.has_tight_windows,
        start=start,
        local=local,
        sequences=sequences,
        first=first,
        length=length,
        week=week,
        remainders_at=legs[0, 0].size * (legs.shape[1] - data.distances.measures),
    )


def _week_of(data: ProblemData, region: Region, singles: Ints, chains: "_Chains") -> SubproblemWeek:
    stops, tour, none = data.stops, region.tour, np.zeros(len(singles))
    visit = np.append(singles, stops.task[chains.forward])
    task = np.append(np.arange(len(singles)), len(singles) + chains.chain_at).astype(np.int32)
    day = by_task(data.model, tour, data.roster.day_at(tour))[visit]
    is_task = visit != NONE
    members = Members(visit[is_task], task[is_task], day[is_task], len(singles))
    lead_s, hidden_kg = np.append(none, chains.lead_s), np.append(none, chains.hidden_kg)
    return SubproblemWeek(data, members, region.surroundings, lead_s, hidden_kg)


class _Chains:
    """The figures of some segments of a tour, each forward and then reversed."""

    def __init__(self, data: ProblemData, region: Region, heads: Ints, lengths: Ints) -> None:
        stops, tour, distances = data.stops, region.tour, data.distances
        self.forward = forward = tour[spans(heads, lengths)]
        self.chain_at = np.arange(len(heads)).repeat(lengths)
        offsets = (np.cumsum(lengths) - lengths).astype(np.int32)
        self.sequences = np.concatenate([forward, data.opposite[forward[::-1]]])
        self.first = np.column_stack([offsets, 2 * len(forward) - offsets - lengths]).ravel()
        self.length = np.repeat(lengths, 2)
        self.opposite = np.arange(len(self.first)) ^ 1

        mode_at = np.repeat(np.arange(len(self.first)), self.length)

        def summed(values: Floats) -> Floats:
            return np.bincount(mode_at, values).astype(np.float64)

        members = self.sequences[spans(self.first, self.length)]
        inner = np.ones(len(members), dtype=np.bool_)
        inner[np.cumsum(self.length) - 1] = False
        rows, columns = distances.row[members[inner]], distances.column[np.roll(members, -1)[inner]]
        legs = np.zeros((len(distances.tables), 2, len(self.first)))
        for profile, table in enumerate(distances.tables):
            for measure in range(len(table.whole)):
                values = np.zeros(len(members))
                values[inner] = look_up_pairs(table, measure, rows, columns)
                legs[profile, measure:] = summed(values)
        legs = legs[data.types["profile"]]
        possible = np.isfinite(legs[:, COST])
        driving = np.where(possible, legs[:, COST], 0) * data.types["cost_factor"][:, None]
        self.cost = np.array([summed(cost[members]) for cost in data.cost]) + driving
        self.cost[~possible] = np.inf
        self.time_s = legs[:, TIME] + summed(stops.time_s[members])
        tasks = stops.task[members]
        self.kg = summed(np.where(tasks == NONE, 0, data.kg[tasks]))[::2]
        self.skip_cost = summed(np.where(tasks == NONE, 0, data.skip_cost[tasks]))[::2]
        self.hidden_kg = np.zeros(0)
        if len(heads):
            self.hidden_kg = np.add.reduceat(region.hidden_kg, heads)
            self.kg = np.maximum(0, self.kg - self.hidden_kg)
            self.time_s -= np.add.reduceat(region.hidden_s, heads).repeat(2)
        types = types_of(stops, tour)[route_at(stops, tour)[heads]]
        self.lead_s = (
            self.time_s[types, 2 * np.arange(len(heads))] - stops.time_s[tour[heads + lengths - 1]]
        )

        # A chain of whole trips stays with its vehicle type, and fills the trip that holds it.
        for chain in np.flatnonzero(summed(stops.is_dump(members).astype(np.float64))[::2]):
            self.kg[chain] = data.types[types[chain]].max_load_kg
            self.cost[np.arange(len(self.cost)) != types[chain], 2 * chain] = np.inf
            self.cost[:, 2 * chain + 1] = np.inf
            self.opposite[2 * chain] = 2 * chain


def _in_order(yard_count: int, points: Ints) -> tuple[Ints, Ints]:
    """Number points as they come, after the yards, so that neighbours share cache lines."""
    listed = np.concatenate([np.arange(yard_count), points])
    _, first_seen, which = np.unique(listed, return_index=True, return_inverse=True)
    order = np.argsort(first_seen)
    place = np.argsort(order)[which[yard_count:]]
    return listed[first_seen[order]].astype(np.int32), place.astype(np.int32)


def _matrices(data: ProblemData, rows: Ints, columns: Ints, types: Records[Truck]) -> Singles:
    """Return the legs as [profile, measure, row, column], and tell the types their places."""
    tables, measures = data.distances.tables, data.distances.measures
    legs = np.empty((len(tables), measures, len(rows), len(columns)), dtype=np.float32)
    for table, matrices in zip(tables, legs, strict=True):
        for measure in range(measures):
            fill_matrix(table, min(measure, len(table.whole) - 1), rows, columns, matrices[measure])
    if (matrix := data.model.matrix) is not None and data.model.has_shifts:
        # A window that is met exactly must not look missed for the rounding of a time.
        ends = data.distances.ends
        remainders = matrix.time_s[np.ix_(ends.exits[rows], ends.entries[columns])] - legs[0, TIME]
        if remainders.any():
            legs = np.concatenate([legs, remainders[None, None]], axis=1, dtype=np.float32)
    types["costs_at"] = types["profile"] * legs[0].size
    types["times_at"] = types["costs_at"] + (measures - 1) * legs[0, 0].size
    return legs


def _robust_mean(costs: Floats) -> float:
    """Return a mean that a few closed roads, at a cost of billions, do not sway."""
    positive = costs[np.isfinite(costs) & (costs > 0)]
    return float(np.minimum(positive, 10 * np.median(positive)).mean()) if len(positive) else 1.0
