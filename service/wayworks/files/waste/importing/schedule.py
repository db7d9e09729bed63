"""The days and the hours of a request."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np

from wayworks.files.errors import OptionError
from wayworks.files.formats.clocks import DAY_S
from wayworks.files.report import Report
from wayworks.files.waste.importing.amounts import Amount, Load, usual_amount
from wayworks.files.waste.importing.fleet import Fleet
from wayworks.files.waste.importing.patterns import Pattern, fault_of_visits, patterns_of, spelt
from wayworks.files.waste.importing.rules import Rules
from wayworks.files.waste.importing.sites import Site
from wayworks.files.waste.importing.times import windows_during
from wayworks.files.waste.importing.workload import driving_s
from wayworks.files.waste.importing.workweek import USUAL_DAYS, Workweek
from wayworks.solvers.findings import counted, listed, named, quoted
from wayworks.solvers.waste.week import closing_s
from wayworks.v1.waste_pb2 import VehicleType, WasteImport, WasteInstance

_FULL = 0.85  # Of the fleet's hours. Our figure for the work is rough.


def settled_week(week: Workweek, loads: Sequence[Load], options: WasteImport) -> Workweek | None:
    """Return the days to plan, or None for one day with no name."""
    if options.visits_per_week and (cause := fault_of_visits(options.visits_per_week, week)):
        raise OptionError("visits_per_week", cause)
    if week.is_stated:
        return week
    rules = {load.rules for load in loads}
    visits = max([options.visits_per_week, *(each.visits for each in rules)])
    if not (visits or options.first_day):
        return None
    last = max((max(days) for each in rules for days in each.days), default=0)
    return week._replace(names=week.names[: max(USUAL_DAYS, ceil(visits), last + 1)])


def ground_the_resting(trucks: Fleet, week: Workweek, report: Report) -> None:
    """Give a count of 0 to the trucks that work on none of the plan's days."""
    days = range(len(week.day_names))
    resting = [truck for truck in trucks if truck.days is not None and truck.days.isdisjoint(days)]
    for truck in resting:
        truck.message.count = 0
    if not any(truck.is_available for truck in trucks):
        raise resting[0].error(f"no truck works on any of {named(week.names, most=7)}", "days")
    if ids := [truck.message.id for truck in resting]:
        report.pass_over("RESTING_TRUCKS", f"Trucks that work on other days: {named(ids)}", ids)


def for_one_visit(load: Load, options: WasteImport) -> Load:
    """Share a week's weight among its visits. A bin's own volume and seconds are those of each."""
    low_kg, kg, high_kg, service_s, m3 = load.amount
    visits = load.rules.visits
    if service_s == usual_amount(kg, options).service_s:
        service_s /= visits
    return load._replace(
        amount=Amount(low_kg / visits, kg / visits, high_kg / visits, service_s, m3)
    )


def set_windows(
    instance: WasteInstance, rules_of: Mapping[str, Rules], sites: Sequence[Site], report: Report
) -> None:
    types = instance.vehicle_types
    ends_s = (
        kind.hours.close_s or max(DAY_S, kind.hours.open_s + (kind.shift_s or DAY_S / 2))
        for kind in types
    )
    hours = min(kind.hours.open_s for kind in types), max(ends_s)
    for dump, site in zip(instance.dumps, (s for s in sites if s.kind == "dump"), strict=True):
        dump.windows.extend(windows_during(site.hours, hours))
    for task in instance.tasks:
        if (rules := rules_of.get(task.id)) and rules.windows:
            task.windows.extend(windows_during(rules.windows, hours))
    has_clock = any(each.windows for part in (instance.dumps, instance.tasks) for each in part)
    early = [k.id for k in types if not k.HasField("hours") and (has_clock or k.breaks)]
    if early:
        message = f"With no start, trucks may leave from midnight on: {named(early)}"
        report.doubt("NO_START", message, early)


