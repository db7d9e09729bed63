"""Reporting a step each time that a piece of work yields."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

from wayworks.solvers.contract import Step

Result = TypeVar("Result")


def shown(
    work: Generator[Any, None, Result], step: Callable[[], Step]
) -> Generator[Step, None, Result]:
    with closing(work):
        try:
            while True:
                next(work)
                yield step()
        except StopIteration as done:
            result: Result = done.value
            return result
