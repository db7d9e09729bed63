"""The ids of what a replan adds to a request, by which the next replan knows it again."""

import re
from collections.abc import Container, Iterable
from itertools import count

from wayworks.v1.solve_pb2 import Finding

ABOARD = "load aboard: "  # And the truck's name. It is a task.
LEAD_IN = "under way: "  # And the truck's name. It is a link, and the node at its start.
MISSED = ".missed"  # After the id of the task that was missed.
AMOUNTS = ("demand_kg", "demand_low_kg", "demand_high_kg", "service_time_s")  # A task's fields.
_COPY = re.compile(r"~\d+$")  # The import's link that drives another's street under other rules.


def original_of(link: str) -> str:
    return _COPY.sub("", link)


def is_copy(link: str) -> bool:
    return original_of(link) != link


def is_aboard(task: str) -> bool:
    return task.startswith(ABOARD)


def is_lead_in(link: str) -> bool:
    return link.startswith(LEAD_IN)


def unused(wanted: str, taken: Container[str]) -> str:
    if wanted not in taken:
        return wanted
    return next(name for number in count(2) if (name := f"{wanted}-{number}") not in taken)


def noted(notes: Iterable[Finding], code: str) -> list[str]:
    return [name for note in notes if note.code == code for name in note.ids]
