"""The faults of the fields for the clock, the days, the streams and a matrix."""

import numpy as np

from wayworks.solvers.checks import LARGEST, Rows, number, rows_where
from wayworks.solvers.findings import counted, error, quoted
from wayworks.solvers.waste.week import (
    MAX_BREAKS,
    MAX_DAYS,
    MAX_LOADS,
    MAX_PATTERNS,
    MAX_WINDOWS,
    closing_s,
)
from wayworks.solvers.waste.wording import clock
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.waste_pb2 import WasteInstance, Window

MAX_TIMED_DUMPS = 2000
MAX_TYPE_DAYS = 30_000


def check_week(
    instance: WasteInstance, tasks: Rows, dumps: Rows, types: Rows, nodes: dict[str, int]
) -> None:
    whole = Rows([instance], "waste", "instance", tasks.faults)
    is_known = not np.isnan(whole.check_range("days", maximum=MAX_DAYS)[0])
    days = (instance.days or 1) if is_known else MAX_DAYS
    prices = Rows([instance.preferences], "waste.preferences", "preferences", tasks.faults)
    prices.check_amounts("overlap_cost", "imbalance_cost", "change_cost", "day_change_cost")
    if is_known:
        _check_day_names(whole, days)
        if days * len(types.messages) > MAX_TYPE_DAYS:
            message = (
                f"days times vehicle types may be {MAX_TYPE_DAYS}, but there are"
                f" {counted(days, 'day')} and {len(types.messages)} types"
            )
            whole.refuse(0, "days", "OUT_OF_RANGE", message)
    _check_tasks(tasks, set(types.column("id")), days)
    _check_dumps(dumps)
    _check_types(types, set(dumps.column("id")), nodes, days)
    if has_matrix(instance):
        _check_matrix(instance, tasks.faults)


def has_matrix(instance: WasteInstance) -> bool:
    matrix = instance.matrix
    return bool(matrix.time_s or matrix.length_m or matrix.cost)


def _check_day_names(whole: Rows, days: int) -> None:
    [names] = whole.column("day_names")
    if names and len(names) != days:
        message = f"has {counted(len(names), 'name')}, but the instance has {counted(days, 'day')}"
        whole.refuse(0, "day_names", "WRONG_SIZE", message)
        return
    first: dict[str, int] = {}
    for day, name in enumerate(names):
        if not name.strip():
            whole.refuse(0, f"day_names[{day}]", "MISSING_FIELD", "every day needs a name, or none")
        elif (same := first.setdefault(name.strip().casefold(), day)) != day:
            message = f"{quoted(name)} is already waste.day_names[{same}]"
            whole.refuse(0, f"day_names[{day}]", "DUPLICATE_ID", message, name)


def _check_tasks(tasks: Rows, type_ids: set[str], days: int) -> None:
    names: set[str] = set()
    for row, task in enumerate(tasks.messages):
        if task.windows:
            _check_windows(tasks, row)
        if task.day_patterns and _is_within(tasks, row, "day_patterns", MAX_PATTERNS):
            for index, pattern in enumerate(task.day_patterns):
                field = f"day_patterns[{index}].days"
                if not pattern.days:
                    tasks.refuse(row, field, "MISSING_FIELD", "a pattern needs at least one day")
                _check_days(tasks, row, field, pattern.days[:], days)
        if task.loads:
            _check_amounts(tasks, row, "loads")
            if len(names) <= MAX_LOADS:
                names.update(task.loads)
                if len(names) > MAX_LOADS:
                    message = f"all tasks together may have {MAX_LOADS} names of loads, not more"
                    tasks.refuse(row, "loads", "OUT_OF_RANGE", message)
        if task.vehicle_types:
            _check_ids(tasks, row, "vehicle_types", type_ids, "vehicle type")


def _check_dumps(dumps: Rows) -> None:
    for row in range(len(dumps.messages)):
        _check_windows(dumps, row)
    if len(dumps.messages) > MAX_TIMED_DUMPS and any(dumps.column("windows")):
        message = (
            f"there may be {MAX_TIMED_DUMPS} dumps if any has windows, not {len(dumps.messages)}"
        )
        dumps.faults.append(error("OUT_OF_RANGE", message, "waste.dumps"))


def _check_types(types: Rows, dump_ids: set[str], nodes: dict[str, int], days: int) -> None:
    rates = "cost_per_km", "cost_per_h", "cost_per_day", "co2_kg_per_km"
    types.check_amounts("max_day_kg", *(f"rates.{rate}" for rate in rates))
    has_end = np.fromiter(map(bool, types.column("end_node")), np.bool_)
    types.check_references("end_node", nodes, "node", has_end)
    aboard_kg = types.check_range("start_load_kg")
    for row, truck in enumerate(types.messages):
        if aboard_kg[row] > truck.capacity_kg > 0:
            message = (
                f"must be at most capacity_kg, which is {number(truck.capacity_kg)},"
                f" not {number(aboard_kg[row])}"
            )
            types.refuse(row, "start_load_kg", "OUT_OF_RANGE", message)
        _check_window(types, row, "hours", truck.hours)
        if _is_within(types, row, "breaks", MAX_BREAKS):
            _check_breaks(types, row)
        _check_amounts(types, row, "capacities")
        _check_ids(types, row, "dumps", dump_ids, "dump")
        _check_days(types, row, "days", truck.days[:], days)


