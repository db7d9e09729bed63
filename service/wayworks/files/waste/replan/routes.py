"""Edits of the routes in initial_plan."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from wayworks.solvers.waste.evaluate.completion import has_paths
from wayworks.v1.waste_pb2 import Visit, WasteInstance, WasteRoute


def keep_only(items: Any, wanted: Callable[[Any], bool]) -> None:
    """Filter a repeated field of messages in place."""
    for index in reversed(range(len(items))):
        if not wanted(items[index]):
            del items[index]


def visits_of(route: WasteRoute) -> list[Visit]:
    return [visit for trip in route.trips for visit in trip.visits]


def paths_of(route: WasteRoute) -> Iterator[Any]:
    for trip in route.trips:
        yield from (visit.path for visit in trip.visits)
        yield trip.dump_path
    yield route.return_path


def clear_paths(route: WasteRoute) -> None:
    """Evaluate fills in only a route that has no paths at all, and then also picks directions."""
    if has_paths(route):
        for path in paths_of(route):
            del path[:]
        for visit in visits_of(route):
            visit.ClearField("reverse")


def clear_paths_through(instance: WasteInstance, links: Collection[str]) -> list[WasteRoute]:
    """Return the routes that had such a path."""
    crossing = [
        route
        for route in instance.initial_plan.routes
        if any(step.link in links for path in paths_of(route) for step in path)
    ]
    for route in crossing:
        clear_paths(route)
    return crossing


def tidy(instance: WasteInstance) -> None:
    """Leave in initial_plan only the tasks that there are, and list those that it leaves out."""
    plan, known = instance.initial_plan, {task.id for task in instance.tasks}
    for route in plan.routes:
        if not all(
            trip.visits and known.issuperset(v.task for v in trip.visits) for trip in route.trips
        ):
            clear_paths(route)
            for trip in route.trips:
                keep_only(trip.visits, lambda visit: visit.task in known)
            keep_only(route.trips, lambda trip: bool(trip.visits))
    keep_only(plan.routes, lambda route: bool(route.trips))
    served = {visit.task for route in plan.routes for visit in visits_of(route)}
    del plan.unserved[:]
    for task in instance.tasks:
        if task.id not in served:
            plan.unserved.add(task=task.id)
