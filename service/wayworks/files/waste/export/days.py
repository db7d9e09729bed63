"""Each truck's day, link by link, with the time and the load.

The evaluator's timetable gives the times of all stops. Only the links between them are timed here.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import Literal, NamedTuple

from wayworks.files.waste.export.wording import day_name
from wayworks.solvers.arrays import NONE
from wayworks.solvers.waste.evaluate.timetable import Call, timetables
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.turns import legal_turns
from wayworks.solvers.waste.week import Duty, Windows
from wayworks.v1.roads_pb2 import PathStep
from wayworks.v1.waste_pb2 import Task, Trip, VehicleType, Visit, WastePlan, WasteRoute

SHORTEST_WAIT_S = 0.5  # Less is a matter of rounding.

# "stop" serves a task at a node. "gap" is where a plan that breaks rules cannot be followed.
Action = Literal["drive", "collect", "stop", "unload", "wait", "break", "gap"]
Stage = Literal["out", "round", "to_dump", "unload", "home"]


class Move(NamedTuple):
    action: Action
    trip: int  # From 1. The drive home counts with the last trip.
    stage: Stage
    node: int  # Where it ends, or NONE if that is not known.
    start_s: float  # From leaving the depot.
    end_s: float
    load_kg: float  # At its end.
    arc: int = NONE  # Unless it drives a link.
    origin: int = NONE  # Where it begins, if it is a leg of a matrix.
    length_m: float = 0.0
    kg: float = 0.0  # Collected or unloaded, at the planned weights.
    task: Task | None = None
    visit: int = NONE  # The task's place in its trip.
    windows: Windows = ()
    note: str = ""  # The dump's id, or what is wrong at a gap.


@dataclass(frozen=True)
class Day:
    route: WasteRoute  # It has a name.
    day_name: str  # Empty if the request has only one day.
    kind: VehicleType | None  # A plan that breaks rules may name an unknown type.
    depot: int  # A node, or NONE.
    end: int  # Likewise.
    start_s: float  # After midnight.
    moves: list[Move]

    @property
    def vehicle(self) -> str:
        return self.route.vehicle

    @property
    def duty(self) -> Duty:
        return Duty(self.route.day, self.vehicle)

    @property
    def truck(self) -> str:
        return f"Truck {self.vehicle}" if self.vehicle.isdecimal() else self.vehicle

    @property
    def title(self) -> str:
        return f"{self.day_name}, {self.truck}" if self.day_name else self.truck

    @property
    def time_s(self) -> float:
        return self.moves[-1].end_s if self.moves else 0.0

    @cached_property
    def length_m(self) -> float:
        return sum(move.length_m for move in self.moves)

    @cached_property
    def tasks(self) -> list[str]:
        return [move.task.id for move in self.moves if move.task]

    @property
    def kg(self) -> float:
        return sum(move.kg for move in self.moves if move.task)


def level_of(model: WasteModel, plan: WastePlan) -> float:
    return plan.credibility if 0 <= plan.credibility <= 1 else model.credibility


def days_of(model: WasteModel, plan: WastePlan) -> list[Day]:
    """Follow the routes of a plan that has been through the evaluator, in the plan's order."""
    walk = _Walk(model, level_of(model, plan))
    return list(map(walk.day, plan.routes, timetables(model, plan)))


