"""The figures that a person is shown of each problem's plans. A new problem adds its entry."""

from collections.abc import Callable
from dataclasses import dataclass


def amount(value: float) -> str:
    return f"{value:,.1f}"


def count(value: float) -> str:
    return f"{value:,.0f}"


def fraction(value: float) -> str:
    return f"{value:.2f}"


def kilometres(metres: float) -> str:
    return f"{metres / 1000:,.1f} km"


def tonnes(kg: float) -> str:
    return f"{kg / 1000:,.1f} t"


def hours(seconds: float) -> str:
    whole, minutes = divmod(round(seconds / 60), 60)
    return f"{whole:,} h {minutes:02} min" if whole else f"{seconds / 60:.1f} min"


@dataclass(frozen=True)
class Figure:
    path: str  # From the plan message. Its last part is the figure's name in Progress.
    label: str
    format: Callable[[float], str]
    headline: bool = False  # It is also shown as progress, and for each plan of several.
    optional: bool = False  # It is left out of a summary when it is zero.

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]


FIGURES = {
    "waste": (
        Figure("figures.cost", "cost", amount, headline=True),
        Figure("figures.skip_cost", "  for unserved tasks", amount, optional=True),
        Figure("figures.expected_cost", "expected cost", amount, headline=True),
        Figure("figures.vehicles", "trucks", count, headline=True),
        Figure("figures.trips", "trips", count),
        Figure("figures.length_m", "distance", kilometres),
        Figure("figures.deadhead_m", "  not collecting", kilometres),
        Figure("figures.longest_shift_s", "longest shift", hours),
        Figure("figures.collected_kg", "collected", tonnes),
        Figure("figures.unserved_tasks", "unserved tasks", count, headline=True),
        Figure("credibility", "credibility", fraction, headline=True),
        Figure("figures.expected_failures", "extra dump runs a day", fraction, optional=True),
    ),
    "pavement": (Figure("figures.mean_condition", "mean condition", fraction, headline=True),),
}
