"""An instance at one level of credibility, in the arrays that `auto` searches on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Singles
from wayworks.solvers.roads.table import COST, TIME, Table, fill_matrix
from wayworks.solvers.search.records import Int32, Record, Records, UInt32, array
from wayworks.solvers.waste.distances import Distances
from wayworks.solvers.waste.model import FIT_TOLERANCE, Stops, VehicleType, WasteModel
from wayworks.solvers.waste.roster import Roster, roster_of
from wayworks.solvers.waste.screening import Screening
from wayworks.solvers.waste.screening.access import any_by_task
from wayworks.solvers.waste.week import MAX_LOADS
from wayworks.v1.waste_pb2 import Preferences

DAY_S = 86_400
DETOURS = 10
TIGHT_WIDTH, TIGHT_SHARE = 0.5, 0.2  # Of the day, and of the tasks.
NO_SHIFT_S = 1e9  # A route's time is what it leaves of its shift, so balancing needs a finite one.


class Mode(Record):
    """One way to serve a task (Vidal 2017), or a dump or a depot, for one vehicle type."""

    row: UInt32  # Of its exit, times the number of columns.
    column: UInt32  # Of its entry.
    opposite: UInt32  # The mode that drives the same streets the other way, or itself.
    task: UInt32
    cost: float  # Infinite if this vehicle type cannot use it.
    time_s: float


class Truck(VehicleType):
    """A vehicle type with what the annealing adds to it."""

    safe_residual_kg: float  # With less capacity left than this a trip may overflow on the day.
    risk_per_kg2: float  # The expected cost of that, by the square of the shortfall.
    costs_at: UInt32  # Where its matrices start in `legs`.
    times_at: UInt32
    modes_at: UInt32  # Where its modes start in `modes`.
    used: Int32
    day: Int32
    capacities: Floats = array(MAX_LOADS)  # In the units of `ProblemData.loads`.


class SubproblemData(NamedTuple):
    """The part of the data that compiled code gets, in the numbering of one subproblem."""

    legs: Singles  # Matrices of costs and times from exits to entries, end to end.
    modes: Records[Mode]  # For each vehicle type: the tasks' modes, the dumps, then the depots.
    types: Records[Truck]  # Each search has its own copy, for `used`.


@dataclass(frozen=True)
class ProblemData:
    """Its tasks are the roster's visits, and its types are the roster's postings."""

    roster: Roster
    prices: Preferences
    stops: Stops
    distances: Distances
    types: Records[Truck]
    opposite: Ints  # [stop]; the mode that serves the same link the other way, or itself
    cost: Floats  # [type, stop]; with the prices of change, and infinite where it is not allowed
    kg: Floats  # [task]
    loads: Floats  # [task, load]; scaled so that a truck holds about as much of each as of weight
    servable: Bools  # [task]
    skip_cost: Floats  # [task]; for a required task, more than any plan could save by skipping it
    alone_cost: Floats  # [type, task]; of a route for that task alone
    remoteness: Floats  # [task]; the least of those, or 0 if no truck can serve it alone
    shortage: float = 0.0  # The usual skip cost of tasks for which the fleet has no room.

    @property
    def model(self) -> WasteModel:
        return self.roster.model

    @cached_property
    def has_week(self) -> bool:
        """Whether an annealing must keep more than weights, shifts and the costs of modes."""
        week, prices = self.model.week, self.prices
        has_amounts = week.load_names or np.isfinite(self.types["max_day_kg"]).any()
        has_prices = prices.overlap_cost or prices.imbalance_cost
        return bool(week.days > 1 or week.has_clock or has_amounts or has_prices)

    @cached_property
    def has_tight_windows(self) -> bool:
        """Whether the windows, and not the map alone, decide the order of the tasks."""
        windows = self.model.week.task_windows
        widths = np.array([sum(end - start for start, end in each) for each in windows if each])
        closes = [each[-1][1] for each in windows if each and each[-1][1] < np.inf]
        if not closes:
            return False
        opens = max(self.types["open_s"].min(), min(each[0][0] if each else 0 for each in windows))
        return bool(
            (widths < TIGHT_WIDTH * (max(closes) - opens)).sum() > TIGHT_SHARE * len(windows)
        )

    @property
    def has_districts(self) -> bool:
        """Whether routes start from districts. Under tight windows, no route could keep to one."""
        return self.prices.overlap_cost > 0 and not self.has_tight_windows

    def table_of(self, vehicle_type: int) -> Table:
        return self.distances.tables[self.types[vehicle_type].profile]

    def usable_modes(self, vehicle_type: int) -> NDArray[np.intp]:
        return np.flatnonzero(np.isfinite(self.cost[vehicle_type, : self.stops.first_dump]))

    def tasks_around(self, centre: int) -> Ints:
        """Return the servable tasks, nearest to a servable centre first."""
        tasks: Ints = np.flatnonzero(self.servable).astype(np.int32)
        return tasks.take(np.argsort(self.distances_from(centre), kind="stable"))

    def distances_from(self, centre: int) -> Singles:
        """Return the cost of the drive to each servable task, and -1 for the centre's visits."""
        first_mode, column = self.model.modes.first, self.distances.column
        modes = np.arange(*first_mode[centre : centre + 2])
        vehicle_type, which = np.argwhere(np.isfinite(self.cost[:, modes]))[0]
        table = self.table_of(vehicle_type)
        columns = np.arange(table.whole.shape[2], dtype=np.int32)
        line = np.empty((1, len(columns)), dtype=np.float32)
        fill_matrix(table, COST, self.distances.row[modes[[which]]], columns, line)
        tasks: Ints = np.flatnonzero(self.servable).astype(np.int32)
        first, last = first_mode[tasks], first_mode[tasks + 1] - 1
        away: Singles = np.minimum(line[0, column[first]], line[0, column[last]])
        away[self.roster.task[tasks] == self.roster.task[centre]] = -1
        return away


