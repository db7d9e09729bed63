"""The figures that a person is shown of each problem's plans. A new problem adds its entry."""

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


FIGURES = {
    "waste": (
        Figure("figures.cost", "cost", amount, headline=True),
        Figure("figures.skip_cost", "  for unserved tasks", amount, optional=True),
        Figure("figures.expected_cost", "expected cost", amount, headline=True),
        Figure("figures.vehicles", "trucks", count, headline=True),
        Figure("figures.trips", "trips", count),
        Figure("figures.length_m", "distance", kilometres),
        Figure("figures.deadhead_m", "  not collecting", kilometres),
        Figure("figures.longest_shift_s", "longest day", hours),
        Figure("figures.collected_kg", "collected", tonnes),
        Figure("figures.unserved_tasks", "unserved tasks", count, headline=True),
        Figure("credibility", "credibility", fraction, headline=True),
        Figure("figures.expected_failures", "unplanned dump runs", fraction, optional=True),
    ),
    "pavement": (
        Figure("figures.mean_condition", "mean condition", digits),
        Figure("figures.final_condition", "final condition", digits),
        Figure("figures.final_poor_share", "final poor share", share, optional=True),
        Figure("figures.final_deviation", "final deviation", digits, optional=True),
        Figure("figures.cost", "cost", count),
        Figure("figures.level_budget", "level budget", count),
        Figure("figures.energy_mj", "energy (MJ)", count, optional=True),
        Figure("figures.co2_kg", "CO2 (kg)", count, optional=True),
    ),
    "transit": (
        Figure("figures.buses", "buses", count, optional=True),
        Figure("figures.route_time_s", "route time", hours, optional=True),
        Figure("figures.mean_trip_s", "mean trip", minutes),
        Figure("figures.mean_wait_s", "  waiting", minutes, optional=True),
        Figure("figures.mean_headway_s", "mean headway", minutes, optional=True),
        Figure("figures.max_load_factor", "fullest bus", share, optional=True),
        Figure("figures.bus_m_per_h", "driven in an hour", kilometres, optional=True),
        Figure("figures.direct_share", "trips without a change", share, optional=True),
        Figure("figures.one_transfer_share", "  with one", share, optional=True),
        Figure("figures.two_transfer_share", "  with two", share, optional=True),
        Figure("figures.more_transfer_share", "  with more", share, optional=True),
        Figure("figures.unserved_share", "trips not served", share, optional=True),
    ),
    "rail": (
        Figure("figures.weighted_delay_s", "weighted delay", whole_minutes),
        Figure("figures.max_delay_s", "longest delay", whole_minutes),
        Figure("figures.makespan_s", "last arrival", time_of_day),
        Figure("figures.locomotives", "locomotives", count, optional=True),
        Figure("figures.light_run_s", "light running", hours, optional=True),
    ),
    "debris": (
        Figure("figures.makespan_s", "last site done", hours),
        Figure("figures.weighted_arrival_s", "mean arrival", hours),
        Figure("figures.sites_reached", "sites reached", count),
        Figure("figures.sites_unreachable", "sites unreachable", count, optional=True),
        Figure("figures.links_cleared", "links cleared", count),
        Figure("figures.travel_s", "driving", hours),
        Figure("figures.clearing_s", "clearing", hours),
        Figure("figures.waiting_s", "waiting", hours, optional=True),
    ),
}

# For a list of jobs, which does not say what their problems are. Problems that share the name of a
# figure, such as makespan_s, share its unit but not its label.
PLAIN_FIGURES = tuple(
    {
        each.name: Figure(each.path, each.name.removesuffix("_s").replace("_", " "), each.format)
        for figures in FIGURES.values()
        for each in figures
    }.values()
)
