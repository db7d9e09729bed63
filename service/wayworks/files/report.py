"""What an import kept, guessed and dropped."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from wayworks.solvers.findings import quoted

_NAMED = 5


@dataclass
class Report:
    """Sentences for the user. Users' own text stands in them quoted."""

    kept: list[str] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # Likely mistakes. Not among the lines.

    def lines(self) -> Iterator[str]:
        sections = {"Kept": self.kept, "Guessed": self.guessed, "Dropped": self.dropped}
        for title, notes in sections.items():
            if notes:
                yield title
                yield from (f"  {note}" for note in notes)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(items: Iterable[str], most: int = _NAMED) -> str:
    """Join the first few items, and count the rest."""
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def named(names: Iterable[str], most: int = _NAMED) -> str:
    """List the first few of a user's names."""
    return listed(map(quoted, names), most)
