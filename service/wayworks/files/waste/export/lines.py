"""The lines of a printed sheet: one for each street, stop, break or dump, with the way to it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from wayworks.files.waste.export.directions import ON_BOARD, Step
from wayworks.files.waste.export.wording import loads_in_words
from wayworks.files.wording.numbers import distance, duration, weight
from wayworks.solvers.findings import listed

# More would make a line too tall for a column.
MAX_STEPS_IN_A_STREET = 12
MAX_BINS_IN_A_LINE = 60


class Line(NamedTuple):
    """It has the steps from `first` up to `end`. Those before `work` lead to it."""

    first: int
    work: int
    end: int
    way: str
    title: str
    text: str
    timing: str  # Its windows and waits, which a driver must not overlook.
    bins: str


def lines_of(steps: Sequence[Step]) -> list[Line]:
    runs: list[list[int]] = []  # First, work and end.
    first = 0
    for index, step in enumerate(steps):
        if step.action in ("drive", "wait"):
            continue
        if runs and _is_one_street(steps[runs[-1][1] : index + 1]):
            runs[-1][2] = index + 1
        else:
            runs.append([first, index, index + 1])
        first = index + 1
    return [_line(steps, *run) for run in runs]


def _is_one_street(steps: Sequence[Step]) -> bool:
    first, last = steps[0], steps[-1]
    return (
        first.action == last.action == "collect"
        and first.windows == last.windows
        and all(step.arcs and step.street == first.street for step in steps)
        # Two streets without a name are one only if the driver need not turn off.
        and (first.is_named or all(s.follows_on or s.turn == "Turn round" for s in steps[1:]))
        and len(steps) <= MAX_STEPS_IN_A_STREET
        and sum(len(step.bins) for step in steps) <= MAX_BINS_IN_A_LINE
    )


def _line(steps: Sequence[Step], first: int, work: int, end: int) -> Line:
    before, own, main = steps[first:work], steps[work:end], steps[work]
    if main.action == "collect":
        is_told = main.is_named or main.street == "roundabout" or not main.turn
        title = ": ".join(filter(None, [main.turn, main.street if is_told else ""]))
        parts = ["collect" if main.street == "roundabout" else "; ".join(_phrases(own))]
    elif main.words == ON_BOARD:
        title, parts = ON_BOARD, [weight(round(main.load_kg))]
    elif main.action == "stop":
        title, parts = f"Stop: {main.street}", [] if main.bins else [f"task {listed(main.tasks)}"]
    else:
        title, parts = main.words, [main.street and f"({main.street})"]
    is_dump = main.action == "unload"
    loads: Counter[str] = Counter()
    handled = [step for step in steps[:work] if step.trip == main.trip] if is_dump else own
    for step in handled:
        loads.update(step.loads)
    if length_m := sum(step.length_m for step in own):
        parts.append(distance(length_m))
    if main.action != "collect" and (kg := sum(step.kg for step in own)):
        parts.append(weight(round(kg) or kg))
    if is_dump and main.end_s > main.start_s:
        parts.append(duration(main.end_s - main.start_s))
    text = " · ".join(filter(None, [*parts, loads_in_words(loads)]))
    timing = [step.words for step in before if step.action == "wait"]
    if main.windows:
        timing.append(f"{'Open' if is_dump else 'Begin'} {main.windows}")
    bins = listed((name for step in own for name in step.bins), MAX_BINS_IN_A_LINE)
    return Line(first, work, end, _way(before, main), title, text, ". ".join(timing), bins)


def _phrases(steps: Sequence[Step]) -> Iterator[str]:
    turn = ""
    for place, step in enumerate(steps):
        if place and not step.follows_on and step.turn != "Straight on":
            turn = f"{step.turn.lower()}, " if step.turn else ""
        following = steps[place + 1] if place + 1 < len(steps) else None
        if following and following.follows_on and following.words == step.words:
            continue
        words = step.words.lower().replace(",", "")
        yield f"{turn}{words} to {step.until}" if step.until else f"{turn}{words}"
        turn = ""


def _way(steps: Sequence[Step], main: Step) -> str:
    drives = [step for step in steps if step.action == "drive"]
    if not drives:
        return ""
    turns = []
    for step, following in pairwise([*drives, main]):
        turn = step.turn.lower()
        is_u_turn = turn == "turn round"
        words = [turn if is_u_turn else turn.removeprefix("turn ")]
        if step.street == "roundabout":
            words = ["roundabout"]
        elif step.is_named:
            words.append(f"in {step.street}" if is_u_turn else step.street)
        elif step.length_m and len(drives) > 1:
            words.append(distance(step.length_m))
        if step.until and following.turn == "Turn round":  # No side street then tells where.
            words.append(f"to {step.until}")
        turns.append(" ".join(filter(None, words)))
    length_m = sum(step.length_m for step in drives)
    extent = distance(length_m) if length_m else duration(sum(s.end_s - s.start_s for s in drives))
    way = ", ".join(filter(None, turns))
    return f"Drive {extent}: {way}" if way else f"Drive {extent}"
