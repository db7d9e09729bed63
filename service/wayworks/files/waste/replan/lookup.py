"""The trucks, streets, tasks and days that a dispatcher names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple, TypeVar

from wayworks.files.formats.text import folded, tidy
from wayworks.files.importing.names import Names
from wayworks.files.streets.network_map import NetworkMap
from wayworks.files.waste.importing.workweek import days_named
from wayworks.files.waste.replan.marks import is_aboard, is_lead_in, original_of
from wayworks.solvers.findings import named, quoted
from wayworks.v1.waste_pb2 import Task, WasteInstance

Item = TypeVar("Item")

WORK = ("task", "bin", "street")


class Mention(NamedTuple):
    """A name in a flag or a cell."""

    text: str
    error: Callable[[str], Exception]  # Takes a cause, and adds where the name stands.
    kinds: Sequence[str] = WORK  # What it may name, if that is work.

    def unknown(self, noun: str, known: Iterable[str], *, or_all: bool = False) -> Exception:
        spellings = {_key(name): name for name in known}
        key = _key(self.text)
        holding = [each for each in spellings if key and key in each]
        near = dict.fromkeys(holding[:5] + get_close_matches(key, spellings, n=5))
        advice = f". There are {named(spellings.values(), 20)}" if or_all and spellings else ""
        if near:
            advice = f". The nearest names are {named([spellings[each] for each in near][:5])}"
        return self.error(f"there is no {noun} {quoted(self.text)}{advice}")


class Work(NamedTuple):
    task: Task
    bin: str = ""  # If only that was named.


class Directory:
    def __init__(self, instance: WasteInstance) -> None:
        self._instance = instance
        trucks = [route.vehicle for route in instance.initial_plan.routes]
        trucks += [kind.vehicle for kind in instance.vehicle_types if kind.vehicle]
        self.trucks = list(dict.fromkeys(trucks))

    @cached_property
    def roads(self) -> NetworkMap:
        return NetworkMap(self._instance.network)

    def find_truck(self, text: str) -> str | None:
        """Sheets call the truck "3" "Truck 3"."""
        names, text = Names(self.trucks), " ".join(text.split())
        return names.find(text) or names.find(re.sub(r"(?i)^truck ", "", text))

    def truck(self, mention: Mention) -> str:
        if name := self.find_truck(mention.text):
            return name
        raise mention.unknown("truck", self.trucks, or_all=True)

    def days(self, mention: Mention) -> frozenset[int]:
        count = self._instance.days or 1
        names = tuple(self._instance.day_names or (f"Day {day + 1}" for day in range(count)))
        try:
            days, lacking = days_named(mention.text, names)
        except ValueError as error:
            raise mention.error(str(error)) from None
        if lacking:
            raise mention.error(f"the plan has no day {quoted(lacking[0])}, only {named(names, 7)}")
        return days

    def street(self, mention: Mention) -> list[str]:
        if links := self._links_named(mention.text):
            return links
        raise mention.unknown("street, link or way", self._street_names())

    def with_copies(self, links: Iterable[int]) -> list[str]:
        """A street is closed on all the links that stand for it."""
        ids = (self.roads.link_ids[link] for link in links)
        return [twin for name in ids for twin in self._twins.get(original_of(name), ())]

    def work(self, mention: Mention) -> list[Work]:
        """A task's id comes before a bin's, and that before a street."""
        text, kinds = mention.text, mention.kinds
        if "task" in kinds and (name := self._task_names.find(text)):
            return [Work(self._tasks[name])]
        if "bin" in kinds and (name := self._bin_names.find(text)):
            return [Work(task, name) for task in self._tasks_of_bin[name]]
        if "street" in kinds and (links := self._links_named(text)):
            if found := [Work(task) for link in links for task in self._tasks_on[link]]:
                return found
            raise mention.error(f"there is no task on {quoted(text)}")
        known: dict[str, Iterable[str]] = {
            "task": self._tasks,
            "bin": self._tasks_of_bin,
            "street": self._street_names(),
        }
        noun = " or ".join(", ".join(kinds).rsplit(", ", 1))
        raise mention.unknown(noun, (name for kind in kinds for name in known[kind]))

    def _links_named(self, text: str) -> list[str]:
        by_id = self.roads.links_named(text)
        return self.with_copies(by_id or self._links_of_street.get(_key(text), ()))

    def _street_names(self) -> list[str]:
        return [link.name or link.id for link in self._instance.network.links]

    @cached_property
    def _links_of_street(self) -> dict[str, list[int]]:
        links = enumerate(self._instance.network.links)
        return _grouped((_key(link.name), index) for index, link in links if link.name.strip())

    @cached_property
    def _twins(self) -> dict[str, list[str]]:
        ids = (name for name in self.roads.link_ids if not is_lead_in(name))
        return _grouped((original_of(name), name) for name in ids)

    @cached_property
    def _tasks(self) -> dict[str, Task]:
        tasks = (*self._instance.done_tasks, *self._instance.tasks)
        return {task.id: task for task in tasks if not is_aboard(task.id)}

    @cached_property
    def _tasks_of_bin(self) -> dict[str, list[Task]]:
        return _grouped((name, task) for task in self._tasks.values() for name in task.bins)

    @cached_property
    def _tasks_on(self) -> dict[str, list[Task]]:
        return _grouped((task.link, task) for task in self._tasks.values())

    @cached_property
    def _task_names(self) -> Names:
        return Names(self._tasks)

    @cached_property
    def _bin_names(self) -> Names:
        return Names(self._tasks_of_bin)


def _key(name: str) -> str:
    return " ".join(folded(tidy(name)).replace("-", " ").split())


def _grouped(pairs: Iterable[tuple[str, Item]]) -> dict[str, list[Item]]:
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return groups
