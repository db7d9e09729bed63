"""A plan's figures as the command line prints them. Each problem's FILES lists its own."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter


def amount(value: float) -> str:
    return f"{value:,.1f}"


def count(value: float) -> str:
    return f"{value:,.0f}"


def fraction(value: float) -> str:
    return f"{value:.2f}"


def digits(value: float) -> str:
    """Write six digits, for a figure that is on a scale of the user's."""
    return count(value) if abs(value) >= 100_000 else f"{value:,.6g}"


def share(value: float) -> str:
    return f"{value:.1%}"


def change(new: float, old: float) -> str:
    """Write a difference as a share of the old value, or nothing if that rounds to 0."""
    part = (new - old) / abs(old) if old else 0.0
    return f"{part:+.1%}" if round(part, 3) else ""


def kilometres(metres: float) -> str:
    return f"{metres / 1000:,.1f} km"


def tonnes(kg: float) -> str:
    return f"{kg / 1000:,.1f} t"


def hours(seconds: float) -> str:
    whole, minutes = divmod(round(seconds / 60), 60)
    return f"{whole:,} h {minutes:02} min" if whole else f"{seconds / 60:.1f} min"


def time_of_day(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds / 60), 60))


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.2f} min"


def whole_minutes(seconds: float) -> str:
    return f"{round(seconds / 60, 2):,.10g} min"


@dataclass(frozen=True)
class Figure:
    path: str  # From the plan message. Its last part is the figure's name in Progress.
    label: str
    format: Callable[[float], str]
    headline: bool = False  # Like an objective, it is shown as progress and for each of several.
    optional: bool = False  # It is left out of a summary when it is zero.

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    def of(self, plan: object) -> float:
        return float(attrgetter(self.path)(plan))
