"""A further visit for waste that was left standing."""

from collections.abc import Sequence

from wayworks.files.report import Report
from wayworks.files.waste.replan.lookup import Work
from wayworks.files.waste.replan.marks import AMOUNTS, MISSED
from wayworks.files.waste.replan.remaining import set_patterns
from wayworks.files.wording.notes import itemised
from wayworks.solvers.waste.week import duties_in
from wayworks.v1.waste_pb2 import Task, WasteInstance

DAYS_TO_RETURN = 2  # Today and the next working day.


def serve_again(
    instance: WasteInstance, missed: Sequence[Work], today: int, report: Report
) -> None:
    open_tasks = {task.id: task for task in instance.tasks}
    tasks = {task.id: task for task in instance.done_tasks} | open_tasks
    duties = duties_in(instance.initial_plan)
    bins_of: dict[str, set[str]] = {}  # An empty name stands for the whole task.
    for task, name in missed:
        base = task.id.removesuffix(MISSED)
        if base == task.id or base not in tasks:
            bins_of.setdefault(task.id, set()).add(name)
        elif not name:
            bins_of.setdefault(base, set()).update(task.bins or [""])
    again, due, shared = [], [], []
    for name, bins in bins_of.items():
        labels = [name] if "" in bins else sorted(bins)
        next_day = min((duty.day for duty in duties.get(name, ())), default=None)
        if name not in tasks or (name in open_tasks and next_day in (None, today)):
            due += labels
            continue
        again += labels
        if (extra := open_tasks.get(name + MISSED)) is not None:
            bins.update(extra.bins or [""])
            extra.CopyFrom(_part_of(tasks[name], bins))
        else:
            instance.tasks.append(_part_of(tasks[name], bins))
            extra = instance.tasks[-1]
        shared += labels if len(extra.bins) < len(tasks[name].bins) else []
        end = min(today + DAYS_TO_RETURN, next_day or instance.days or 1)
        set_patterns(extra, ([day] for day in range(today, end) if instance.days > 1))
    if again:
        message = itemised(again, "missed place", "to be served again")
        soon = ", today or on the next working day" if instance.days > today + 1 else ""
        report.guess("MISSED_SERVED_AGAIN", f"{message}{soon}", again)
    if shared:
        message = itemised(shared, "missed bin", "taken to hold an equal share of its task")
        report.guess("MISSED_WEIGHTS", message, shared)
    if due:
        message = itemised(
            due, "missed place", "with no further visit, as the plan has one to come"
        )
        report.pass_over("MISSED_STILL_DUE", message, due)


def _part_of(task: Task, bins: set[str]) -> Task:
    part = Task()
    part.CopyFrom(task)
    part.id, part.pinned = task.id + MISSED, False
    if "" not in bins:
        part.bins[:] = [name for name in task.bins if name in bins]
        share = len(part.bins) / len(task.bins)
        for field in filter(lambda name: getattr(task, name), AMOUNTS):
            setattr(part, field, share * getattr(task, field))
        part.loads.update({name: share * amount for name, amount in task.loads.items()})
    return part
