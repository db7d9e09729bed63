"""What a problem tells the benchmarks about itself, in `benchmarks/<problem>/suite.py`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from wayworks.v1.solver_pb2 import SolveRequest


class DeclinedError(Exception):
    """A peer cannot model a case, so that a comparison would mean nothing."""


@dataclass(frozen=True)
class Suite:
    size: Callable[[Any], int]  # Of an instance, in its natural unit, such as tasks.
    size_class: Callable[[Any], str]  # The line of the summary in which an instance counts.
    second_figure: str  # Shown beside the objective.
    # Each peer takes an instance, a seed and CPU seconds, and returns a plan, a front or None.
    peers: Mapping[str, Callable[[Any, int, float], Any]]
    made_up: Callable[[int, str], SolveRequest]  # A realistic one of any size, for an algorithm.
    large_size: int = 20_000
    gap_format: str = "+.2%"
    public_sets: tuple[str, ...] = ()  # A case named SET-... counts in the line of its set.

    def class_of(self, name: str, instance: Any) -> str:
        sets = (each for each in self.public_sets if name.startswith(f"{each}-"))
        return next(sets, None) or self.size_class(instance)


def suite_of(problem: str) -> Suite:
    suite: Suite = import_module(f"benchmarks.{problem}.suite").SUITE
    return suite
