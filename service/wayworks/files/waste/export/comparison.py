"""A plan beside today's, as the page and the workbook tell it."""

from typing import NamedTuple

from wayworks.files.contract import Scored
from wayworks.files.export.comparison import Comparison, todays_faults
from wayworks.files.export.subject import Subject
from wayworks.files.waste.measures import Measure, explanations, measures_of
from wayworks.files.waste.saving import saving_of


class Totals(NamedTuple):
    measures: list[Measure]
    explanations: list[str]
    comparison: Comparison | None  # Its `today` is that plan, if the measures have its values.
    is_fair: bool  # Their changes may be shown.


def totals_of(subject: Subject) -> Totals:
    plans, instance, baseline = [subject.plan], subject.instance, subject.baseline
    comparison, is_fair = None, False
    if baseline:
        new = Scored(subject.plan, subject.keeps_rules)
        saving = saving_of(new, Scored(baseline.plan, baseline.feasible), instance)
        caveats, is_fair = saving.caveats, saving.is_fair
        if faults := todays_faults(subject):
            caveats = [f"Today's plan breaks rules: {faults}.", *caveats]
        if any(note.code == "PATHS_COMPLETED" for note in (*baseline.findings, *subject.findings)):
            caveats.append("Routes that came without paths are taken to follow the cheapest ones.")
        today = baseline.plan if saving.has_totals else None
        comparison = Comparison(saving.headline, saving.is_gain, caveats, today)
        plans += [today] if today else []
    return Totals(measures_of(plans, instance), explanations(plans, instance), comparison, is_fair)
