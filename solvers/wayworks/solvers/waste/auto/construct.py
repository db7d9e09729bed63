"""First tours: a new one by path scanning, or what can be kept of a given one."""

from functools import cache, cached_property, partial

import numpy as np

from wayworks.solvers.arrays import Bools, Ints
from wayworks.solvers.roads.table import COST, TIME, look_up_pairs
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.days import DayPlanner, guessed_work
from wayworks.solvers.waste.auto.districts import Atlas
from wayworks.solvers.waste.auto.kernels.path_scanning import Option, ScanView, scan_trip
from wayworks.solvers.waste.auto.problem_data import ProblemData, last_unloadings
from wayworks.solvers.waste.auto.scoring import Scored
from wayworks.solvers.waste.clock import outer_moments, windows_by_stop
from wayworks.solvers.waste.screening.access import any_by_task
from wayworks.solvers.waste.solution import NO_TOUR, routes_of, spare_trucks, tidied

WORK_PER_STEP = 3_000_000


class Builder:
    """Builds routes by path scanning, which knows windows only by their first and last moments."""

    def __init__(self, data: ProblemData) -> None:
        self.data, self._work = data, 0
        self._view_of = cache(partial(_view_of, data))
        self._trip = np.zeros(len(data.kg), dtype=np.int32)

    @cached_property
    def atlas(self) -> Atlas:
        return Atlas(self.data)

    def tour(
        self, rng: np.random.Generator, noise: float = 0.0, base: Scored | None = None
    ) -> Work[Ints]:
        """Build routes while there are tasks and trucks. Noise varies the types that are chosen.

        They are added to those of `base`, for the tasks that it leaves out.
        """
        data, types, routes = self.data, self.data.types, [base.tour if base else NO_TOUR]
        spare, wanted = spare_trucks(data.model, routes[0]), data.servable & (data.skip_cost > 0)
        if base:
            wanted &= base.days[data.roster.task] == 0
        days, day_of = data.model.week.days, np.zeros(len(data.kg), dtype=np.int32)
        if days > 1 and wanted.any():
            planner = DayPlanner(data, wanted, guessed_work(data), np.flatnonzero(spare > 0))
            rooms = np.bincount(data.roster.day, spare.clip(0, len(data.kg)), days).astype(float)
            day_of = planner.days(rooms, self.atlas, rng)
            yield
        for day in range(days):
            waiting = wanted & (day_of == day)
            for task in np.argsort(-data.remoteness, kind="stable"):
                able = waiting[task] and np.isfinite(data.alone_cost[:, task]) & (
                    types["day"] == day
                )
                while waiting[task] and (able := able & (spare > 0)).any():
                    per_kg = (data.alone_cost[:, task] + types["fixed_cost"]) / types["max_load_kg"]
                    per_kg *= rng.lognormal(0, noise, len(types))
                    chosen = int(np.where(able, per_kg, np.inf).argmin())
                    route = yield from self.route(chosen, waiting, _longest_s(data, chosen))
                    able[chosen] = len(route) > 0
                    spare[chosen] -= len(route) > 0
                    routes.append(route)
        return np.concatenate(routes)

    def route(self, vehicle_type: int, waiting: Bools, slack_s: float) -> Work[Ints]:
        """Build one route, or an empty one, and take its tasks off the waiting ones."""
        data, truck, stops = self.data, self.data.types[vehicle_type], self.data.stops
        view = self._view_of(int(data.roster.vehicle_type[vehicle_type]))
        allowed = waiting & any_by_task(
            data.model, np.isfinite(data.cost[vehicle_type, : stops.first_dump])
        )
        parts = [np.array([stops.first_depot + vehicle_type], dtype=np.int32)]
        # Wherever the breaks fall, the route keeps its windows if it could take them all first.
        rest_s = truck.breaks["duration_s"][: truck.break_count].sum()
        clock_s, slack_s = truck.open_s + rest_s, slack_s - rest_s
        aboard_kg, day_kg = truck.start_load_kg, truck.max_day_kg
        while len(parts) <= truck.max_trips:
            start = int(data.distances.row[parts[-1][-1]]), clock_s
            room_kg = min(truck.max_load_kg, day_kg) - aboard_kg
            length, dump, time_s, scanned = scan_trip(
                view, allowed, start, room_kg, slack_s, self._trip
            )
            if length == 0:
                break
            parts.append(np.append(self._trip[:length], dump).astype(np.int32))
            tasks = stops.task[self._trip[:length]]
            waiting[tasks], clock_s, slack_s = False, clock_s + time_s, slack_s - time_s
            aboard_kg, day_kg = 0.0, day_kg - aboard_kg - data.kg[tasks].sum()
            self._work += scanned
            if self._work > WORK_PER_STEP:
                self._work = 0
                yield
        return np.concatenate(parts) if len(parts) > 1 else NO_TOUR