class _Walk:
    def __init__(self, model: WasteModel, level: float) -> None:
        self.model, self.network = model, model.network
        self.planned_kg: list[float] = model.planned_kg(level).tolist()
        self.kinds = {kind.id: kind for kind in model.instance.vehicle_types}
        self.turn_s: dict[tuple[int, int], float] = {}
        if turns := legal_turns(model.network, model.instance.turn_rules):
            pairs = zip(turns.from_arc.tolist(), turns.to_arc.tolist(), strict=True)
            self.turn_s = dict(zip(pairs, turns.time_s.tolist(), strict=True))

    def day(self, route: WasteRoute, calls: list[Call]) -> Day:
        kind, nodes = self.kinds.get(route.vehicle_type), self.network.node_index
        depot = nodes[kind.depot_node] if kind else NONE
        end = nodes[kind.end_node] if kind and kind.end_node else depot
        self.start_s = calls[0].start_s if calls else route.start_s
        if not isfinite(self.start_s):
            self.start_s, calls = 0.0, []
        self.calls = {(c.kind, c.trip, c.visit): c for c in calls}
        self.moves: list[Move] = []
        self.node, self.heading, self.trip, self.time_s = depot, NONE, 0, 0.0
        self.load_kg = kind.start_load_kg if kind else 0.0
        for trip in route.trips:
            self._make_trip(trip)
        self.stage: Stage = "home"
        self._follow(route.return_path)
        self._arrive(end, self.calls.get(("home", NONE, NONE)))
        is_week = self.model.week.days > 1 or route.day != 0
        name = day_name(self.model.instance, route.day) if is_week else ""
        return Day(route, name, kind, depot, end, self.start_s, self.moves)

    def _make_trip(self, trip: Trip) -> None:
        self.trip, self.stage = self.trip + 1, "out"
        for place, visit in enumerate(trip.visits[:]):
            self._follow(visit.path[:])
            self._serve(visit, place)
            self._rest(place)
        self.stage = "to_dump"
        self._follow(trip.dump_path)
        call = self.calls.get(("dump", self.trip - 1, NONE))
        unload_s, windows = 0.0, Windows()
        if (index := self.model.dump_index.get(trip.dump)) is not None:
            self._arrive(self.model.dumps[index].node, call)
            unload_s, windows = (
                self.model.dumps[index].unload_s,
                self.model.week.dump_windows[index],
            )
        else:
            self._fault("the dump is not known")
        kg, self.load_kg, self.heading, self.stage = self.load_kg, 0.0, NONE, "unload"
        move = self._move("unload", unload_s, call)
        self.moves.append(move._replace(kg=kg, note=trip.dump, windows=windows))
        self._rest(NONE)

    def _serve(self, visit: Visit, place: int) -> None:
        index = self.model.task_index.get(visit.task)
        if index is None:
            self._fault(f"there is no task {visit.task}")
            return
        task, kg = self.model.instance.tasks[index], self.planned_kg[index]
        call = self.calls.get(("task", self.trip - 1, place))
        arc = 2 * self.network.link_index[task.link] + visit.reverse if task.link else NONE
        node = self.network.node_index[task.node] if arc == NONE else int(self.network.tail[arc])
        self._arrive(node, call)
        self.stage = "round"
        drive_s, length_m = (0.0, 0.0) if arc == NONE else self._enter(arc)
        self.load_kg += kg
        move = self._move("stop" if arc == NONE else "collect", drive_s + task.service_time_s, call)
        windows = self.model.week.task_windows[index]
        self.moves.append(
            move._replace(
                arc=arc, length_m=length_m, kg=kg, task=task, visit=place, windows=windows
            )
        )

    def _rest(self, place: int) -> None:
        if call := self.calls.get(("break", self.trip - 1, place)):
            self._wait(call)
            self.moves.append(self._move("break", 0.0, call))

    def _follow(self, path: Iterable[PathStep]) -> None:
        for step in path:
            if step.link not in self.network.link_index:
                self._fault(f"there is no link {step.link}")
                continue
            arc = self.network.arc_of(step)
            self._be_at(int(self.network.tail[arc]))
            seconds, length_m = self._enter(arc)
            self.moves.append(self._move("drive", seconds)._replace(arc=arc, length_m=length_m))

    def _enter(self, arc: int) -> tuple[float, float]:
        """Put the truck at the end of an arc, and return the seconds and the metres."""
        if not self.network.legal[arc]:
            self._fault("the next street is one-way the other way")
        seconds = self.turn_s.get((self.heading, arc), 0.0) + float(self.network.time_s[arc])
        self.node, self.heading = int(self.network.head[arc]), arc
        return seconds, float(self.network.length_m[arc])

    def _arrive(self, node: int, call: Call | None) -> None:
        origin, matrix = self.node, self.model.matrix
        if matrix and origin != node and NONE not in (origin, node):
            self.node = node
            length_m = 0.0 if matrix.length_m is None else float(matrix.length_m[origin, node])
            move = self._move("drive", float(matrix.time_s[origin, node]))
            self.moves.append(move._replace(origin=origin, length_m=length_m))
        self._be_at(node)
        if call:
            self._wait(call)

    def _wait(self, call: Call) -> None:
        self.time_s = call.arrival_s - self.start_s
        if call.wait_s >= SHORTEST_WAIT_S:
            self.moves.append(self._move("wait", call.wait_s))
        self.time_s = call.start_s - self.start_s
        if call.is_late and call.kind != "home":
            self._fault("too late for the next step")

    def _be_at(self, node: int) -> None:
        if node != self.node and NONE not in (node, self.node):
            self._fault("the plan has no path from here to the next step")
            self.heading = NONE
        self.node = node

    def _fault(self, note: str) -> None:
        self.moves.append(self._move("gap", 0.0)._replace(note=note))

    def _move(self, action: Action, seconds: float, call: Call | None = None) -> Move:
        """A route of an unknown type has no calls, and then the `seconds` are added up."""
        start_s = self.time_s
        self.time_s = call.end_s - self.start_s if call else start_s + seconds
        return Move(action, self.trip, self.stage, self.node, start_s, self.time_s, self.load_kg)
