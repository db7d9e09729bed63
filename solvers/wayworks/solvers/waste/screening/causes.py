"""Why no truck has the room, the time or the days for a task, in words."""

from collections.abc import Iterator

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Longs
from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.findings import listed, named, quoted
from wayworks.solvers.waste.model import FIT_TOLERANCE, WasteModel
from wayworks.solvers.waste.screening.access import access_by_type, min_by_task
from wayworks.solvers.waste.screening.obstacles import obstacle, one_by_one
from wayworks.solvers.waste.screening.timely import Hurdle
from wayworks.solvers.waste.week import days_in
from wayworks.solvers.waste.wording import clock, day_words, window_words
from wayworks.v1.solve_pb2 import Finding


def no_truck(model: WasteModel, marked: Bools) -> Iterator[Finding]:
    for tasks in one_by_one(model, marked):
        task, types = model.instance.tasks[tasks[0]], model.instance.vehicle_types
        if idle := [types[each].id for each in rows_where(model.week.may_serve[:, tasks[0]])]:
            cause = f"only {named(idle)} may serve {_it(tasks)}, and the count is 0"
        else:
            which = "no type that may serve it" if task.vehicle_types else "no type"
            cause = f"{_it(tasks)} has loads of {named(sorted(task.loads))}, and {which} has"
            cause += " a capacity for that" if len(task.loads) == 1 else " capacities for them all"
        yield obstacle(model, "TASK_WITHOUT_TRUCK", tasks, cause)


def too_heavy(model: WasteModel, marked: Bools, weight_kg: Floats) -> Iterator[Finding]:
    week, has_trucks = model.week, model.types["max_count"] > 0
    for tasks in one_by_one(model, marked):
        task = tasks[0]
        able = rows_where(has_trucks & week.may_serve[:, task])
        largest = max(able, key=lambda each: model.types[each].capacity_kg)
        truck, name = model.types[largest], quoted(model.instance.vehicle_types[largest].id)
        which = "the largest truck" + " that may serve it" * (len(able) < int(has_trucks.sum()))
        cause = f"{'the first is ' * (len(tasks) > 1)}planned at {number(weight_kg[task])} kg, but"
        if weight_kg[task] > truck.max_load_kg:
            cause += f" {which} takes {number(truck.capacity_kg)} kg"
        elif over := rows_where(week.loads[task] > week.capacities[largest] + FIT_TOLERANCE):
            cause = (
                f"{_it(tasks)} has {number(week.loads[task, over[0]])} of"
                f" {quoted(week.load_names[over[0]])}, but {which}, {name}, takes"
                f" {number(week.capacities[largest, over[0]])}"
            )
        elif truck.start_load_kg + weight_kg[task] > truck.max_day_kg + FIT_TOLERANCE:
            room_kg = max(0, truck.max_day_kg - truck.start_load_kg)
            cause += f" {which}, {name}, may collect {number(room_kg)} kg in a day"
        else:
            cause += (
                f" {which}, {name}, leaves with {number(truck.start_load_kg)} of its"
                f" {number(truck.capacity_kg)} kg aboard, and can make no trip before that one"
            )
        yield obstacle(model, "TASK_TOO_HEAVY", tasks, cause)


def too_far(model: WasteModel, marked: Bools, carries: Bools) -> Iterator[Finding]:
    """`carries` is by type and task."""
    if not marked.any():
        return
    route_s = np.stack([min_by_task(model, access.route_s) for access in access_by_type(model)])
    route_s[~carries] = np.inf
    shift_s = model.types["shift_s"]
    is_short = np.isfinite(route_s) & (route_s <= model.types["max_time_s"][:, None])
    for tasks in one_by_one(model, marked & ~is_short.any(axis=0)):
        task = tasks[0]
        able = rows_where(np.isfinite(route_s[:, task]))
        best = able[int(np.argmin(route_s[able, task] - shift_s[able]))]
        cause = (
            f"the quickest route that serves {_it(tasks)} takes {number(route_s[best, task])} s,"
            f" but the shift of {quoted(model.instance.vehicle_types[best].id)} is"
            f" {number(shift_s[best])} s"
        )
        yield obstacle(model, "TASK_TOO_FAR", tasks, cause)
    for tasks in one_by_one(model, marked & is_short.any(axis=0)):
        cause = _clock_cause(model, tasks, rows_where(is_short[:, tasks[0]]))
        yield obstacle(model, "WINDOW_IMPOSSIBLE", tasks, cause)


def _clock_cause(model: WasteModel, tasks: list[int], types: list[int]) -> str:
    """Tell of the type that comes closest to serving the first task."""
    accesses, first, it = access_by_type(model), model.modes.first, _it(tasks)
    turn_s = model.entry_turn_s
    hurdle, sooner_s, best = max(
        (access.hurdle[mode], turn_s[mode] - model.types[each].open_s - access.there_s[mode], each)
        for each, access in ((each, accesses[each]) for each in types)
        for mode in range(first[tasks[0]], first[tasks[0] + 1])
        if access.route_s[mode] < np.inf and access.route_s[mode] <= model.types[each].max_time_s
    )
    truck, name = model.types[best], quoted(model.instance.vehicle_types[best].id)
    windows = model.week.task_windows[tasks[0]]
    begin_s = max(-sooner_s, next((a for a, close_s in windows if -sooner_s <= close_s), 0))
    served = f"{name} can serve {it} at {clock(begin_s)} at the earliest"
    rests = window_words((each.open_s, each.close_s) for each in model.week.breaks[best])
    return {
        Hurdle.WINDOW: f"{it} is open {window_words(windows)}, but {served}",
        Hurdle.DUMP: f"{served}, and then reaches none of its dumps before they close",
        Hurdle.HOURS: f"{served}, and then cannot unload and be back by {clock(truck.close_s)}",
        Hurdle.SHIFT: (
            f"{it} is open {window_words(windows)}, and the wait from then until a dump opens makes"
            f" the route longer than the shift of {name}, which is {number(truck.shift_s)} s"
        ),
        Hurdle.BREAKS: (
            f"{served}, and then cannot both take its breaks, which are to begin {rests}, and keep"
            " to its hours and its shift"
        ),
    }[Hurdle(hurdle)]


def no_days(model: WasteModel, marked: Bools, staffed: Longs) -> Iterator[Finding]:
    for tasks in one_by_one(model, marked):
        patterns = model.week.patterns[tasks[0]]
        needs = listed(f"({day_words(model.instance, days_in(each))})" for each in patterns)
        cause = (
            f"{_it(tasks)} needs the days {needs}, but the trucks that can serve it work only on"
            f" {day_words(model.instance, days_in(staffed[tasks[0]]))}"
        )
        yield obstacle(model, "PATTERN_IMPOSSIBLE", tasks, cause)


def _it(tasks: list[int]) -> str:
    return "it" if len(tasks) == 1 else "the first"
