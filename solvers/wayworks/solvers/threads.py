"""Running compiled steps side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


class Crew:
    """A search's threads. Results come in the order of the jobs, so that a run is repeatable."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._helpers = ThreadPoolExecutor(max(1, size - 1), thread_name_prefix="search")

    def map(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
        """Do up to `size` jobs at once, the first of them in the calling thread."""
        if self.size == 1 or not jobs:
            return [work(job) for job in jobs]
        others = [self._helpers.submit(work, job) for job in jobs[1:]]
        return [work(jobs[0]), *(other.result() for other in others)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._helpers.shutdown()
