"""How times, days and routes stand in a finding."""

from collections.abc import Iterable
from math import inf

from wayworks.solvers import findings
from wayworks.solvers.arrays import NONE
from wayworks.solvers.checks import number
from wayworks.solvers.findings import listed, quoted
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan


def clock(seconds: float) -> str:
    """A refused request may hold any number."""
    return findings.clock(round(seconds)) if 0 <= seconds < 1e9 else f"{number(seconds)} s"


def span(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds < 120 else f"{round(seconds / 60, 0):,.10g} min"


def window_words(windows: Iterable[tuple[float, float]]) -> str:
    return listed(
        f"from {clock(open_s)}" + (f" to {clock(close_s)}" if close_s < inf else "")
        for open_s, close_s in windows
    )


def day_words(instance: WasteInstance, days: Iterable[int]) -> str:
    """People count days from 1, as the route sheets do."""
    names = instance.day_names
    words = [quoted(names[d]) if 0 <= d < len(names) else f"day {d + 1}" for d in days]
    return " and ".join(words) if len(words) == 2 else listed(words, 7)


def on_day(instance: WasteInstance, day: int) -> str:
    """Return words to add to a sentence, or none if there is only one day."""
    return f" on {day_words(instance, [day])}" if day or instance.days > 1 else ""


def route_words(plan: WastePlan, route: int, trip: int = NONE) -> str:
    """People count from 1, as the route sheets do. Field paths count from 0."""
    vehicle = plan.routes[route].vehicle
    words = f"route {route + 1}" + (f" ({quoted(vehicle)})" if vehicle else "")
    return words if trip == NONE else f"trip {trip + 1} of {words}"
