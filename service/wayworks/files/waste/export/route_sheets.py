"""A driver's steps as a table."""

from collections.abc import Iterator

from wayworks.files.export.tables import Cell, Column, Emphasis, Table
from wayworks.files.waste.export.days import Day
from wayworks.files.waste.export.directions import Step
from wayworks.files.waste.export.report import Report
from wayworks.files.waste.export.wording import day_cell, loads_in_words

VEHICLE = Column("vehicle", "Truck", 24)
DAY = Column("day", "Day", 12)
_STEP = [
    Column("step", "Step", 6, "whole"),
    Column("trip", "Trip", 5, "whole"),
    Column("time", "Time", 7, "clock"),
    Column("turn", "Turn", 20),
    Column("street", "Street", 32),
    Column("action", "What to do", 23),
    Column("as_far_as", "As far as", 28),
    Column("length_m", "Metres", 8, "whole"),
    Column("collect_kg", "Collect kg", 12, "whole"),
    Column("load_kg", "Load kg", 10, "whole"),
    Column("bins", "Bins", 22),
]
_CLOCK = Column("clock", "Clock", 8, "clock")
# A sheet of the workbook has these only if it has something to put in them.
_OCCASIONAL = [
    Column("windows", "Begin within", 16),
    Column("loads", "Other loads", 22),
    Column("new", "New", 12),
]
_EMPHASES: dict[str, Emphasis] = {
    "collect": "shaded",
    "stop": "shaded",
    "start": "strong",
    "unload": "strong",
    "break": "strong",
    "finish": "strong",
    "gap": "strong",
}


def all_routes(report: Report) -> Table:
    columns = [VEHICLE, *_STEP, Column("tasks", "Tasks", 30), DAY, _CLOCK, *_OCCASIONAL]
    rows = [row for day in report.by_day for row in _rows(report, day, report.steps(day))]
    return Table("Routes", columns, [[row[column.key] for column in columns] for row in rows])


def route_sheet(report: Report, day: Day, alarm: list[str]) -> Table:
    steps = report.steps(day)
    rows = list(_rows(report, day, steps))
    columns = [*_STEP, *(each for each in _OCCASIONAL if any(row[each.key] for row in rows))]
    legend = (
        "Time is hours and minutes from leaving the depot to the start of the step."
        " Load is the planned weight on board at its end."
    )
    if report.has_time_of_day:
        columns.insert(2, _CLOCK)
        legend = f"Clock is the time of day. {legend}"
    change = report.changes.get(day.duty)
    return Table(
        title=day.title,
        columns=columns,
        rows=[[row[column.key] for column in columns] for row in rows],
        notes=[
            *alarm,
            f"{report.truck_in_words(day)} {report.outline(day)}",
            *(change.sentences() if change else ()),
            legend,
        ],
        emphasis={row: _EMPHASES[s.action] for row, s in enumerate(steps) if s.action in _EMPHASES},
    )


def _rows(report: Report, day: Day, steps: list[Step]) -> Iterator[dict[str, Cell]]:
    name = day_cell(report.model.instance, day.route.day)
    for place, step in enumerate(steps, start=1):
        has_length = report.has_lengths and (step.arcs or step.action == "drive")
        yield {
            "vehicle": day.vehicle,
            "day": name,
            "step": place,
            "trip": step.trip,
            "time": step.start_s,
            "clock": report.clock_s(day, step.start_s),
            "turn": step.turn,
            "street": step.street,
            "action": step.words,
            "as_far_as": step.until,
            "length_m": step.length_m if has_length else None,
            "collect_kg": step.kg if step.tasks else None,
            "load_kg": step.load_kg,
            "bins": ", ".join(step.bins),
            "tasks": ", ".join(step.tasks),
            "windows": step.windows,
            "loads": loads_in_words(step.loads),
            "new": report.novelty(day, step.tasks),
        }
