"""When two routes are the same. The file readers ask too, so this imports nothing heavy."""

from collections.abc import Sequence
from typing import TypeVar

Stop = TypeVar("Stop", int, str)


def either_way(stops: Sequence[Stop]) -> tuple[Stop, ...]:
    """Return the same key for a route and for its reverse."""
    return min(tuple(stops), tuple(reversed(stops)))
