"""The rows of a table of routes, each with its truck, its day and its tasks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from wayworks.files.errors import FileError
from wayworks.files.formats.table.headings import find_header
from wayworks.files.formats.table.reading import read_table, sheets_in, source_of
from wayworks.files.formats.table.rows import Row
from wayworks.files.formats.table.unused import note_unread
from wayworks.files.formats.text import folded
from wayworks.files.importing.names import Names
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.waste.importing.task_names import TaskNames
from wayworks.files.waste.importing.workweek import days_in
from wayworks.solvers.findings import counted, named
from wayworks.v1.waste_pb2 import WasteInstance

_OPTIONAL = (
    *("vehicle_type", "trip", "order", "reverse", "dump", "credibility"),
    *("day", "start", "break_after", "pinned"),
)
_SUBJECTS = ("task", "bin", "id", "street", "zone")  # The first that a table has is read.
_ALIASES = {
    **dict.fromkeys(("truck", "truck_id", "vehicle_id"), "vehicle"),
    **dict.fromkeys(("type", "truck_type"), "vehicle_type"),
    **dict.fromkeys(("sequence", "seq"), "order"),
    **dict.fromkeys(("days", "weekday", "collection_day"), "day"),
    "start_time": "start",
}
_ROUTE_ALIASES = dict.fromkeys(("route", "round", "crew"), "vehicle")  # If no truck is named.
_SUBJECT_ALIASES = {"bin_id": "bin", "link": "id", "street_name": "street", "district": "zone"}
_DERIVED = ("street", "collect_kg")


class Duty(NamedTuple):
    vehicle: str
    day: int | None  # None where a plan has several, and the table names none.


class Entry(NamedTuple):
    row: Row
    duty: Duty
    tasks: list[str]
    is_place: bool = False  # Its tasks are in no order, and another truck may have some of them.


def read_rows(file: InputFile, report: Report) -> tuple[list[Row], str]:
    """Return the rows, and the column that says what is collected."""
    sheets, refusals = sheets_in(file, report), []
    for stand_ins, subject in product(({}, _ROUTE_ALIASES), _SUBJECTS):
        aliases = _ALIASES | stand_ins
        aliases |= {alias: name for alias, name in _SUBJECT_ALIASES.items() if name == subject}
        try:
            header = find_header(sheets, file, ("vehicle", subject), (*_OPTIONAL, "step"), aliases)
        except FileError as refusal:
            refusals.append(refusal)
            if "Pick one" in str(refusal):
                raise
            continue
        if subject != "task" and "step" in header.known:
            break  # A driver's directions name streets that are only driven through.
        note_unread(sheets, source_of(header, file, report))
        required = ("vehicle", subject)
        rows = read_table(
            file, required, _OPTIONAL, report, aliases=aliases, derived=_DERIVED, sheets=sheets
        )
        # A list of all the streets has some that no truck collects.
        return [row for row in rows if subject == "task" or row.text("vehicle")] or rows, subject
    raise refusals[0]


def entries_of(
    rows: list[Row], subject: str, instance: WasteInstance, names: TaskNames, report: Report
) -> list[Entry]:
    entries, moved = [], []
    first_with: dict[tuple[str, int | None], str] = {}  # The vehicle of each task on each day.
    for row, duty in _duties_of(rows, instance):
        name, is_place = row.name(subject), False
        tasks = [] if subject in ("bin", "zone") else names.in_order(name)
        task = names.task_of_bin.get(name) if subject not in ("street", "zone") else None
        if task and (subject == "bin" or name not in names.tasks):
            first = first_with.get((task, duty.day))  # A task is served at the first of its bins.
            tasks = [] if first else [task]
            moved += [name] if first not in (None, duty.vehicle) else []
        elif tasks:
            backwards = row.flag("reverse") or name.endswith(".r")
            tasks = tasks[::-1] if backwards else tasks
        else:
            tasks = [] if subject == "bin" else names.at_place(name, subject)
            tasks, is_place = tasks or [name], bool(tasks)
        for each in () if is_place else tasks:
            first_with.setdefault((each, duty.day), duty.vehicle)
        entries.append(Entry(row, duty, tasks, is_place))
    if moved:
        message = (
            f"{counted(len(moved), 'bin')} moved to the truck that is listed first for their "
            f"link: {named(moved)}"
        )
        report.guess("BINS_SHARE_A_TASK", f"{rows[0].where(subject)}: {message}", moved)
    return _with_places_shared(entries, instance, names, subject, report)


def _duties_of(rows: list[Row], instance: WasteInstance) -> Iterator[tuple[Row, Duty]]:
    """An empty day is that of the truck's row above."""
    count = instance.days or 1
    day_names = instance.day_names or [f"Day {day + 1}" for day in range(count)]
    is_one_day = count == 1 and len({row.text("day") for row in rows} - {""}) <= 1
    spellings, last = Names(day_names), dict[str, list[int | None]]()
    for row in rows:
        vehicle = row.name("vehicle")
        if row.has("day") and not is_one_day:
            found = spellings.find(row.text("day"))
            days = [list(day_names).index(found)] if found else days_in(row, "day", day_names)
            last[vehicle] = [*sorted(days)]
        for day in last.get(vehicle, [0 if count == 1 else None]):
            yield row, Duty(vehicle, day)


def _with_places_shared(
    entries: list[Entry], instance: WasteInstance, names: TaskNames, subject: str, report: Report
) -> list[Entry]:
    """Where several trucks name a street, each of its tasks goes to the one that works nearest."""
    if not any(entry.is_place for entry in entries):
        return entries
    listed = {task for entry in entries if not entry.is_place for task in entry.tasks}
    claims: dict[str, dict[Duty, int]] = defaultdict(dict)  # With the entry that claims it first.
    for at, entry in enumerate(entries):
        for task in entry.tasks if entry.is_place else ():
            if task not in listed:
                claims[task].setdefault(entry.duty, at)
    bans = {folded(kind.id): set(kind.banned_links) for kind in instance.vehicle_types}
    banned = {
        entry.duty: bans[kind]
        for entry in entries
        if (kind := folded(entry.row.text("vehicle_type") or entry.duty.vehicle)) in bans
    }
    own: dict[Duty, list[str]] = defaultdict(list)
    for entry in entries:
        alone = (t for t in entry.tasks if t in names.tasks and len(claims.get(t, ())) <= 1)
        own[entry.duty] += alone
    finders = {duty: names.finder_of(tasks) for duty, tasks in own.items()}
    given, shared = defaultdict(list), []
    for task, duties in claims.items():
        visits = max((len(each.days) for each in names.tasks[task].day_patterns), default=1)
        ranked, days = list(duties), set[int | None]()
        if len(ranked) > 1:
            link, point = names.tasks[task].link, names.points[task]
            ranks = {d: (link in banned.get(d, ()), finders[d].query(point)[0]) for d in ranked}
            ranked.sort(key=ranks.__getitem__)
        for duty in ranked:
            if duty.day not in days and None not in days and len(days) < visits:
                days.add(duty.day)
                given[duties[duty]].append(task)
            else:
                shared.append(entries[duties[duty]].row.text(subject))
    if shared := list(dict.fromkeys(shared)):
        message = (
            f"{counted(len(shared), 'street')} that several routes name, each part of which "
            f"goes to the route that works nearest: {named(shared)}"
        )
        report.guess("SHARED_STREETS", message, shared)
    return [e._replace(tasks=given[at]) if e.is_place else e for at, e in enumerate(entries)]
