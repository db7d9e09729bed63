"""How far each truck has got by some time, had it kept to the plan."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE
from wayworks.solvers.waste.evaluate.driving import follow
from wayworks.solvers.waste.evaluate.itinerary import read_itinerary
from wayworks.solvers.waste.evaluate.timetable import Call, timetables
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.waste_pb2 import WastePlan, WasteRoute


class Act(NamedTuple):
    """A link, a matrix's drive, or a call with the break after it. Once begun, it is ended."""

    start_s: float
    end_s: float
    node: int  # Where it ends.
    heading: int  # The arc last driven, or NONE if the truck is free to leave in any direction.
    call: Call | None = None
    breaks: int = 0


class Progress(NamedTuple):
    """Of a truck that has left its depot."""

    route: WasteRoute
    left_s: float
    planned_home_s: float
    free_s: float  # When it can follow new orders.
    node: int
    heading: int
    trips: int  # That are unloaded.
    visits: int  # Of the next trip, that are made.
    steps: int  # Of the next path, that are driven.
    breaks: int
    done: list[str]  # The tasks that it has served,
    aboard: list[str]  # and those of them that it has not unloaded.
    is_home: bool
    was_trapped: bool  # By a closure, so that it first drives on as planned.

    @property
    def name(self) -> str:
        return self.route.vehicle


def progress_by(
    now_s: float,
    model: WasteModel,
    routes: list[WasteRoute],
    broken: Collection[str],
    closed: Collection[str],
    can_leave: Callable[[WasteRoute, Act], bool],
) -> Iterator[Progress]:
    """Yield each of an evaluated plan's routes that has begun."""
    for route in routes:
        acts = _acts_of(model, route)
        if acts[0].start_s >= now_s:
            continue
        count = begun = sum(act.start_s < now_s for act in acts)
        if route.vehicle in broken:  # It ends nothing more.
            count = begun = sum((act.call or act).end_s <= now_s for act in acts)
        else:
            # One whose depot is cut off gains nothing by driving on.
            free = (n for n in range(begun, len(acts) + 1) if can_leave(route, acts[n - 1]))
            count = next(free, begun)
        done: list[str] = []
        trips = visits = steps = unloaded = 0
        for number, act in enumerate(acts[:count]):
            steps = 0 if act.call else steps + 1
            if act.call and act.call.kind == "task":
                name, visits = route.trips[trips].visits[visits].task, visits + 1
                if (
                    number < begun
                    or model.instance.tasks[model.task_index[name]].link not in closed
                ):
                    done.append(name)
            elif act.call and act.call.kind == "dump":
                trips, visits, unloaded = trips + 1, 0, len(done)
        last = acts[count - 1]
        yield Progress(
            route=route,
            left_s=acts[0].start_s,
            planned_home_s=acts[-1].end_s,
            free_s=max(now_s, last.end_s),
            node=last.node,
            heading=NONE if count == len(acts) else last.heading,
            trips=trips,
            visits=visits,
            steps=steps,
            breaks=sum(act.breaks for act in acts[:count]),
            done=done,
            aboard=done[unloaded:],
            is_home=count == len(acts),
            was_trapped=count > begun,
        )


def _acts_of(model: WasteModel, route: WasteRoute) -> list[Act]:
    plan = WastePlan(routes=[route])
    itinerary = read_itinerary(model, plan)
    drive, events = follow(model, itinerary), iter(itinerary.stops.event.tolist())
    arcs, places = itinerary.arc.tolist(), drive.place.tolist()
    acts: list[Act] = []
    before, heading = NONE, NONE
    for call in timetables(model, plan)[0]:
        if call.kind == "break":
            acts[-1] = acts[-1]._replace(end_s=call.end_s, breaks=1)
            continue
        event = next(events)
        for step in range(before + 1, event):
            start_s, heading = acts[-1].end_s, arcs[step]
            acts.append(Act(start_s, start_s + float(drive.time_s[step]), places[step], heading))
        if not np.isclose(drive.leg_s[event], 0):
            acts.append(Act(acts[-1].end_s, call.arrival_s, places[event], NONE))
        heading = NONE if call.kind == "dump" else heading if arcs[event] < 0 else arcs[event]
        acts.append(Act(call.start_s, call.end_s, places[event], heading, call))
        before = event
    return acts