def _check_breaks(types: Rows, row: int) -> None:
    breaks, known = types.messages[row].breaks, len(types.faults)
    for index, rest in enumerate(breaks):
        _check_window(types, row, f"breaks[{index}].start", rest.start)
        types.check_value(row, f"breaks[{index}].duration_s", rest.duration_s, 0, LARGEST)
    free_s = 0.0
    for index, rest in enumerate(breaks if len(types.faults) == known else ()):
        if free_s > closing_s(rest.start):
            message = (
                f"breaks are taken in order, and this one must begin by"
                f" {clock(rest.start.close_s)}, but the one before it ends at {clock(free_s)} at"
                " the earliest"
            )
            types.refuse(row, f"breaks[{index}].start.close_s", "BREAKS_OUT_OF_ORDER", message)
            return
        free_s = max(free_s, rest.start.open_s) + rest.duration_s


def _check_windows(rows: Rows, row: int) -> None:
    if _is_within(rows, row, "windows", MAX_WINDOWS):
        for index, window in enumerate(rows.messages[row].windows):
            _check_window(rows, row, f"windows[{index}]", window)


def _check_window(rows: Rows, row: int, field: str, window: Window) -> None:
    open_s, close_s = window.open_s, window.close_s
    if 0 <= open_s <= close_s <= LARGEST:
        return
    rows.check_value(row, f"{field}.open_s", open_s, 0, LARGEST)
    rows.check_value(row, f"{field}.close_s", close_s, 0, LARGEST)
    if window.HasField("close_s") and 0 <= close_s < open_s <= LARGEST:
        message = (
            f"closes at {clock(close_s)}, before it opens at {clock(open_s)}; for a time after"
            " the next midnight, add 86400"
        )
        rows.refuse(row, f"{field}.close_s", "WINDOW_OUT_OF_ORDER", message)


def _check_days(rows: Rows, row: int, field: str, listed: list[int], days: int) -> None:
    seen = set()
    for index, day in enumerate(listed):
        if not 0 <= day < days:
            message = (
                f"must be from 0 to {days - 1}, not {day}: days count from 0, and the instance has"
                f" {counted(days, 'day')}"
            )
            rows.refuse(row, f"{field}[{index}]", "OUT_OF_RANGE", message)
        elif day in seen:
            rows.refuse(row, f"{field}[{index}]", "DUPLICATE_DAY", f"day {day} is listed twice")
        seen.add(day)


def _check_amounts(rows: Rows, row: int, field: str) -> None:
    for name, amount in sorted(getattr(rows.messages[row], field).items()):
        if not name.strip():
            rows.refuse(row, field, "MISSING_FIELD", "every load needs a name")
        elif not 0 <= amount <= LARGEST:
            rows.check_value(row, f"{field}[{quoted(name)}]", amount, 0, LARGEST)


def _check_ids(rows: Rows, row: int, field: str, known: set[str], noun: str) -> None:
    for index, name in enumerate(getattr(rows.messages[row], field)):
        if not name or name not in known:
            rows.refuse_reference(row, f"{field}[{index}]", name, noun)


def _is_within(rows: Rows, row: int, field: str, most: int) -> bool:
    if (count := len(getattr(rows.messages[row], field))) > most:
        rows.refuse(row, field, "OUT_OF_RANGE", f"may have {most} items, not {count}")
    return count <= most


def _check_matrix(instance: WasteInstance, faults: list[Finding]) -> None:
    nodes, rules = instance.network.nodes, instance.turn_rules
    for name in ("time_s", "length_m", "cost"):
        field, given = f"waste.matrix.{name}", getattr(instance.matrix, name)
        if not given:
            if name == "time_s":
                faults.append(error("MISSING_FIELD", "a matrix needs the times", field))
        elif len(given) != len(nodes) ** 2:
            message = (
                f"has {counted(len(given), 'number')}, but needs {len(nodes) ** 2:,}: one from each"
                f" of {counted(len(nodes), 'node')} to each"
            )
            faults.append(error("WRONG_SIZE", message, field))
        else:
            cells = np.fromiter(given, np.float64, len(given))
            wrong = ~((cells >= 0) & (cells <= LARGEST))
            if count := int(wrong.sum()):
                cell = int(wrong.argmax())
                ends = [nodes[node].id for node in divmod(cell, len(nodes))]
                message = (
                    f"must be from 0 to {number(LARGEST)}, not {number(cells[cell])} (from node"
                    f" {quoted(ends[0])} to {quoted(ends[1])})"
                ) + (f"; {count:,} of its numbers are wrong" if count > 1 else "")
                faults.append(error("OUT_OF_RANGE", message, f"{field}[{cell}]", ends))

    def refuse(field: str, what: str, *ids: str) -> None:
        message = f"a matrix takes the place of the streets, so there can be no {what}"
        faults.append(error("MATRIX_WITH_STREETS", message, f"waste.{field}", ids))

    if instance.network.links:
        refuse("network.links", "links")
    if rules.turns or rules.ban_u_turns or rules.u_turn_time_s or rules.u_turn_cost:
        refuse("turn_rules", "turn rules")
    if on_links := rows_where(np.array([bool(task.link) for task in instance.tasks])):
        names = [instance.tasks[row].id for row in on_links]
        refuse(f"tasks[{on_links[0]}].link", "tasks on links; give each a node", *names)
