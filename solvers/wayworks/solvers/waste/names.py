"""The names of routes: today's where there are any, so that each driver can find the changes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import count

import numpy as np

from wayworks.solvers.waste.evaluate.preferences import (
    Service,
    duties_of,
    write_changes,
)
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.week import Duty, days_in
from wayworks.v1.waste_pb2 import WastePlan, WasteRoute


def family_of(type_id: str) -> str:
    """A replan makes types such as "packer [today]", whose trucks are packers like the others."""
    return type_id.partition(" [")[0] or type_id


def with_names(model: WasteModel, plan: WastePlan) -> WastePlan:
    """Name the routes of a feasible, evaluated plan, and update its figures.

    It keeps the names that it has, stays feasible, and costs no more than before.
    """
    duties = duties_of(plan)
    if all(duty.vehicle.strip() for duty in duties) and len(set(duties)) == len(duties):
        return plan

    def works(type_id: str, day: int) -> bool:
        index = model.type_index.get(type_id)
        truck = None if index is None else model.types[index]
        return truck is not None and truck.max_count > 0 and day in days_in(truck.days)

    naming = _Naming(plan, model.instance.initial_plan, works)
    tasks = [np.array([model.task_index[t] for t in own], np.int32) for own in naming.tasks]
    if model.names_matter:
        # To the figures and the pins, a blank name is a name like any other.
        for index, own in enumerate(naming.tasks):
            today = {duty.vehicle for task in own for duty in model.week.duties.get(task, ())}
            if duties[index].vehicle in today:
                naming.waiting.discard(index)
    naming.follow_types({kind.id: kind.vehicle for kind in model.instance.vehicle_types})
    naming.follow_today()
    nodes = model.touched_nodes
    naming.fill_days(
        [set(nodes[own].ravel().tolist()) for own in tasks], _new_names(model, naming.known)
    )
    if naming.names == [duty.vehicle for duty in duties]:
        return plan
    named = naming.applied()
    routes = np.repeat(np.arange(len(tasks), dtype=np.int32), [len(own) for own in tasks])
    write_changes(model, named.figures, Service(duties_of(named), routes, np.concatenate(tasks)))
    return named


def with_baseline_names(plan: WastePlan, baseline: WastePlan) -> WastePlan:
    """Give the baseline's names to the routes of any plan that have none, as far as they go."""
    if not any(route.vehicle.strip() for route in baseline.routes):
        return plan
    naming = _Naming(plan, baseline, lambda *_: True)
    naming.follow_today()
    naming.fill_days([set(own) for own in naming.tasks], lambda _: "")
    return naming.applied()


