"""Pins that cannot be kept. A name stands for a truck of the type that it has in initial_plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints, Longs
from wayworks.solvers.checks import rows_where
from wayworks.solvers.findings import counted, error, named, quoted, warning
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.screening.fleet import shortfall
from wayworks.solvers.waste.week import Duty, days_in
from wayworks.solvers.waste.wording import day_words, on_day
from wayworks.v1.solve_pb2 import Finding


class _Truck(NamedTuple):
    """A named truck on one day, and the tasks that are pinned to it."""

    duty: Duty
    type_id: str
    tasks: Ints


def broken_pins(model: WasteModel, can_serve: Bools, staffed: Longs) -> list[tuple[list[int], str]]:
    """Return groups of tasks with what is wrong with their pins. `can_serve` is by type and task.

    A task is in one group at most, and in none if no truck could serve it even without its pin.
    """
    groups, left = [], model.week.pinned & can_serve.any(axis=0)
    for tasks, cause in _causes(model, can_serve, staffed) if left.any() else ():
        if left[tasks].any():
            groups.append((tasks[left[tasks]].tolist(), cause))
            left[tasks] = False
    return groups


def _causes(model: WasteModel, can_serve: Bools, staffed: Longs) -> Iterator[tuple[Ints, str]]:
    by_days = model.derived(_by_days)
    for (days, is_allowed), tasks in by_days.items():
        if not is_allowed:
            why = "which is no pattern of its days"
            if not all(0 <= day < model.week.days for day in days):
                why = f"but the instance has {counted(model.week.days, 'day')}"
            yield tasks, f"pinned to {day_words(model.instance, days)}, {why}"
    for (day, vehicle), type_id, tasks in model.derived(_trucks):
        pin = f"pinned to {quoted(vehicle)}{on_day(model.instance, day)}, but its type"
        pin += f" {quoted(type_id)}"
        if (index := model.type_index.get(type_id)) is None:
            yield tasks, f"{pin} is not in the fleet"
        elif not model.types[index].max_count:
            yield tasks, f"{pin} has a count of 0"
        elif day not in days_in(model.types[index].days):
            yield tasks, f"{pin} does not work that day"
        else:
            yield tasks[~model.week.may_serve[index, tasks]], f"{pin} may not serve it"
            yield tasks[~can_serve[index, tasks]], f"{pin} lacks the room, the way or the time"
    for (days, is_allowed), tasks in by_days.items():
        for day in days if is_allowed else ():
            pin = f"pinned to {day_words(model.instance, [day])}"
            yield tasks[staffed[tasks] >> day & 1 == 0], f"{pin}, when no truck for it works"


def overworked_trucks(model: WasteModel, weight_kg: Floats, servable: Bools) -> Iterator[Finding]:
    """Check that all pins can be kept together."""
    fleets = defaultdict(list)
    for truck in model.derived(_trucks):
        if len(tasks := truck.tasks[servable[truck.tasks]]):
            fleets[model.type_index[truck.type_id], truck.duty.day].append(truck)
            one = {model.type_index[truck.type_id]: 1}
            if lack := shortfall(model, one, weight_kg, tasks):
                names = [model.task_ids[task] for task in tasks]
                message = (
                    f"{quoted(truck.duty.vehicle)}{on_day(model.instance, truck.duty.day)} must"
                    f" serve {counted(len(names), 'pinned task')} ({named(names)}), with {lack}"
                )
                yield error("PIN_IMPOSSIBLE", message, f"waste.tasks[{tasks[0]}].pinned", names)
    for (index, day), trucks in fleets.items():
        if len(trucks) > (count := model.types[index].max_count):
            names = [model.task_ids[task] for truck in trucks for task in truck.tasks]
            message = (
                f"{counted(len(names), 'task')} ({named(names)}) are pinned to {len(trucks)} trucks"
                f" of {quoted(trucks[0].type_id)}{on_day(model.instance, day)}"
                f" ({named(truck.duty.vehicle for truck in trucks)}), but its count is {count}"
            )
            yield error("PIN_IMPOSSIBLE", message, f"waste.vehicle_types[{index}].count", names)


def idle_pins(model: WasteModel) -> Iterator[Finding]:
    asked = np.array([task.pinned for task in model.instance.tasks], dtype=np.bool_)
    if tasks := rows_where(asked & ~model.week.pinned):
        names = [model.task_ids[task] for task in tasks]
        message = (
            f"the initial plan does not serve {counted(len(names), 'pinned task')}"
            f" ({named(names)}), so there is no truck or day to keep, and the pin has no effect"
        )
        yield warning("PIN_UNUSED", message, f"waste.tasks[{tasks[0]}].pinned", names)


def _by_days(model: WasteModel) -> dict[tuple[tuple[int, ...], bool], Ints]:
    """Group the pinned tasks by their days, and by whether their rules allow those."""
    groups = defaultdict(list)
    for task in rows_where(model.week.pinned):
        days = sorted(duty.day for duty in model.week.duties[model.task_ids[task]])
        groups[tuple(days), model.pinned_days(task) is not None].append(task)
    return {key: np.array(tasks, dtype=np.int32) for key, tasks in groups.items()}


def _trucks(model: WasteModel) -> list[_Truck]:
    """Leave out the routes with no name, and the names that have several types on one day."""
    tasks = defaultdict(list)
    for task in rows_where(model.week.pinned):
        for duty in model.week.duties[model.task_ids[task]]:
            tasks[duty].append(task)
    routes = model.instance.initial_plan.routes
    types = dict.fromkeys((Duty(r.day, r.vehicle), r.vehicle_type) for r in routes if r.vehicle)
    type_count = Counter(duty for duty, _ in types)
    return [
        _Truck(duty, type_id, np.array(tasks[duty], dtype=np.int32))
        for duty, type_id in types
        if duty in tasks and type_count[duty] == 1
    ]