def make_problem_data(screening: Screening, distances: Distances) -> ProblemData:
    """The distances are those of the roster's model."""
    roster = roster_of(screening.model)
    model, prices = roster.model, roster.model.instance.preferences
    modes, stops, tasks = model.modes, model.stops, model.tasks
    types, load_scale = _trucks(roster)
    if any(model.week.dump_windows):
        last_s = _last_return_s(model, distances) - types["open_s"] + FIT_TOLERANCE / 2
        types["max_time_s"] = np.minimum(types["max_time_s"], last_s.clip(0))
    usable = screening.usable[np.ix_(roster.vehicle_type, roster.source_mode)]
    surcharge = surcharges(roster)
    task_cost = np.where(usable, types["cost_factor"][:, None] * modes.cost, np.inf)
    task_cost += surcharge[:, roster.task[modes.task]]
    dump_cost = np.where(model.week.may_unload, [dump.visit_cost for dump in model.dumps], np.inf)
    depot_cost = np.tile(types["fixed_cost"], (len(types), 1))

    opposite = np.arange(len(stops.task), dtype=np.int32)
    two_way = np.flatnonzero((modes.task[1:] == modes.task[:-1]) & (modes.arc[1:] != NONE))
    opposite[two_way], opposite[two_way + 1] = two_way + 1, two_way

    alone_cost = (screening.alone_cost[roster.vehicle_type] + surcharge)[:, roster.task]
    servable = screening.servable & np.isfinite(surcharge).any(axis=0)
    servable = servable[roster.task] & any_by_task(model, np.any(task_cost < np.inf, axis=0))
    alone = alone_cost + types["fixed_cost"][:, None]
    max_alone = np.where(np.isfinite(alone), alone, 0).max(axis=0)
    max_alone += 4 * prices.overlap_cost + prices.day_change_cost + DAY_S * prices.imbalance_cost
    if model.matrix is not None or model.week.has_clock:  # A route for one task may not do.
        max_alone = DETOURS * (max_alone + (model.matrix.cost.max() if model.matrix else 0))
    optional = ~tasks.required & servable
    prohibitive = 2 * (max_alone.sum() + tasks.skip_cost[optional].sum()) + 1
    return ProblemData(
        roster=roster,
        prices=prices,
        stops=stops,
        distances=distances,
        types=types,
        opposite=opposite,
        cost=np.hstack([task_cost, dump_cost, depot_cost]),
        kg=screening.weight_kg[roster.task],
        loads=model.week.loads * load_scale,
        servable=servable,
        skip_cost=np.where(tasks.required, prohibitive, tasks.skip_cost),
        alone_cost=alone_cost,
        remoteness=np.nan_to_num(alone_cost.min(axis=0), posinf=0),
    )


