"""The visits that are still due, once some days and a part of today are over."""

from collections.abc import Collection, Iterable

from wayworks.files.report import Report
from wayworks.files.waste.replan.marks import MISSED, is_aboard
from wayworks.files.waste.replan.routes import keep_only
from wayworks.files.wording.notes import itemised
from wayworks.solvers.waste.week import duties_in
from wayworks.v1.waste_pb2 import Task, WasteInstance


def set_patterns(task: Task, patterns: Iterable[Collection[int]]) -> None:
    distinct = dict.fromkeys(tuple(sorted(days)) for days in patterns if days)
    del task.day_patterns[:]
    for days in distinct:
        task.day_patterns.add(days=days)


def patterns_left(patterns: list[set[int]], served: set[int], today: int) -> list[set[int]]:
    """Return the rest of each pattern that fits the past. Failing that, what is left of any."""
    fitting = [
        days - served
        for days in patterns
        if days >= served and all(day >= today for day in days - served)
    ]
    rests = fitting or [{day for day in days - served if day >= today} for days in patterns]
    return [days for days in rests if days]


def remove_what_is_done(
    instance: WasteInstance, today: int, done_today: Collection[str], report: Report
) -> int:
    """initial_plan must still be whole. Returns the number of visits that have been made."""
    duties, visits = duties_in(instance.initial_plan), 0
    over, lapsed = set(), []
    for task in instance.tasks:
        planned = {duty.day for duty in duties.get(task.id, ())}
        served = {day for day in planned if day < today or (day == today and task.id in done_today)}
        visits += 0 if is_aboard(task.id) else len(served)
        patterns = [set(each.days) for each in task.day_patterns]
        left = patterns_left(patterns, served, today)
        if served and (not left or (served == planned and planned in patterns)):
            over.add(task.id)
        elif patterns and not left:
            over.add(task.id)
            lapsed.append(task.id)
        else:
            set_patterns(task, left)
    for task in instance.tasks:
        if task.id in over and not (is_aboard(task.id) or task.id.endswith(MISSED)):
            instance.done_tasks.append(task)
            instance.done_tasks[-1].pinned = False
    keep_only(instance.tasks, lambda task: task.id not in over)
    if lapsed:
        what = itemised(lapsed, "task", "that the plan left out, and whose days are over")
        report.drop("DAYS_OVER", f"{what}. --missed gives them a visit", lapsed)
    return visits
