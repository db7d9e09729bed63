"""Rules 7 to 9: who hauls each train, and how the locomotives get from one duty to the next."""

from collections import Counter
from itertools import pairwise

from wayworks.solvers.arrays import NONE
from wayworks.solvers.findings import clock, counted, named, quoted
from wayworks.solvers.rail.evaluate.movements import TOO_LATE, Fault, Movement, timed
from wayworks.solvers.rail.model import RailModel
from wayworks.solvers.rail.validate import LAST_S
from wayworks.solvers.rail.wording import block_name, span, station_name, train_name
from wayworks.v1.rail_pb2 import LightMove, RailPlan, Roster


class Rosters:
    """Adds the light moves to `movements`, which holds the runs, and fills in their arrivals."""

    def __init__(self, model: RailModel, movements: list[Movement], faults: list[Fault]) -> None:
        self.model, self.movements, self.faults = model, movements, faults
        self.run_of = {run.train: at for at, run in enumerate(movements)}
        self.light_runs_s = model.blocks["light_run_s"].tolist()
        self.hauls: Counter[int] = Counter()

    def check(self, plan: RailPlan) -> None:
        for number, roster in enumerate(plan.rosters):
            self._check_roster(number, roster)
        used = Counter(roster.group for roster in plan.rosters)
        for group in self.model.instance.locomotives:
            if group.HasField("count") and used[group.id] > group.count:
                message = (
                    f"group {quoted(group.id)} has {counted(group.count, 'locomotive')},"
                    f" but {counted(used[group.id], 'roster')}"
                )
                self._add("TOO_MANY_LOCOMOTIVES", message, "plan.rail.rosters", group.id)
        hauled = set(self.model.hauled)
        for name, train in self.model.train_index.items():
            if (count := self.hauls[train]) == (train in hauled):
                continue
            if not count:
                code, detail = "TRAIN_NOT_HAULED", "is in no roster"
            elif train in hauled:
                code, detail = "TRAIN_HAULED_TWICE", f"stands {count} times in the rosters"
            else:
                code, detail = "NEEDS_NO_LOCOMOTIVE", "is in a roster, but needs no locomotive"
            self._add(code, f"{train_name(self.model, train)} {detail}", "plan.rail.rosters", name)

    def _add(self, code: str, message: str, field: str, *ids: str) -> None:
        self.faults.append(Fault(code, message, field, ids))

    def _check_roster(self, number: int, roster: Roster) -> None:
        name, field = f"locomotive {number + 1}", f"plan.rail.rosters[{number}]"
        group = self.model.group_index.get(roster.group, NONE)
        if group == NONE:
            message = f"there is no locomotive group {quoted(roster.group)}"
            self._add("UNKNOWN_ID", message, f"{field}.group", roster.group)
        kinds = [duty.WhichOneof("kind") for duty in roster.duties]
        if "train" not in kinds:
            self._add("ROSTER_EMPTY", f"{name} hauls no train", field, roster.group)
        work = []  # NONE for a duty that cannot be timed, which has been reported.
        for place, (kind, duty) in enumerate(zip(kinds, roster.duties, strict=True)):
            where, at = f"{field}.duties[{place}]", NONE
            if kind == "train":
                at = self._haul(duty.train, group, name, f"{where}.train")
            elif kind == "light":
                at = self._run_light(duty.light, roster.group, name, f"{where}.light")
                if place and kinds[place - 1] == "light":
                    message = f"{name} makes two light moves in a row; join them into one"
                    self._add("LIGHT_MOVE_ILLEGAL", message, where, roster.group)
            else:
                self._add("MISSING_FIELD", f"a duty of {name} needs a train or a light move", where)
            if at != NONE and self.movements[at].roster == NONE:
                self.movements[at].roster = number
            work.append(at)
        for place, (before, after) in enumerate(pairwise(work), start=1):
            if NONE not in (before, after):
                self._check_link(before, after, name, f"{field}.duties[{place}]")
        if group != NONE and work:
            self._check_home(group, work[0], work[-1], name, field)

    def _haul(self, train_id: str, group: int, name: str, field: str) -> int:
        train = self.model.train_index.get(train_id)
        if train is None:
            self._add("UNKNOWN_ID", f"there is no train {quoted(train_id)}", field, train_id)
            return NONE
        self.hauls[train] += 1
        if group != NONE and not self.model.may_haul(group, train):
            owner = self.model.instance.locomotives[group]
            classes = named(self.model.instance.trains[train].locomotive_classes)
            message = (
                f"{name} is of class {quoted(owner.locomotive_class)},"
                f" but {train_name(self.model, train)} needs one of {classes}"
            )
            self._add("WRONG_CLASS", message, field, train_id, owner.id)
        return self.run_of.get(train, NONE)

    def _run_light(self, light: LightMove, group_id: str, owner: str, field: str) -> int:
        model, name = self.model, f"a light move of {owner}"
        light.ClearField("arrivals_s")
        names = light.stations[:]
        stations = [model.station_index.get(each, NONE) for each in names]
        blocks = [model.block_between.get(pair, NONE) for pair in pairwise(stations)]
        if NONE in stations:
            detail = f"goes to {quoted(names[stations.index(NONE)])}, which is no station"
        elif not blocks or len(light.departures_s) != len(blocks):
            detail = "needs two or more stations, and a departure from each but the last"
        elif len(set(names)) < len(names):
            detail = f"comes twice to {quoted(Counter(names).most_common(1)[0][0])}"
        elif NONE in blocks:
            at = blocks.index(NONE)
            detail = f"goes from {quoted(names[at])} to {quoted(names[at + 1])} without a block"
        elif 0 in (runs_s := [self.light_runs_s[block] for block in blocks]):
            detail = f"uses {block_name(model, blocks[runs_s.index(0)])}, which has no light_run_s"
        elif max((times := timed(light.departures_s[:], runs_s))[0]) > LAST_S:
            detail = TOO_LATE
        else:
            light.arrivals_s.extend(times[0][1:])
            self.movements.append(Movement(name, field, group_id, stations, blocks, *times))
            return len(self.movements) - 1
        self._add("LIGHT_MOVE_ILLEGAL", f"{name} {detail}", field, group_id)
        return NONE

    def _check_link(self, before: int, after: int, name: str, field: str) -> None:
        first, second = self.movements[before], self.movements[after]
        here, there = first.stations[-1], second.stations[0]
        arrival_s, leaves_s = first.arrivals_s[-1], second.departures_s[0]
        turnaround_s = self.model.instance.stations[here].turnaround_s
        if here == there and arrival_s + turnaround_s <= leaves_s:
            return
        ends = f"{name} reaches {station_name(self.model, here)} at {clock(arrival_s)}"
        if here != there:
            code = "LOCOMOTIVE_ELSEWHERE"
            detail = f"but {second.name} leaves from {station_name(self.model, there)}"
        else:
            code = "LOCOMOTIVE_LATE"
            detail = f"and needs {span(turnaround_s)} to turn, but {second.name} leaves"
        message = f"{ends}, {detail} at {clock(leaves_s)}"
        ids = [second.user_id, first.user_id, self.model.instance.stations[there].id]
        self.faults.append(
            Fault(code, message, field, ids, [after, before], there, NONE, leaves_s, leaves_s)
        )

    def _check_home(self, group: int, first: int, last: int, name: str, field: str) -> None:
        owner, model = self.model.instance.locomotives[group], self.model
        start = NONE if first == NONE else self.movements[first].stations[0]
        base = model.station_index.get(owner.home_station, start)
        last = last if owner.return_home else NONE
        for at, end, verb in ((first, 0, "starts"), (last, -1, "ends")):
            if NONE in (at, base) or (station := self.movements[at].stations[end]) == base:
                continue
            time_s = self.movements[at].departures_s[end]
            message = (
                f"{name} {verb} at {station_name(model, station)} at {clock(time_s)},"
                f" not at {station_name(model, base)}"
            )
            ids = [owner.id, model.instance.stations[station].id]
            self.faults.append(
                Fault("AWAY_FROM_HOME", message, field, ids, [at], station, NONE, time_s, time_s)
            )
