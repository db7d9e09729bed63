"""What a valid request's windows and today's times come to, on an empty railway."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from wayworks.files.report import Report
from wayworks.solvers.arrays import NONE
from wayworks.solvers.findings import clock, counted, listed, named, quoted
from wayworks.solvers.rail.evaluate import examine
from wayworks.solvers.rail.evaluate.movements import Movement
from wayworks.solvers.rail.model import RailModel, read_model
from wayworks.solvers.rail.screening.alone import Path, cannot_run, stuck_trains
from wayworks.solvers.rail.wording import block_name, span
from wayworks.v1.rail_pb2 import RailInstance, RailPlan

LATE_S = 300
NEIGHBOURS_S = 1800  # Trains so close to two that clash may have to make room for them.


class Use(NamedTuple):
    """A time in which a block is taken, by a movement or else by a closure."""

    start_s: int
    end_s: int
    user: Movement | None

    def near(self, uses: Iterable["Use"], within_s: int) -> list["Use"]:
        others = (use for use in uses if use.user is not self.user)
        return [
            u
            for u in others
            if self.start_s - within_s < u.end_s and u.start_s < self.end_s + within_s
        ]


def _uses_of(movements: Iterable[Movement]) -> dict[int, list[Use]]:
    uses = defaultdict(list)
    for each in movements:
        for at, block in enumerate(each.blocks):
            uses[block].append(Use(each.departures_s[at], each.arrivals_s[at + 1], each))
    return uses


def keep_published_times(
    instance: RailInstance, published: Collection[str], report: Report
) -> None:
    """Fix the feed's trains at every station, but for those that could then have no plan."""
    model, plan = read_model(instance), RailPlan()
    for name in published:
        free_s = model.calls_of(model.train_index[name])["free_s"]
        plan.runs.add(train=name, departures_s=free_s[:-1].tolist())
    found = examine(model, plan)
    clashes = (fault for fault in found.faults if fault.start_s is not None)
    clashing = {found.movements[at].user_id for fault in clashes for at in fault.movements}
    loose = set(clashing)
    for uses in _uses_of(found.movements).values():
        for use in (use for use in uses if use.user and use.user.user_id in clashing):
            loose.update(each.user.user_id for each in use.near(uses, NEIGHBOURS_S) if each.user)
    for run in (run for run in plan.runs if run.train not in loose):
        calls = instance.trains[model.train_index[run.train]].calls
        for call, time_s in zip(calls, run.departures_s, strict=False):
            call.latest_departure_s = time_s
    report.keep(f"{counted(len(published) - len(loose), 'train')} of the feed, fixed at all times")
    if ids := [name for name in published if name in loose]:
        message = (
            f"On these tracks {counted(len(clashing), 'train')} of the feed cannot keep all times:"
            f" {named(sorted(clashing))}. So --slack 0 fixes only the start of {len(ids):,}, these"
            " and their neighbours. Evaluate a --draft to see where they clash"
        )
        report.doubt("TIMES_NOT_FIXED", message, ids)


def doubt_stuck_trains(instance: RailInstance, published: Collection[str], report: Report) -> None:
    model = read_model(instance)
    stuck, names = stuck_trains(model), [train.id for train in instance.trains]
    held = {t: p for t, p in stuck.items() if names[t] in published and p.late == [0] and p.causes}
    for train in (train for train in stuck if train not in held):
        fault = cannot_run(model, train)
        report.doubt(fault.code, fault.message, fault.ids)
    if not held:
        return
    needs_s = {t: path.times_s[0] - model.calls_of(t)["free_s"][0] for t, path in held.items()}
    order = sorted(held, key=lambda train: -needs_s[train])
    needs = listed(f"{quoted(names[t])} needs --slack {_flag(needs_s[t])}" for t in order)
    closed = listed(
        f"{block_name(model, block)} from {clock(start_s)} to {clock(end_s)}"
        for block, start_s, end_s in dict.fromkeys(c for p in held.values() for c in p.causes)
    )
    message = (
        f"There is no plan: the closure of {closed} holds {counted(len(held), 'train')} of the feed"
        f" at the start for longer than --slack allows. Even alone, {needs}"
    )
    if (queue_s := _with_queue(model, held)) > needs_s[order[0]]:
        message += f". To leave one after the other, they need about --slack {_flag(queue_s)}"
    message += ". Or cancel trains with --skip-trip"
    report.doubt("SLACK_TOO_SMALL", message, (names[train] for train in order))


def _flag(seconds: int) -> str:
    return f"{seconds}s" if seconds % 60 else f"{seconds // 60}m"


def _with_queue(model: RailModel, held: dict[int, Path]) -> int:
    """Return the longest wait if the held trains take their first blocks in turn."""
    free_at, longest_s = defaultdict[int, int](int), 0
    for train in sorted(held, key=lambda train: model.calls_of(train)["free_s"][0]):
        first = model.calls_of(train)[0]
        start_s = max(held[train].times_s[0], free_at[first.block])
        free_at[first.block] = start_s + first.run_s + model.blocks["clearance_s"][first.block]
        longest_s = max(longest_s, int(start_s - first.free_s))
    return longest_s


def doubt_actual_times(instance: RailInstance, published: Collection[str], report: Report) -> None:
    """A timetable does not hold a published train with nothing in its way, but a bad day does."""
    model = read_model(instance)
    movements, late = examine(model, instance.initial_plan).movements, dict[str, str]()
    uses = _uses_of(movements)
    for block, start_s, end_s, _ in model.closures.tolist():
        uses[block].append(Use(start_s, end_s, None))
    for run in (each for each in movements if each.train != NONE and each.user_id in published):
        for at, due_s in _long_holds(model, run):
            block, run_s = run.blocks[at], run.arrivals_s[at + 1] - run.departures_s[at]
            wanted = Use(due_s, due_s + run_s, run)
            if not wanted.near(uses[block], LATE_S + model.blocks["clearance_s"][block]):
                station = quoted(instance.stations[run.stations[at]].id)
                by = span(run.departures_s[at] - due_s)
                late.setdefault(run.user_id, f"{quoted(run.user_id)} by {by} at {station}")
    if late:
        message = (
            f"Today's plan holds {counted(len(late), 'published train')} with nothing in the way:"
            f" {listed(late.values())}. If these are actual times, a gain against them is not real:"
            " the table counts as a plan that may be changed, and the trains are put back on time"
        )
        report.doubt("MAY_BE_ACTUAL_TIMES", message, late)


def _long_holds(model: RailModel, run: Movement) -> list[tuple[int, int]]:
    """Return each call that the train leaves long after it could, with that time."""
    calls = model.calls_of(run.train)
    ready_s = [0, *(run.arrivals_s + calls["dwell_s"])[1:].tolist()]
    due_s = list(map(max, ready_s, calls["free_s"].tolist()))
    return [(at, t) for at, t in enumerate(due_s[:-1]) if run.departures_s[at] - t >= LATE_S]
