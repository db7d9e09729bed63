"""Giving single trucks and single days vehicle types of their own."""

from collections.abc import Collection, Iterable, Mapping
from itertools import chain

from wayworks.files.report import Report
from wayworks.files.waste.replan.marks import unused
from wayworks.solvers.findings import counted, quoted
from wayworks.solvers.waste.names import family_of
from wayworks.solvers.waste.wording import day_words
from wayworks.v1.waste_pb2 import Task, VehicleType, WasteInstance, WasteRoute


class Fleet:
    """Edits an instance's types, and keeps its initial_plan and its tasks' lists in step."""

    def __init__(self, instance: WasteInstance) -> None:
        self.instance, self.all_days = instance, frozenset(range(instance.days or 1))

    def __getitem__(self, name: str) -> VehicleType:
        return next(kind for kind in self.instance.vehicle_types if kind.id == name)

    def days_of(self, kind: VehicleType) -> frozenset[int]:
        return frozenset(kind.days) or self.all_days

    def set_days(self, kind: VehicleType, days: Collection[int]) -> None:
        kind.days[:] = [] if len(days) == len(self.all_days) else sorted(days)

    def first_day(self, today: int) -> int:
        """Return the first day, from `today` on, that an earlier replan has not put in the past."""
        return max(today, min(min(self.days_of(kind)) for kind in self.instance.vehicle_types))

    def routes_of(self, kind: VehicleType, day: int) -> list[WasteRoute]:
        routes = self.instance.initial_plan.routes
        return [route for route in routes if (route.vehicle_type, route.day) == (kind.id, day)]

    def has_spare(self, kind: VehicleType, days: Iterable[int]) -> bool:
        busiest = max((len(self.routes_of(kind, day)) for day in days), default=0)
        return not kind.HasField("count") or busiest < kind.count

    def types_of(self, truck: str, days: Iterable[int]) -> dict[str, set[int]]:
        """Return the types of which a truck is one, with the days on which it is."""
        routes = [route for route in self.instance.initial_plan.routes if route.vehicle == truck]
        driven = {route.day: self[route.vehicle_type] for route in routes}
        kinds = [kind for kind in self.instance.vehicle_types if kind.vehicle == truck]
        kinds += [kind for kind in driven.values() if not kind.vehicle]
        found: dict[str, set[int]] = {}
        for day in days:
            working = (kind for kind in kinds if day in self.days_of(kind))
            if (kind := driven.get(day) or next(working, None)) is not None:
                found.setdefault(kind.id, set()).add(day)
        return found

    def split(self, kind: VehicleType, days: Collection[int], label: str) -> VehicleType:
        """Return a type for all these trucks on some of their days."""
        if not (others := self.days_of(kind).difference(days)):
            return kind
        part = self._copy(kind, days, label)
        self.set_days(kind, others)
        for route in [route for day in days for route in self.routes_of(kind, day)]:
            route.vehicle_type = part.id
        return part

    def single_out(
        self, truck: str, kind: VehicleType, days: Collection[int], label: str
    ) -> VehicleType:
        """Return a type for one truck on some days. The fleet stays as large on every day."""
        if kind.HasField("count") and kind.count <= 1:
            own = self.split(kind, days, label)
            own.vehicle = truck
            return own
        own = self._copy(kind, days, label)
        own.count, own.vehicle = 1, truck
        if others := self.days_of(kind).difference(days):
            rest = self._copy(own, others, f"{truck}, other days")
        if kind.HasField("count"):
            kind.count -= 1
        for day in self.days_of(kind).union(days):
            routes = self.routes_of(kind, day)
            mine = [route for route in routes if route.vehicle == truck]
            if not mine and day in others and kind.HasField("count") and len(routes) > kind.count:
                mine, rest.vehicle = routes[-1:], ""  # The plan has more names than trucks.
            for route in mine:
                route.vehicle_type = rest.id if day in others else own.id
        return own

    def remove(self, kinds: Iterable[VehicleType]) -> None:
        """One that is all that a task allows stays with no truck, as an empty list allows all."""
        types, gone = self.instance.vehicle_types, {kind.id for kind in kinds}
        for kind in types:
            if kind.id in gone:
                kind.count = 0
        for allowed in (*(task.vehicle_types for task in self._tasks()), [k.id for k in types]):
            if allowed and gone.issuperset(allowed):
                gone.remove(allowed[0])
        for task in self._tasks():
            if not gone.isdisjoint(task.vehicle_types):
                task.vehicle_types[:] = [name for name in task.vehicle_types if name not in gone]
        for index in reversed(range(len(types))):
            if types[index].id in gone:
                del types[index]

    def _copy(self, kind: VehicleType, days: Collection[int], label: str) -> VehicleType:
        types = self.instance.vehicle_types
        name = unused(f"{family_of(kind.id)} [{label}]", {each.id for each in types})
        copy = types.add()
        copy.CopyFrom(kind)
        copy.id = name
        self.set_days(copy, days)
        for task in self._tasks():
            if kind.id in task.vehicle_types:
                task.vehicle_types.append(name)
        return copy

    def _tasks(self) -> Iterable[Task]:
        return chain(self.instance.tasks, self.instance.done_tasks)


def take_out(fleet: Fleet, trucks: Mapping[str, frozenset[int]], report: Report) -> None:
    """Each keeps its routes in initial_plan, so that the other drivers see what they take over."""
    for truck, days in trucks.items():
        for name, own_days in fleet.types_of(truck, days).items():
            fleet.single_out(truck, fleet[name], own_days, f"{truck}, out").count = 0
        when = "" if days == fleet.all_days else f" on {day_words(fleet.instance, sorted(days))}"
        message = f"{quoted(truck)} is out{when}. The others take over, with any spare truck"
        report.pass_over("TRUCK_OUT", message, [truck])


def trucks_words(fleet: Fleet) -> str:
    routes = fleet.instance.initial_plan.routes
    return (
        f"{counted(len(routes), 'route')} of {counted(len({r.vehicle for r in routes}), 'truck')}"
    )
