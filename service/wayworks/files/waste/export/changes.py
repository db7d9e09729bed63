"""What differs from today's plan, for each truck and day."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wayworks.files.waste.export.days import Day
from wayworks.files.waste.export.wording import hour_and_minute
from wayworks.files.wording.numbers import distance, duration
from wayworks.solvers.findings import counted, listed
from wayworks.solvers.waste.week import Duty

LISTED_STREETS = 6


class Transfer(NamedTuple):
    """Tasks that come from one place, or go to one."""

    is_gain: bool
    words: str  # Such as "Gained from Truck 2".
    streets: dict[str, list[str]]  # The tasks' ids, by the name of their street.

    @property
    def tasks(self) -> list[str]:
        return [task for tasks in self.streets.values() for task in tasks]

    def sentence(self, most: int = LISTED_STREETS) -> str:
        return f"{self.words} ({counted(len(self.tasks), 'task')}): {listed(self.streets, most)}."


@dataclass
class Change:
    before: Day | None
    after: Day | None
    transfers: list[Transfer] = field(default_factory=list)
    new_bins: dict[str, list[str]] = field(default_factory=dict)  # By the task that they joined.
    new_bins_at: dict[str, list[str]] = field(default_factory=dict)  # The same, by street.

    @property
    def day(self) -> Day:
        day = self.after or self.before
        assert day is not None
        return day

    @property
    def gained(self) -> set[str]:
        return {task for each in self.transfers if each.is_gain for task in each.tasks}

    @property
    def lost(self) -> set[str]:
        return {task for each in self.transfers if not each.is_gain for task in each.tasks}

    @property
    def verdict(self) -> str:
        before, after = self.before, self.after
        if before is None or after is None:
            return "A new route" if after else "No longer goes out"
        if self.transfers or self.new_bins:
            counts = {
                ("task", "gained"): len(self.gained),
                ("task", "lost"): len(self.lost),
                ("bin", "added"): sum(map(len, self.new_bins.values())),
            }
            return ", ".join(
                f"{counted(n, what)} {verb}" for (what, verb), n in counts.items() if n
            )
        if before.tasks != after.tasks:
            return "The same streets, in another order"
        if _way_of(before) != _way_of(after):
            return "The same streets, with other drives or stops between them"
        return "The same route, at other times" if self.differences else "No change"

    @property
    def differences(self) -> list[str]:
        """Word the start, the hours and the distance, as far as they have changed."""
        before, after = self.before, self.after
        if before is None or after is None:
            return []
        pairs = {
            "Leaves at": (hour_and_minute(after.start_s), hour_and_minute(before.start_s)),
            "Takes": (duration(after.time_s), duration(before.time_s)),
            "Drives": (distance(after.length_m), distance(before.length_m)),
        }
        return [f"{verb} {new} (was {old})." for verb, (new, old) in pairs.items() if new != old]

    def sentences(self) -> list[str]:
        lead = " ".join([f"{self.verdict}.", *self.differences])
        return [lead, *self.bins_in_words(), *(each.sentence() for each in self.transfers)]

    def bins_in_words(self) -> list[str]:
        places = [f"{listed(bins)} ({street})" for street, bins in self.new_bins_at.items()]
        return [f"New bins: {listed(places, LISTED_STREETS)}."] if places else []


def changes_of(
    days: Sequence[Day], today: Sequence[Day], street_of: Callable[[str], str], new_bins: set[str]
) -> dict[Duty, Change]:
    before, after = ({day.duty: day for day in plan} for plan in (today, days))
    duties = sorted(after | before, key=lambda duty: duty.day)
    changes = {duty: Change(before.get(duty), after.get(duty)) for duty in duties}
    groups: dict[tuple[Duty, bool, Duty | None], dict[str, list[str]]] = defaultdict(dict)
    for task, source, target in _moves(today, days):
        for own, is_gain, other in ((target, True, source), (source, False, target)):
            if own:
                groups[own, is_gain, other].setdefault(street_of(task), []).append(task)
    for (own, is_gain, other), streets in groups.items():
        words = _words(changes[own].day, is_gain, changes[other].day if other else None)
        by_size = dict(sorted(streets.items(), key=lambda street: -len(street[1])))
        changes[own].transfers.append(Transfer(is_gain, words, by_size))
    for change in changes.values():
        change.transfers.sort(key=lambda each: (not each.is_gain, -len(each.tasks)))
        for move in change.after.moves if change.after and new_bins else ():
            if move.task and (bins := [name for name in move.task.bins if name in new_bins]):
                change.new_bins[move.task.id] = bins
                change.new_bins_at.setdefault(street_of(move.task.id), []).extend(bins)
    return changes


def _moves(
    old: Sequence[Day], new: Sequence[Day]
) -> Iterator[tuple[str, Duty | None, Duty | None]]:
    """Pair the visits that a task loses with those that it gains, the most alike first."""
    before, after = _duties_by_task(old), _duties_by_task(new)
    for task in after | before:
        sources, targets = sorted(before[task] - after[task]), sorted(after[task] - before[task])
        pairs = [(source, target) for source in sources for target in targets]
        pairs.sort(key=lambda p: (p[0].day != p[1].day, p[0].vehicle != p[1].vehicle))
        for source, target in pairs:
            if source in sources and target in targets:
                sources.remove(source)
                targets.remove(target)
                yield task, source, target
        yield from ((task, source, None) for source in sources)
        yield from ((task, None, target) for target in targets)


def _duties_by_task(days: Sequence[Day]) -> defaultdict[str, set[Duty]]:
    """Take the routes as written, since today's may have tasks that are now gone."""
    duties = defaultdict(set)
    for day in days:
        duty = day.duty
        for trip in day.route.trips:
            for visit in trip.visits[:]:
                duties[visit.task].add(duty)
    return duties


def _words(own: Day, is_gain: bool, other: Day | None) -> str:
    if other is None:
        return "New" if is_gain else "Dropped"
    if other.vehicle == own.vehicle:
        return f"Moved {'here from' if is_gain else 'to'} {other.day_name}"
    when = "" if other.route.day == own.route.day else f" on {other.day_name}"
    return f"{'Gained from' if is_gain else 'Lost to'} {other.truck}{when}"


def _way_of(day: Day) -> list[tuple[str, int, int]]:
    return [(move.action, move.arc, move.node) for move in day.moves if move.action != "wait"]
