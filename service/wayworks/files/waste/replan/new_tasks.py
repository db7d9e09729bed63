"""The task for a new bin. What its row leaves open is as for the nearest waste of its stream."""

import re
from collections import defaultdict

import shapely

from wayworks.files.errors import FileError
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.network_map import NetworkMap
from wayworks.files.waste.importing.amounts import Load
from wayworks.files.waste.importing.patterns import patterns_of
from wayworks.files.waste.importing.tasks import task_of
from wayworks.files.waste.importing.times import windows_during
from wayworks.files.waste.importing.workweek import Workweek
from wayworks.files.waste.replan.fleet import Fleet
from wayworks.files.waste.replan.lookup import Directory, Mention
from wayworks.files.waste.replan.marks import MISSED
from wayworks.files.waste.replan.remaining import set_patterns
from wayworks.solvers.findings import named, quoted
from wayworks.solvers.waste.names import family_of
from wayworks.solvers.waste.week import closing_s
from wayworks.v1.waste_pb2 import Task, WasteInstance

_STREAM = re.compile(r"(?:\.[fr](?=\.|$))?(?:\.(?!pass\d|new\b|missed$)([^.]+))?.*")


def stream_of(task: Task) -> str:
    """The import writes it in the id, as in w25.0.f.paper, if the request has several."""
    rest = task.id.removeprefix(task.link)
    match = _STREAM.fullmatch(rest) if rest != task.id else None
    return (match and match[1]) or ""


class TaskMaker:
    def __init__(
        self,
        fleet: Fleet,
        before: WasteInstance,
        roads: NetworkMap,
        week: Workweek,
        today: int,
        file: InputFile,
        report: Report,
    ) -> None:
        self._fleet, self._roads, self._week, self._today = fleet, roads, week, today
        self._file, self._report, self._names = file, report, Directory(fleet.instance)
        self._tasks: dict[str, list[Task]] = defaultdict(list)  # By stream.
        for task in (*before.tasks, *before.done_tasks):
            if task.link and not task.id.endswith(MISSED):
                self._tasks[stream_of(task)].append(task)
        lines = dict(zip(roads.link_ids, roads.lines, strict=True))
        self._trees = {
            stream: shapely.STRtree([lines[task.link] for task in tasks])
            for stream, tasks in self._tasks.items()
        }
        types = before.vehicle_types
        self._hours = min(k.hours.open_s for k in types), max(closing_s(k.hours) for k in types)

    def task_for(self, load: Load) -> Task:
        rules, stream, link = load.rules, self._stream_of(load), load.street.id
        name = ".".join(filter(None, (link, stream, "new")))
        task = task_of(name, load.amount, link=link, direction=load.direction, bins=[load.bin])
        if rules.windows:
            task.windows.extend(windows_during(rules.windows, self._hours))
        self._set_days(task, load, self._nearest(load, stream))
        self._set_loads(task, load, stream)
        task.vehicle_types.extend(self._types_for(load, stream))
        return task

    def _nearest(self, load: Load, stream: str) -> Task:
        tree = self._trees.get(stream)
        at = tree.nearest(shapely.Point(load.point)) if tree and load.point else None
        return Task() if at is None else self._tasks[stream][at]

    def _stream_of(self, load: Load) -> str:
        stream = load.rules.stream
        if not any(self._tasks):
            if stream:
                message = "The request tells no streams apart, so new bins of any stream join it"
                self._report.doubt("STREAMS_NOT_APART", message, [load.bin])
            return ""
        if stream not in self._tasks:
            has = f"the stream {quoted(stream)}" if stream else "no stream"
            cause = (
                f"bin {quoted(load.bin)} has {has}, but the request has {named(self._tasks, 10)}"
            )
            raise FileError.at(self._file, cause)
        return stream

    def _set_days(self, task: Task, load: Load, like: Task) -> None:
        patterns = [tuple(each.days) for each in like.day_patterns]
        if load.rules.visits:
            patterns = list(patterns_of(load.rules.visits, load.rules.days, self._week))
        rests = [[day for day in days if day >= self._today] for days in patterns]
        most = max(map(len, rests), default=0)  # Or the search would pick the days that are over.
        if self._fleet.instance.days > 1:
            set_patterns(task, (days for days in rests if len(days) == most))
        if patterns and not most:
            message = "New bins whose days are over get one visit, on any day that is left"
            self._report.guess("NEW_BINS_ANY_DAY", message, [load.bin])

    def _set_loads(self, task: Task, load: Load, stream: str) -> None:
        """Each load is in the stream's proportion to the weight, but for a volume that is given."""
        tasks = self._tasks.get(stream, [])
        for name in set.intersection(*(set(each.loads) for each in tasks)) if tasks else ():
            kg = sum(each.demand_kg for each in tasks)
            usual = task.demand_kg * sum(each.loads[name] for each in tasks) / kg if kg else 0
            task.loads[name] = load.amount.m3 if name.endswith("_m3") and load.amount.m3 else usual

    def _types_for(self, load: Load, stream: str) -> list[str]:
        fleet, rules = self._fleet, load.rules
        if rules.truck:
            place = f"bin {quoted(load.bin)}"
            mention = Mention(rules.truck, lambda cause: FileError.at(self._file, cause, place))
            truck = self._names.truck(mention)
            return [
                fleet.single_out(truck, fleet[name], days, truck).id
                for name, days in fleet.types_of(truck, fleet.all_days).items()
            ]
        every_type = [kind.id for kind in fleet.instance.vehicle_types]
        if rules.only_type:
            return [name for name in every_type if family_of(name) == rules.only_type]
        lists = [task.vehicle_types for task in self._tasks.get(stream, ())]
        if not (stream and all(lists)):
            return []
        families = {family_of(name) for own in lists for name in own}
        return [name for name in every_type if family_of(name) in families]