def set_days(
    instance: WasteInstance,
    rules_of: Mapping[str, Rules],
    trucks: Fleet,
    week: Workweek | None,
    options: WasteImport,
    report: Report,
) -> None:
    if week is None:
        if ids := [truck.message.id for truck in trucks if truck.days is not None]:
            message = f"One day is planned, so the days of {named(ids)} do not count. Give --days"
            report.drop("NO_WEEK", message, ids)
        return
    instance.days = len(week.day_names)
    instance.day_names.extend(week.day_names)
    for truck, kind in zip(trucks, instance.vehicle_types, strict=True):
        days = [day for day in range(instance.days) if truck.days is None or day in truck.days]
        kind.days.extend(days if len(days) < instance.days else ())

    def patterns(is_loose: bool) -> dict[Rules, tuple[Pattern, ...]]:
        return {
            rules: patterns_of(
                rules.visits, rules.days or _open_to(rules, trucks, week), week, is_loose=is_loose
            )
            for rules in set(rules_of.values())
        }

    chosen, loose = patterns(options.spacing == "loose"), patterns(True)
    if not options.spacing and chosen != loose and _is_too_much(instance, rules_of, chosen):
        chosen = loose
        message = (
            "The fleet looks too small for the most even visits, so they are spaced more loosely, "
            "to use all days alike. --spacing even forbids that"
        )
        report.guess("LOOSE_SPACING", message)
    for task in instance.tasks:
        own = chosen[rules_of[task.id]] if task.id in rules_of else ()
        if own and not (len(own) == instance.days and len(own[0]) == 1):
            for pattern in own:
                task.day_patterns.add(days=pattern)
    _note_week(rules_of, chosen, week, options, report, may_loosen=chosen != loose)


def _open_to(rules: Rules, trucks: Fleet, week: Workweek) -> tuple[frozenset[int], ...]:
    """Return the days on which a truck for some waste works, if they are fewer and yet enough."""
    own = [truck.days for truck in trucks if truck.is_available and truck.room_for(rules)]
    if None in own:
        return ()
    days = frozenset(range(len(week.day_names))) & frozenset[int]().union(*filter(None, own))
    return (days,) if patterns_of(rules.visits, (days,), week) else ()


def longest_day_s(kind: VehicleType) -> float:
    return min(kind.shift_s or DAY_S, closing_s(kind.hours) - kind.hours.open_s)


def _is_too_much(
    instance: WasteInstance,
    rules_of: Mapping[str, Rules],
    patterns: Mapping[Rules, tuple[Pattern, ...]],
) -> bool:
    """Tell whether some trucks have a day too full, with the work spread over its patterns."""
    types = [kind for kind in instance.vehicle_types if kind.count or not kind.HasField("count")]
    unload_s = min(dump.unload_time_s for dump in instance.dumps)
    s_per_kg = unload_s / max(kind.capacity_kg for kind in types)
    work_s: dict[tuple[Rules, frozenset[str]], float] = defaultdict(float)
    for task, drive_s in zip(instance.tasks, driving_s(instance), strict=True):
        if not task.HasField("skip_cost"):
            key = rules_of[task.id], frozenset(task.vehicle_types or (k.id for k in types))
            work_s[key] += task.service_time_s + drive_s + s_per_kg * task.demand_high_kg
    for group in {ids for _, ids in work_s}:
        spare_s = np.zeros(instance.days)
        for kind in (kind for kind in types if kind.id in group):
            day_s = longest_day_s(kind) - sum(each.duration_s for each in kind.breaks)
            spare_s[list(kind.days) or slice(None)] += _FULL * day_s * (kind.count or 1e6)
        for (rules, ids), own_s in work_s.items():
            for days in patterns[rules] if ids <= group else ():
                spare_s[list(days)] -= own_s / len(patterns[rules])
        if spare_s.min() < 0:
            return True
    return False


def _note_week(
    rules_of: Mapping[str, Rules],
    patterns: Mapping[Rules, tuple[Pattern, ...]],
    week: Workweek,
    options: WasteImport,
    report: Report,
    *,
    may_loosen: bool,
) -> None:
    def words(rules: Rules) -> str:
        is_free = len(patterns[rules]) >= len(week.names) and rules.visits <= 1
        return "on any day" if is_free else f"on {spelt(patterns[rules], week)}"

    counts = Counter(rules_of.values())
    kinds: Counter[str] = Counter()
    for rules, count in counts.items():
        kinds[f"with {counted(round(rules.visits, 2), 'visit')} a week {words(rules)}"] += count
    days = "/".join(week.names) + (f" of {week.weeks} weeks" if week.weeks > 1 else "")
    shares = listed((f"{counted(n, 'task')} {text}" for text, n in kinds.most_common()), most=8)
    report.guess("WEEK", f"The plan is for {days} (--days): {shares}")
    if options.weights_per == "week":
        message = "Each weight is that of a week, and is shared equally among its visits"
    else:
        message = "Each weight is collected in full at every visit. See --weights-per week"
    report.guess("WEIGHT_PER_VISIT", message)
    used = {day for own in patterns.values() for days in own for day in days}
    if idle := [name for day, name in enumerate(week.day_names) if day not in used]:
        advice = ". --spacing loose uses all days, at less even gaps" if may_loosen else ""
        message = f"No visits can fall on {listed(map(quoted, idle))}{advice}"
        report.guess("IDLE_DAYS", message, idle)