def _longest_s(data: ProblemData, vehicle_type: int) -> float:
    """Return the time for a first route, which goes home once the last of its dumps has shut."""
    truck = data.types[vehicle_type]
    done_s, home_s = last_unloadings(data.model, data.distances, vehicle_type)
    return float(min(truck.max_time_s, (done_s + home_s).max() - truck.open_s))


def _view_of(data: ProblemData, source_type: int) -> ScanView:
    """One view serves all the postings of a type."""
    stops, row, column = data.stops, data.distances.row, data.distances.column
    postings = np.flatnonzero(data.roster.vehicle_type == source_type)
    vehicle_type = int(postings[0])
    truck, table = data.types[vehicle_type], data.table_of(vehicle_type)
    dumps, depot = np.arange(stops.first_dump, stops.first_depot), stops.first_depot + vehicle_type
    modes = np.flatnonzero(np.isfinite(data.cost[postings, : stops.first_dump]).any(axis=0))
    modes = modes[np.argsort(column[modes], kind="stable")]

    to_dump = table.to_yard[:, row[modes]][:, :, column[dumps]].astype(float)
    onward = table.to_yard[:, row[dumps], column[depot]].astype(float)
    dump_s = to_dump[TIME] + stops.time_s[dumps]
    home_s = dump_s + onward[TIME]
    cost = (to_dump[COST] + onward[COST]) * max(truck.cost_factor, 1e-9)
    there_s = look_up_pairs(table, TIME, np.full(len(modes), row[depot]), column[modes])
    in_time = (there_s + stops.time_s[modes])[:, None] + home_s <= truck.max_time_s
    cost += data.cost[vehicle_type, dumps]
    choice = np.where(in_time, cost, np.inf).argmin(axis=1)
    choice = np.where((in_time & np.isfinite(cost)).any(axis=1), choice, cost.argmin(axis=1))

    options, tasks = Option.zeros(len(modes)), stops.task[modes]
    options["mode"], options["task"], options["kg"] = modes, tasks, data.kg[tasks]
    for amounts, room in zip(data.loads.T, truck.capacities, strict=False):
        options["kg"] = np.maximum(options["kg"], amounts[tasks] / room * truck.max_load_kg)
    windows, first_window, end_window = data.model.derived(windows_by_stop)
    moments = outer_moments(windows, first_window[modes], end_window[modes])
    options["open_s"], options["close_s"] = moments.T
    options["row"], options["column"] = row[modes], column[modes]
    options["time_s"], options["dump"] = stops.time_s[modes], dumps[choice]
    options["dump_s"] = dump_s[np.arange(len(modes)), choice]
    options["home_s"] = home_s[np.arange(len(modes)), choice]
    # Tasks that another depot serves more cheaply are left to it.
    remoteness = data.remoteness[tasks]
    own = data.alone_cost[postings].min(axis=0)[tasks]
    options["priority"] = remoteness - 2 * (own - remoteness)
    first = np.searchsorted(options["column"], np.arange(table.whole.shape[2] + 1))
    return ScanView(table, first.astype(np.int32), options)


def repaired(data: ProblemData, tour: Ints) -> Ints:
    """Drop repeated tasks, modes that their truck cannot use, and trips beyond the fleet.

    Loads and shifts are left to the annealing.
    """
    stops, type_at = data.stops, data.roster.posting_at(tour)
    is_barred = np.isinf(data.cost[type_at, tour])
    open_dump = stops.first_dump + data.cost[:, stops.first_dump : stops.first_depot].argmin(axis=1)
    tour = np.where(is_barred & stops.is_dump(tour), open_dump[type_at], tour).astype(np.int32)
    tour = tour[~is_barred | stops.is_dump(tour)]
    first = np.zeros(len(tour), dtype=np.bool_)
    first[np.unique(stops.task[tour], return_index=True)[1]] = True
    tour = tidied(stops, tour[first | ~stops.is_task(tour)])

    spare, routes = data.types["max_count"].copy(), [NO_TOUR]
    for route in routes_of(stops, tour):
        vehicle_type = route[0] - stops.first_depot
        ends = np.flatnonzero(stops.is_dump(route))[: data.types[vehicle_type].max_trips]
        if spare[vehicle_type] > 0:
            spare[vehicle_type] -= 1
            routes.append(route[: ends[-1] + 1])
    return data.roster.with_whole_patterns(np.concatenate(routes))
