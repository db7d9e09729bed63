"""The rules of waste's week on a matrix, written the slow and obvious way."""

from collections import Counter, defaultdict
from itertools import combinations, permutations, product
from math import inf, sqrt
from statistics import mean
from types import SimpleNamespace

from wayworks.v1.waste_pb2 import WasteRoute, Window


def closes(window):
    return window.close_s if window.HasField("close_s") else inf


def limit(message, field):
    return getattr(message, field) if message.HasField(field) else inf


class PlainWeek:
    """Weights are the likely ones. A fault is given as the code of its finding."""

    def __init__(self, waste):
        self.waste, self.days = waste, range(waste.days or 1)
        self.tasks, self.dumps, self.kinds = (
            {each.id: each for each in part}
            for part in (waste.tasks, waste.dumps, waste.vehicle_types)
        )
        cells = list(product([node.id for node in waste.network.nodes], repeat=2))
        given = waste.matrix
        self.time_s, self.cost = (
            {(a, b): value * (a != b) for (a, b), value in zip(cells, column, strict=True)}
            for column in (given.time_s, given.cost or given.time_s)
        )

    def drive(self, route):
        """Return a route's faults, cost and times, and the starts that just meet some window."""
        kind = self.kinds[route.vehicle_type]
        start_s = route.start_s if route.HasField("start_s") else kind.hours.open_s
        day = SimpleNamespace(faults=self._cargo_faults(route, kind), cost=kind.fixed_cost)
        day.time_s, day.waiting_s, day.last_starts = 0, 0, set()
        node, breaks = kind.depot_node, list(kind.breaks)

        def go(goal):
            nonlocal node
            day.time_s += self.time_s[node, goal]
            day.cost += self.cost[node, goal] * (kind.cost_factor or 1)
            node = goal

        def work(windows, seconds, fault):
            now_s = start_s + day.time_s
            day.last_starts |= {closes(each) - day.time_s + day.waiting_s for each in windows}
            waits = [max(0, each.open_s - now_s) for each in windows if now_s <= closes(each)]
            day.faults |= {fault} if windows and not waits else set()
            day.waiting_s += min(waits, default=0)
            day.time_s += min(waits, default=0) + seconds

        def rest(stop):
            if stop.break_after and breaks:
                due = breaks.pop(0)
                work([due.start], due.duration_s, "BREAK_MISSED")
            elif stop.break_after:
                day.faults.add("TOO_MANY_BREAKS")

        for trip in route.trips:
            for visit in trip.visits:
                task = self.tasks[visit.task]
                go(task.node)
                work(task.windows, task.service_time_s, "WINDOW_MISSED")
                rest(visit)
            dump = self.dumps[trip.dump]
            go(dump.node)
            work(dump.windows, dump.unload_time_s, "DUMP_CLOSED")
            rest(trip)
            day.cost += dump.visit_cost
        go(kind.end_node or kind.depot_node)
        work([Window(close_s=closes(kind.hours))], 0, "OUTSIDE_HOURS")
        for due in breaks:
            work([Window(close_s=closes(due.start))], 0, "BREAK_MISSED")
        checks = {
            "OUTSIDE_HOURS": start_s < kind.hours.open_s,
            "OVER_SHIFT": day.time_s > limit(kind, "shift_s"),
            "TOO_MANY_TRIPS": len(route.trips) > limit(kind, "max_trips"),
        }
        day.faults |= {code for code, is_broken in checks.items() if is_broken}
        return day

    def _cargo_faults(self, route, kind):
        faults, day_kg = set(), 0
        for number, trip in enumerate(route.trips):
            tasks = [self.tasks[visit.task] for visit in trip.visits]
            kg = sum(task.demand_kg for task in tasks) + kind.start_load_kg * (number == 0)
            day_kg += kg
            if kg > kind.capacity_kg or any(
                sum(task.loads.get(key, 0) for task in tasks) > room
                for key, room in kind.capacities.items()
            ):
                faults.add("OVER_CAPACITY")
            for task in tasks:
                if kind.id not in (task.vehicle_types or self.kinds) or {*task.loads} - {
                    *kind.capacities
                }:
                    faults.add("WRONG_VEHICLE_TYPE")
            if trip.dump not in (kind.dumps or self.dumps):
                faults.add("WRONG_DUMP")
        return faults | ({"OVER_DAY_LIMIT"} if day_kg > limit(kind, "max_day_kg") else set())

    def check(self, plan):
        """Return the faults and the figures of a plan in which every task has a price."""
        days = [self.drive(route) for route in plan.routes]
        faults = {fault for day in days for fault in day.faults} | self._fleet_faults(plan)
        now, before, cost = duties(plan), duties(self.waste.initial_plan), 0
        for name, task in self.tasks.items():
            served = sorted(day for day, _ in now[name])
            if not served:
                cost += (
                    task.skip_cost if task.HasField("skip_cost") else self.waste.default_skip_cost
                )
            elif task.day_patterns and served not in [sorted(p.days) for p in task.day_patterns]:
                faults.add("WRONG_PATTERN")
            if task.pinned and before[name] and set(now[name]) != set(before[name]):
                faults.add("PIN_BROKEN")
        times = [day.time_s for day in days] or [0]
        figures = self._territories(plan, now) | {
            "waiting_s": sum(day.waiting_s for day in days),
            "time_s": sum(times),
            "shortest_shift_s": min(times),
            "imbalance_s": sum(abs(each - mean(times)) for each in times),
        }
        for part, figure in enumerate(("changed_days", "changed_tasks")):
            figures[figure] = sum(
                {duty[part] for duty in now[name]} != {duty[part] for duty in before[name]}
                for name in self.tasks
                if now[name] and before[name]
            )
        prices = self.waste.preferences
        cost += prices.overlap_cost * (figures["shared_nodes"] + figures["day_borders"])
        cost += prices.imbalance_cost * figures["imbalance_s"]
        cost += prices.change_cost * figures["changed_tasks"]
        cost += prices.day_change_cost * figures["changed_days"]
        return faults, figures | {"cost": cost + sum(day.cost for day in days)}

    def _fleet_faults(self, plan):
        faults = set()
        for (name, day), used in Counter((r.vehicle_type, r.day) for r in plan.routes).items():
            if day not in (self.kinds[name].days or self.days):
                faults.add("WRONG_DAY")
            if used > limit(self.kinds[name], "count"):
                faults.add("TOO_MANY_VEHICLES")
        named = [(route.day, route.vehicle) for route in plan.routes if route.vehicle]
        return faults | ({"VEHICLE_REPEATED"} if len(set(named)) < len(named) else set())

    def _territories(self, plan, served):
        shared = ideal = 0
        for day in {route.day for route in plan.routes}:
            areas = [
                {self.tasks[visit.task].node for trip in route.trips for visit in trip.visits}
                for route in plan.routes
                if route.day == day
            ]
            nodes = len(set().union(*areas))
            shared += sum(map(len, areas)) - nodes
            ideal += (sqrt(len(areas)) + sqrt(nodes) - 1) ** 2 - nodes if len(areas) > 1 else 0
        marks = {
            (task.node, frozenset(day for day, _ in served[name]))
            for name, task in self.tasks.items()
            if served[name]
        }
        borders = len(marks) - len({node for node, _ in marks})
        return {
            "shared_nodes": shared,
            "overlap_index": ideal and shared / ideal,
            "day_borders": borders,
        }

    def can_serve(self, kind, names):
        """Try every route for just these tasks: each order, dump, place of a break and start."""
        after = [None, *self.dumps]
        for order, *dumps in product(permutations(names), *[after] * (len(names) - 1), self.dumps):
            route, visits = WasteRoute(vehicle_type=kind.id), []
            for name, dump in zip(order, dumps, strict=True):
                visits.append({"task": name})
                if dump:
                    route.trips.add(visits=visits, dump=dump)
                    visits = []
            if not self._cargo_faults(route, kind) and self._can_be_timed(route, kind):
                return True
        return False

    def _can_be_timed(self, route, kind):
        stops = [stop for trip in route.trips for stop in (*trip.visits, trip)]
        for count in range(len(kind.breaks) + 1):
            for places in combinations(range(len(stops)), count):
                for place, stop in enumerate(stops):
                    stop.break_after = place in places
                route.ClearField("start_s")
                for start_s in {kind.hours.open_s, 10**6, *self.drive(route).last_starts} - {inf}:
                    route.start_s = start_s
                    if not self.drive(route).faults:
                        return True
        return False

    def rounds(self):
        """Return each type with each set of tasks that one of its routes can serve."""
        sets = [s for size in range(len(self.tasks)) for s in combinations(self.tasks, size + 1)]
        kinds = [kind for kind in self.kinds.values() if limit(kind, "count")]
        return [(k, frozenset(names)) for k in kinds for names in sets if self.can_serve(k, names)]

    def has_plan(self, rounds):
        """Whether the rounds can serve every task, none of which is pinned."""

        def covers(day, names, used):
            return not names or any(
                covers(day, names - own, [*used, kind.id])
                for kind, own in rounds
                if own <= names
                and day in (kind.days or self.days)
                and used.count(kind.id) < limit(kind, "count")
            )

        choices = [
            [pattern.days for pattern in task.day_patterns] or [[day] for day in self.days]
            for task in self.tasks.values()
        ]
        return any(
            all(
                covers(
                    day, {n for n, own in zip(self.tasks, chosen, strict=True) if day in own}, []
                )
                for day in self.days
            )
            for chosen in product(*choices)
        )


def duties(plan):
    found = defaultdict(list)
    for route in plan.routes:
        for trip in route.trips:
            for visit in trip.visits:
                found[visit.task].append((route.day, route.vehicle))
    return found
