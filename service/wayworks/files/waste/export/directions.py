"""A day as a driver is told it: one step for each stretch of street on which nothing changes."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from wayworks.files.export.junctions import Junctions, Turn
from wayworks.files.export.streets import Streets
from wayworks.files.waste.export.days import Action, Day, Move
from wayworks.files.waste.export.wording import hour_and_minute, windows_in_words
from wayworks.files.waste.replan.marks import is_aboard
from wayworks.files.wording.numbers import duration
from wayworks.solvers.arrays import NONE
from wayworks.v1.waste_pb2 import Task

ON_BOARD = "Already on board"  # A replan holds that as a task, but it is no work.
MAX_IDS_IN_A_STEP = 16  # Of tasks or of bins. More would make a row too tall to print.


@dataclass
class Step:
    action: Action | Literal["start", "finish"]
    words: str
    street: str
    trip: int
    node: int  # Where it ends.
    start_s: float  # From leaving the depot.
    end_s: float
    load_kg: float  # At its end.
    turn: str = ""
    follows_on: bool = False  # A driver gets into it without being told.
    is_named: bool = False  # Its street has a name.
    windows: str = ""
    origin: int = NONE  # Where a leg of a matrix begins.
    until: str = ""
    arcs: list[int] = field(default_factory=list)
    length_m: float = 0.0
    kg: float = 0.0
    tasks: list[str] = field(default_factory=list)
    bins: list[str] = field(default_factory=list)
    loads: Counter[str] = field(default_factory=Counter)


class Directions:
    def __init__(self, streets: Streets) -> None:
        self._streets, self._junctions = streets, Junctions(streets)

    def steps(self, day: Day) -> list[Step]:
        depot, aboard_kg = self._place(day.depot), day.kind.start_load_kg if day.kind else 0.0
        # In a replan at noon, a truck starts wherever it is.
        words = "Leave the depot" if day.end == day.depot else "Set out"
        steps = [Step("start", words, depot, 1, day.depot, 0.0, 0.0, aboard_kg)]
        driven: list[int] = []  # Since the last yard.
        for move in day.moves:
            turn = self._turn(driven, move.arc)
            step = self._begin(day, move, turn)
            if not (turn.obvious and self._continues(steps[-1], step, move)):
                steps.append(step)
            self._extend(steps[-1], move)
            if move.arc != NONE:
                driven.append(move.arc)
            elif move.action in ("unload", "gap"):
                driven.clear()
        for step in steps:
            step.until = self._junctions.landmark(step.arcs) if step.arcs else ""
        end, trip = self._place(day.end), steps[-1].trip
        return [
            *steps,
            Step("finish", "End at the depot", end, trip, day.end, day.time_s, day.time_s, 0.0),
        ]

    def _turn(self, driven: list[int], arc: int) -> Turn:
        if arc == NONE:
            return Turn("", obvious=True)
        if not driven:
            return Turn(self._junctions.compass(arc), obvious=False)
        return self._junctions.turn(driven, arc)

    def _continues(self, step: Step, following: Step, move: Move) -> bool:
        bins = len(step.bins) + (len(move.task.bins) if move.task else 0)
        return (
            move.action in ("drive", "collect", "stop")
            and (step.words, step.street) == (following.words, following.street)
            and step.windows == following.windows
            and (move.arc != NONE or step.node == move.node)
            and len(step.tasks) < MAX_IDS_IN_A_STEP
            and bins <= MAX_IDS_IN_A_STEP
        )

    def _begin(self, day: Day, move: Move, turn: Turn) -> Step:
        streets, words = self._streets, self._words(day, move)
        return Step(
            action=move.action,
            words=words,
            street=self._street(move),
            trip=move.trip,
            node=move.node,
            start_s=move.start_s,
            end_s=move.end_s,
            load_kg=move.load_kg,
            turn=turn.words,
            follows_on=turn.obvious,
            is_named=move.arc != NONE
            and (streets.goes_by_ids or bool(streets.names[move.arc // 2])),
            windows="" if words == ON_BOARD else windows_in_words(move.windows),
            origin=move.origin,
        )

    def _extend(self, step: Step, move: Move) -> None:
        step.node, step.end_s, step.load_kg = move.node, move.end_s, move.load_kg
        step.length_m += move.length_m
        step.kg += move.kg
        if move.arc != NONE:
            step.arcs.append(move.arc)
        if move.task:
            step.tasks.append(move.task.id)
            step.bins += move.task.bins
            step.loads.update(dict(move.task.loads))

    def _words(self, day: Day, move: Move) -> str:
        if move.task and is_aboard(move.task.id):
            return ON_BOARD
        if move.task and move.action == "collect":
            return "Collect, kerb side" if self._is_one_kerb(move.task, move.arc) else "Collect"
        if move.action == "drive":
            towards = {"to_dump": "Drive to the dump", "home": "Drive to the depot"}
            return towards.get(move.stage, "Drive")
        if move.action == "wait":
            until = hour_and_minute(day.start_s + move.end_s)
            return f"Wait {duration(move.end_s - move.start_s)}, until {until}"
        if move.action == "break":
            return f"Break of {duration(move.end_s - move.start_s)}"
        if move.action == "unload":
            return f"Unload at {move.note}" if move.note else "Unload"
        return "Stop and collect" if move.action == "stop" else f"Fault: {move.note}"

    def _is_one_kerb(self, task: Task, arc: int) -> bool:
        """Tell whether a task has a direction for its own sake, and not for a one-way street's."""
        return bool(task.direction and self._streets.network.legal[arc | 1])

    def _street(self, move: Move) -> str:
        if move.arc == NONE:
            return self._place(move.node)
        is_roundabout = self._junctions.is_roundabout(move.arc)
        return "roundabout" if is_roundabout else self._streets.label(move.arc // 2)

    def _place(self, node: int) -> str:
        return "" if node == NONE else self._streets.place(node)