class _Naming:
    """A name has one route a day, and stands for a truck of one type."""

    def __init__(
        self, plan: WastePlan, baseline: WastePlan, works: Callable[[str, int], bool]
    ) -> None:
        self.plan, self.routes, self.works = plan, plan.routes[:], works
        self.today = [route for route in baseline.routes if route.vehicle.strip()]
        self.todays_type = {route.vehicle: route.vehicle_type for route in self.today}
        self.tasks = [_tasks_of(route) for route in self.routes]
        self.names = [route.vehicle for route in self.routes]
        self.known = {*self.todays_type, *self.names}
        self.waiting = set(range(len(self.routes)))
        self.busy: set[Duty] = set()
        self.fleets: dict[str, dict[str, None]] = defaultdict(dict)  # By type, the names in use.
        for index, name in enumerate(self.names):
            if name.strip() and self._is_free(name, index):
                self._give(name, index)
        self.shared = self._shared_with_today()

    def follow_types(self, vehicles: dict[str, str]) -> None:
        """Give the names that types hold for their trucks. No other truck gets those."""
        self.known.update(vehicles.values())
        for index in sorted(self.waiting):
            name = vehicles.get(self.routes[index].vehicle_type)
            if name and self._is_free(name, index):
                self._give(name, index)

    def follow_today(self) -> None:
        """Pair the routes and the trucks of their types that share the most tasks first."""
        # A week that needs fewer trucks than today's should leave some idle on all its days.
        most = _busiest(self.routes) + (Counter(self.todays_type.values()) - _busiest(self.today))
        for index, name in self.shared:
            own = self.routes[index].vehicle_type
            has_room = name in self.fleets[own] or len(self.fleets[own]) < most[own]
            if self.todays_type[name] == own and has_room:
                self._offer([name], index)

    def fill_days(self, areas: Sequence[set[object]], new_name: Callable[[str], str]) -> None:
        """Name the rest. A truck goes where it is on other days, and a new one comes last."""
        by_day = defaultdict(list)
        for index, route in enumerate(self.routes):
            by_day[route.day].append(index)
        visitors: dict[object, Counter[str]] = defaultdict(Counter)

        def note(indices: Iterable[int]) -> None:
            for index in indices if len(by_day) > 1 else ():
                for place in areas[index]:
                    visitors[place][self.names[index]] += 1

        note(sorted(set(range(len(self.routes))) - self.waiting))
        for indices in sorted(by_day.values(), key=len, reverse=True):
            waiting = [index for index in indices if index in self.waiting]
            met = Counter(
                (index, name)
                for index in waiting
                for place in areas[index]
                for name in visitors.get(place, ())
            )
            for index, name in sorted(met, key=lambda pair: (-met[pair], pair)):
                if name in self.fleets[self.routes[index].vehicle_type]:
                    self._offer([name], index)
            for index in waiting:
                own = self.routes[index].vehicle_type
                self._offer(self.fleets[own], index)
                self._offer(self._idle(own), index)
                self._offer(self._spares_like(own), index)
            self._cross_types(set(waiting))
            for index in waiting:
                if index in self.waiting:
                    self._give(new_name(self.routes[index].vehicle_type), index)
            note(waiting)

    def applied(self) -> WastePlan:
        named = deepcopy(self.plan)
        for route, name in zip(named.routes, self.names, strict=True):
            route.vehicle = name
        return named

    def _cross_types(self, indices: set[int]) -> None:
        """A crew whose truck stays at home goes with its tasks, unless it is named for the type."""
        for index, name in self.shared:
            was = self.todays_type[name]
            if index in indices and was not in (name, name.rpartition(" ")[0]):
                needed = any(self.routes[other].vehicle_type == was for other in self.waiting)
                if not needed and name in self._idle(was):
                    self._offer([name], index)

    def _spares_like(self, type_id: str) -> list[str]:
        """Return the new names in a type's family. A replan parts today from later days."""
        kin = (own for each, own in self.fleets.items() if family_of(each) == family_of(type_id))
        return [name for own in kin for name in own if name not in self.known]

    def _idle(self, type_id: str) -> Iterator[str]:
        for name, own in self.todays_type.items():
            if own == type_id and not any(name in fleet for fleet in self.fleets.values()):
                yield name

    def _offer(self, names: Iterable[str], index: int) -> None:
        """Give a route that still waits the first of these names that it can have, if any."""
        route = self.routes[index]
        for name in names if index in self.waiting else ():
            own = self.todays_type.get(name, route.vehicle_type)
            if self._is_free(name, index) and self.works(own, route.day):
                self._give(name, index)
                return

    def _is_free(self, name: str, index: int) -> bool:
        return Duty(self.routes[index].day, name) not in self.busy

    def _give(self, name: str, index: int) -> None:
        route = self.routes[index]
        self.names[index] = name
        self.waiting.remove(index)
        if name:
            self.fleets[route.vehicle_type][name] = None
            self.busy.add(Duty(route.day, name))

    def _shared_with_today(self) -> list[tuple[int, str]]:
        """Return pairs of a route and a name, by the tasks shared on that day and then on any."""
        owners = defaultdict(list)
        for route in self.today:
            duty = Duty(route.day, route.vehicle)
            for task in _tasks_of(route):
                owners[task].append(duty)
        shared: dict[tuple[int, str], list[int]] = defaultdict(lambda: [0, 0])
        for index in sorted(self.waiting):
            duties = Counter(duty for task in self.tasks[index] for duty in owners.get(task, ()))
            for (day, name), tasks in duties.items():
                shared[index, name][0] += tasks * (day == self.routes[index].day)
                shared[index, name][1] += tasks
        return sorted(shared, key=shared.__getitem__, reverse=True)


def _new_names(model: WasteModel, known: set[str]) -> Callable[[str], str]:
    """Return a source of names for a type, which differ from the known in more than their case."""
    taken = {name.strip().casefold() for name in known}
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))

    def new_name(type_id: str) -> str:
        family = family_of(type_id)
        is_alone = sum(family_of(each) == family for each in model.type_index) == 1
        name = family if is_alone and model.types[model.type_index[type_id]].max_count == 1 else ""
        while not name.strip() or name.strip().casefold() in taken:
            name = f"{family} {next(numbers[family])}"
            name = "" if name in model.type_index else name
        taken.add(name.strip().casefold())
        return name

    return new_name


def _busiest(routes: Iterable[WasteRoute]) -> Counter[str]:
    """Return the most routes that each type has on one day."""
    most: Counter[str] = Counter()
    for (type_id, _), used in Counter((each.vehicle_type, each.day) for each in routes).items():
        most[type_id] = max(most[type_id], used)
    return most


def _tasks_of(route: WasteRoute) -> list[str]:
    return [visit.task for trip in route.trips for visit in trip.visits[:]]
