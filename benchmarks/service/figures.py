"""A measured figure and its target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float = math.inf

    @property
    def is_missed(self) -> bool:
        return self.value > self.at_most

    def __str__(self) -> str:
        value = f"{self.value:.1f}" if isinstance(self.value, float) else str(self.value)
        target = f"target: at most {self.at_most:g}" if self.at_most < math.inf else ""
        line = f"{self.name:<58}{value:>8} {self.unit:<8}{target}"
        return f"{line}  MISSED" if self.is_missed else line.rstrip()


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[math.ceil(share * len(values)) - 1]


def milliseconds_of(action: Callable[[], object]) -> float:
    began = perf_counter()
    action()
    return 1000 * (perf_counter() - began)