def _trucks(roster: Roster) -> tuple[Records[Truck], Floats]:
    """Also return the factor of each load."""
    model = roster.model
    types, rooms = Truck.zeros(len(model.types)), model.week.capacities
    types[list(VehicleType.layout.names or ())] = model.types
    types["day"] = roster.day
    # Half of the tolerance is kept back for the rounding of the search's running sums.
    spare = FIT_TOLERANCE / 2
    types["max_load_kg"] = types["capacity_kg"] + spare
    types["max_day_kg"] += spare
    types["max_time_s"] = np.minimum(types["shift_s"], types["close_s"] - types["open_s"]) + spare
    if model.instance.preferences.imbalance_cost > 0:
        types["max_time_s"] = np.where(
            np.isinf(types["max_time_s"]), NO_SHIFT_S, types["max_time_s"]
        )
    totals = model.week.loads.sum(axis=0)
    held = np.minimum(np.maximum(rooms.max(axis=0), spare), 1e3 * totals + 1)
    scale = min(types["capacity_kg"].max(), 1e3 * model.tasks.high_kg.sum() + 1) / held
    types["capacities"][:, : len(scale)] = (rooms + spare) * scale
    return types, scale


def last_unloadings(
    model: WasteModel, distances: Distances, vehicle_type: int
) -> tuple[Floats, Singles]:
    """Return, for each dump that a type may use, its latest end of unloading and the drive home."""
    stops, week = model.stops, model.week
    allowed = week.may_unload[vehicle_type]
    dumps = stops.first_dump + np.flatnonzero(allowed)
    close_s = np.array([each[-1][1] if each else np.inf for each in week.dump_windows])[allowed]
    to_yard = distances.tables[model.types[vehicle_type].profile].to_yard[TIME]
    home_s = to_yard[distances.row[dumps], distances.column[stops.first_depot + vehicle_type]]
    return close_s + stops.time_s[dumps], home_s


def _last_return_s(model: WasteModel, distances: Distances) -> Floats:
    """Return when each type is home from the dump that shuts last. Its shift ends then at best."""
    last_s = np.zeros(len(model.types))
    for index, truck in enumerate(model.types):
        done_s, home_s = last_unloadings(model, distances, index)
        for rest in truck.breaks[: truck.break_count]:  # It may follow the unloading.
            rested_s = np.maximum(np.minimum(done_s, rest.close_s), rest.open_s) + rest.duration_s
            done_s = np.maximum(done_s, rested_s)
        last_s[index] = (done_s + home_s)[np.isfinite(home_s)].max(initial=0)
    return last_s


def surcharges(roster: Roster) -> Floats:
    """[posting, task]: the price of that change from today, and infinite if it is not allowed.

    Each visit of a task that repeats pays for another truck, though the task counts only once. Its
    change of days is priced with its pattern.
    """
    source, today, days = roster.source, roster.today, roster.day[:, None].astype(np.int64)
    prices, usual = source.instance.preferences, roster.todays_days
    surcharge = np.where(roster.open_days >> days & 1, 0.0, np.inf)
    was_served, is_new_day = usual > 0, (usual >> days & 1) == 0
    surcharge += prices.day_change_cost * (was_served & ~roster.repeats & (usual != 1 << days))
    change_costs = np.where(source.week.pinned, np.inf, prices.change_cost)
    for posting, (day, vehicle) in enumerate(zip(roster.day, roster.vehicle, strict=True)):
        stays, own = ~was_served, today.vehicle == vehicle
        stays[today.task[own & ((today.day == day) | is_new_day[posting, today.task])]] = True
        surcharge[posting, ~stays] += change_costs[~stays]
    return surcharge
