"""The clock times of a plan, for those who show it."""

from typing import Literal, NamedTuple

from wayworks.solvers.waste.evaluate.driving import follow
from wayworks.solvers.waste.evaluate.itinerary import DUMP, HOME, START, TASK, read_itinerary
from wayworks.solvers.waste.evaluate.timing import time_stops
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.waste_pb2 import WastePlan

Kind = Literal["start", "task", "dump", "break", "home"]
_KINDS: dict[int, Kind] = {START: "start", TASK: "task", DUMP: "dump", HOME: "home"}


class Call(NamedTuple):
    """A line of a route's timetable. Times are seconds after midnight."""

    kind: Kind
    trip: int  # Its place in the route; NONE at the start and at home.
    visit: int  # Its place in the trip, or NONE. A break has those of the call before it.
    arrival_s: float
    start_s: float
    end_s: float
    is_late: bool = False  # Its last window had closed.

    @property
    def wait_s(self) -> float:
        return self.start_s - self.arrival_s


def timetables(model: WasteModel, plan: WastePlan) -> list[list[Call]]:
    """Return the calls of each route in order, for a plan as Evaluate or a search returns it.

    A route of an unknown type has none, and neither has an unknown task or a break too many.
    """
    itinerary = read_itinerary(model, plan)
    timing, stops = time_stops(model, plan, itinerary, follow(model, itinerary)), itinerary.stops
    rests = {rest.stop: rest for rest in timing.rests if rest.number >= 0}
    arrivals_s, ends_s = timing.departure_s + timing.arrival_s, timing.departure_s + timing.end_s
    times = arrivals_s, arrivals_s + timing.wait_s, ends_s, timing.is_late
    columns = stops.route, stops.kind, stops.trip, stops.visit, *times
    calls: list[list[Call]] = [[] for _ in plan.routes]
    for stop, (route, kind, *rest_of_call) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        calls[route].append(call := Call(_KINDS[kind], *rest_of_call))
        if rest := rests.get(stop):
            start_s = call.end_s + rest.wait_s
            pause = call.end_s, start_s, start_s + rest.duration_s
            calls[route].append(Call("break", call.trip, call.visit, *pause, rest.is_late))
    return calls
