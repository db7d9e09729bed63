"""The planner's tables, and the files that hold them with the drivers' route sheets."""

from collections.abc import Iterator
from math import isfinite

from wayworks.files.export.notes import plan_workbook
from wayworks.files.export.subject import Subject
from wayworks.files.export.tables import Cell, Column, Emphasis, Table, csv_files, findings_table
from wayworks.files.waste.export.comparison import totals_of
from wayworks.files.waste.export.days import Day
from wayworks.files.waste.export.report import Report
from wayworks.files.waste.export.route_sheets import DAY, VEHICLE, all_routes, route_sheet
from wayworks.files.waste.export.wording import day_cell, exact_time
from wayworks.solvers.findings import listed
from wayworks.v1.solver_pb2 import File

_BROKEN = "THIS PLAN BREAKS RULES. See the sheet Findings before driving it."
_BREAKS = {(True, False): "task", (False, True): "dump", (True, True): "both"}


def export_csv(subject: Subject) -> list[File]:
    report = Report(subject)
    tables = {
        "": all_routes(report),
        "-tasks": _tasks(report),
        "-trucks": _trucks(report),
        "-unserved": _unserved(report),
        "-findings": findings_table(subject.findings),
    }
    return csv_files(tables | ({"-changes": _changes(report)} if report.changes else {}))


def export_xlsx(subject: Subject) -> list[File]:
    report = Report(subject)
    alarm = [] if subject.keeps_rules else [_BROKEN]
    tables = [
        _summary(subject, report, alarm),
        _trucks(report),
        _tasks(report),
        _unserved(report),
        findings_table(subject.findings),
        *([_changes(report)] if report.changes else []),
        *(route_sheet(report, day, alarm) for day in report.by_day),
    ]
    return [plan_workbook(subject, tables, report.streets.credit)]


def _summary(subject: Subject, report: Report, alarm: list[str]) -> Table:
    columns = [Column("figure", "Figure", 54), Column("plan", "This plan", 18, "number")]
    notes = [*alarm, f"Loads are planned at credibility {report.level:.3g}."]
    totals = totals_of(subject)
    if comparison := totals.comparison:
        notes += [f"{comparison.headline}.", *comparison.caveats]
        if comparison.today:
            columns.append(Column("today", "Today", 18, "number"))
    rows: list[tuple[Cell, ...]] = [
        (
            f"{each.title} ({each.unit.name})" if each.unit.name else each.title,
            *(None if value is None else value / each.unit.size for value in each.values),
        )
        for each in totals.measures
    ]
    return Table("Summary", columns, rows, [*notes, *totals.explanations])


def _trucks(report: Report) -> Table:
    columns = [
        VEHICLE,
        Column("vehicle_type", "Type", 20),
        Column("trips", "Trips", 8, "whole"),
        Column("tasks", "Tasks", 8, "whole"),
        Column("time", "Time", 9, "clock"),
        Column("length_m", "Metres", 12, "whole"),
        Column("collect_kg", "Planned weight (kg)", 20, "whole"),
        DAY,
        Column("leaves", "Leaves", 9, "clock"),
        Column("back", "Back", 9, "clock"),
    ]
    rows: list[tuple[Cell, ...]] = [
        (
            *(day.vehicle, day.route.vehicle_type, len(day.route.trips), len(day.tasks)),
            *(day.time_s, day.length_m if report.has_lengths else None, day.kg),
            day_cell(report.model.instance, day.route.day),
            *(report.clock_s(day, seconds) for seconds in (0, day.time_s)),
        )
        for day in report.by_day
    ]
    return Table("Trucks", columns, rows)


def _tasks(report: Report) -> Table:
    """The plan as `wayworks evaluate` reads it."""
    columns = [
        VEHICLE,
        Column("vehicle_type", "Type", 20),
        Column("trip", "Trip", 5, "whole"),
        Column("task", "Task", 22),
        Column("reverse", "Reverse", 9),
        Column("dump", "Dump", 16),
        Column("street", "Street", 32),
        Column("collect_kg", "Collect kg", 12, "whole"),
    ]
    level: list[Cell] = []
    if report.model.instance.uncertainty.sweep:
        columns.append(Column("credibility", "Credibility", 12))
        level.append(repr(report.level))  # Rounded up, it could overload a full truck.
    columns += [DAY, Column("start", "Start", 12), Column("break_after", "Break after", 13)]
    rows = [row for day in report.days for row in _task_rows(report, day, level)]
    return Table("Tasks", columns, rows)


def _task_rows(report: Report, day: Day, level: list[Cell]) -> Iterator[tuple[Cell, ...]]:
    route = day.route
    has_start = route.HasField("start_s") and isfinite(route.start_s)
    when = (
        day_cell(report.model.instance, route.day),
        exact_time(route.start_s) if has_start else "",
    )
    last_visit = {move.trip: move.visit for move in day.moves if move.task}
    for move in day.moves:
        if move.task is None:
            continue
        trip = route.trips[move.trip - 1]
        reverse = "" if move.action == "stop" else "yes" if move.arc % 2 else "no"
        at_dump = trip.break_after and move.visit == last_visit[move.trip]
        yield (
            *(day.vehicle, route.vehicle_type, move.trip, move.task.id, reverse, trip.dump),
            *(report.street_of(move.task.id), move.kg, *level, *when),
            _BREAKS.get((trip.visits[move.visit].break_after, at_dump), ""),
        )


def _changes(report: Report) -> Table:
    """Each route has a row, and then one for each street that it gains or loses."""
    columns = [
        VEHICLE,
        DAY,
        Column("change", "Change", 40),
        Column("street", "Street", 32),
        Column("time_before", "Time before", 9, "clock"),
        Column("time_after", "Time after", 9, "clock"),
        Column("length_before_m", "Metres before", 10, "whole"),
        Column("length_after_m", "Metres after", 10, "whole"),
        Column("task_ids", "Ids of the tasks", 40),
    ]
    rows: list[tuple[Cell, ...]] = []
    emphasis: dict[int, Emphasis] = {}
    for duty, change in report.changes.items():
        who = duty.vehicle, day_cell(report.model.instance, duty.day)
        both = change.before, change.after
        times = (day.time_s if day else None for day in both)
        lengths = (day.length_m if day and report.has_lengths else None for day in both)
        emphasis[len(rows)] = "shaded"
        rows.append((*who, change.verdict, "", *times, *lengths, ""))
        rows += (
            (*who, transfer.words, street, None, None, None, None, ", ".join(tasks))
            for transfer in change.transfers
            for street, tasks in transfer.streets.items()
        )
        rows += (
            (*who, f"New bins: {listed(bins)}", report.street_of(task), *[None] * 4, task)
            for task, bins in change.new_bins.items()
        )
    return Table("Changes", columns, rows, ["Against today's plan."], emphasis)


def _unserved(report: Report) -> Table:
    columns = [
        Column("task", "Task", 22),
        Column("street", "Street", 32),
        Column("demand_kg", "Likely weight (kg)", 18, "whole"),
        Column("reason", "Reason", 18),
        Column("explanation", "In words", 44),
        Column("bins", "Bins", 22),
    ]
    rows = [
        (o.task.id, o.street, o.task.demand_kg, o.reason, o.explanation, ", ".join(o.task.bins))
        for o in report.left_out
    ]
    return Table("Unserved", columns, rows)
