"""What an import kept, guessed and dropped."""

from collections.abc import Iterator
from dataclasses import dataclass, field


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
