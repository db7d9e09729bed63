"""The rules that single works break: eligibility, gaps, commitments and bans."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools
from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.findings import counted, error, first_of_kind, named, quoted
from wayworks.solvers.pavement.evaluate.lives import Indices, Works, in_range, tags_allow
from wayworks.solvers.pavement.model import SLACK, PavementModel
from wayworks.solvers.pavement.schedules import Schedules, no_works
from wayworks.v1.solve_pb2 import Finding

WORKS = "plan.pavement.works"


class _Events(NamedTuple):
    """One list of events, of all the sections."""

    section: Indices
    place: Indices  # In the section's list.
    year: Indices  # Counted from 0.
    treatment: Indices  # NONE if it names none.


def _events(model: PavementModel, field: str) -> _Events:
    first, index = model.instance.first_year, model.treatment_index
    rows = [
        (row, place, event.year - first, index.get(event.treatment, NONE))
        for row, section in enumerate(model.instance.sections[:])
        for place, event in enumerate(getattr(section, field)[:])
    ]
    return _Events(*np.array(rows, dtype=np.intp).reshape(-1, 4).T.copy())


class WorkRules:
    """Checks the works of one plan. `place` gives each one's index in the plan's list."""

    def __init__(
        self, model: PavementModel, schedules: Schedules, works: Works, place: Indices
    ) -> None:
        self._model, self._schedules, self._works, self._place = model, schedules, works, place
        self._promised = promised = model.derived(_events, "committed")
        committed = no_works(model)
        committed[promised.section, promised.year] = promised.treatment
        self._chosen = committed[works.section, works.year] != works.treatment

    def faults(self) -> list[Finding]:
        return [*self._missing(), *self._forbidden(), *self._unsuited(), *self._too_soon()]

    def _fault(self, code: str, row: int, words: str) -> Finding:
        instance, works = self._model.instance, self._works
        ids = instance.sections[works.section[row]].id, instance.treatments[works.treatment[row]].id
        year = instance.first_year + works.year[row]
        message = f"{quoted(ids[1])} on section {quoted(ids[0])} in {year} {words}"
        return error(code, message, f"{WORKS}[{self._place[row]}]", ids)

    def _chosen_among(self, wrong: Bools) -> list[int]:
        """Committed works are excused."""
        return first_of_kind(rows_where(wrong & self._chosen))

    def _missing(self) -> Iterator[Finding]:
        promised = self._promised
        missing = self._schedules[promised.section, promised.year] != promised.treatment
        for row in first_of_kind(rows_where(missing)):
            section = self._model.instance.sections[promised.section[row]]
            event = section.committed[promised.place[row]]
            message = (
                f"the plan lacks the committed {quoted(event.treatment)} on section"
                f" {quoted(section.id)} in {event.year}"
            )
            field = f"pavement.sections[{promised.section[row]}].committed[{promised.place[row]}]"
            yield error("COMMITMENT_MISSING", message, field, [section.id, event.treatment])

    def _forbidden(self) -> Iterator[Finding]:
        model, works = self._model, self._works
        bans = model.derived(_events, "forbidden")
        hit = np.zeros(self._schedules.shape, dtype=np.bool_)
        always = bans.year == -model.instance.first_year
        for year in range(model.years if len(bans.year) else 0):
            chosen = self._schedules[bans.section, year]
            is_banned = (bans.treatment == NONE) | (bans.treatment == chosen)
            hit[bans.section[is_banned & (always | (bans.year == year))], year] = True
        for row in self._chosen_among(hit[works.section, works.year]):
            yield self._fault("WORK_FORBIDDEN", row, "is forbidden")

    def _unsuited(self) -> Iterator[Finding]:
        model, works = self._model, self._works
        given = model.policy.treatments.take(works.treatment)
        tagged = model.derived(tags_allow)[
            works.treatment, model.sections["tag_set"][works.section]
        ]
        suited = model.policy.suits[works.treatment, works.family]
        eligible = tagged & suited & in_range(given, works.before)
        for row in self._chosen_among(~eligible):
            reason = self._obstacle(row, bool(tagged[row]), bool(suited[row]))
            yield self._fault("NOT_ELIGIBLE", row, f"is not eligible: {reason}")
        stays = (given["next_family"] == NONE) | (given["next_family"] == works.family)
        for row in self._chosen_among(stays & (works.before - works.after <= SLACK)):
            words = f"changes nothing: the condition stays {number(model.sign * works.before[row])}"
            yield self._fault("WORK_CHANGES_NOTHING", row, words)

    def _obstacle(self, row: int, tagged: bool, suited: bool) -> str:
        instance, works = self._model.instance, self._works
        treatment = instance.treatments[works.treatment[row]]
        if not tagged:
            held = set(instance.sections[works.section[row]].tags)
            return f"the section lacks {named([t for t in treatment.tags if t not in held])}"
        if not suited:
            family = instance.families[works.family[row]].id
            return f"the section is in family {quoted(family)}, not {named(treatment.families)}"
        condition = self._model.sign * works.before[row]
        too_low = treatment.HasField("min_condition") and condition < treatment.min_condition
        side, limit = ("below", "min_condition") if too_low else ("above", "max_condition")
        return (
            f"after that year's wear the condition is {number(condition)}, {side} the {limit} of"
            f" {number(getattr(treatment, limit))}"
        )

    def _too_soon(self) -> Iterator[Finding]:
        """Compare each work with its section's work before, then the one before that, and so on."""
        model, works, treatments = self._model, self._works, self._model.policy.treatments
        past = model.derived(_events, "history")
        section = np.concatenate([past.section, works.section])
        year = np.concatenate([past.year, works.year])
        order = np.lexsort((year, section))
        section, year = section[order], year[order]
        treatment = np.concatenate([past.treatment, works.treatment])[order]
        chosen = np.concatenate([np.zeros(len(past.year), dtype=np.bool_), self._chosen])[order]

        blocker, needed = np.full((2, len(order)), NONE)
        later = earlier = np.flatnonzero(year >= 0)
        while len(later):
            earlier = earlier - 1
            going = (earlier >= 0) & (section[earlier] == section[later])
            later, earlier = later[going], earlier[going]
            first, same = treatment[earlier], treatment[earlier] == treatment[later]
            gap = np.maximum(treatments["min_gap"][first], same * treatments["repeat_gap"][first])
            soon = (year[later] - year[earlier] < gap) & (chosen[earlier] | chosen[later])
            blocker[later[soon]], needed[later[soon]] = earlier[soon], gap[soon]
            later, earlier = later[~soon], earlier[~soon]
        for at in first_of_kind(rows_where(blocker != NONE)):
            other = model.instance.treatments[treatment[blocker[at]]].id
            words = (
                f"is too soon after {quoted(other)} in"
                f" {model.instance.first_year + year[blocker[at]]}, which needs a gap of"
                f" {counted(needed[at], 'year')}"
            )
            yield self._fault("TOO_SOON", order[at] - len(past.year), words)
