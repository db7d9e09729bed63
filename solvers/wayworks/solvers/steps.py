"""Reporting a step each time that a piece of work yields."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

Result = TypeVar("Result")
Shown = TypeVar("Shown")


def shown(
    work: Generator[Any, None, Result], step: Callable[[], Shown]
) -> Generator[Shown, None, Result]:
    with closing(work):
        try:
            while True:
                next(work)
                yield step()
        except StopIteration as done:
            result: Result = done.value
            return result


def finished(work: Generator[Any, None, Result]) -> Result:
    """Do all of a piece of work at once."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        result: Result = done.value
        return result
