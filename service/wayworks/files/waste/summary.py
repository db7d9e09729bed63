"""A waste plan beside today's, as the command line prints it."""

from wayworks.files.contract import Scored
from wayworks.files.waste.measures import Measure, explanations, measures_of
from wayworks.files.waste.saving import saving_of
from wayworks.files.wording.figures import amount, change, fraction
from wayworks.files.wording.plain_text import one_line, table
from wayworks.solvers.findings import counted
from wayworks.v1.waste_pb2 import WasteInstance


def summarise_plan(new: Scored, today: Scored | None, instance: WasteInstance | None) -> str:
    saving = saving_of(new, today, instance) if today else None
    scored = [new, today] if today and saving and saving.has_totals else [new]
    plans = [each.plan for each in scored]
    rows = [
        [measure.label, *_cells(measure), _change(measure) if saving and saving.is_fair else ""]
        for measure in measures_of(plans, instance)
        if measure.label
    ]
    rows.append(["credibility", *(fraction(plan.credibility) for plan in plans), ""])
    if len(plans) > 1:
        rows.insert(0, ["", "plan", "initial", "change" if any(row[-1] for row in rows) else ""])
    lines = []
    if saving:
        figures = new.plan.figures
        moved = f"{counted(figures.changed_tasks, 'task')} with another truck than today"
        if figures.changed_days:
            moved += f", and {figures.changed_days:,} on other days"
        lines += [f"{saving.headline}.", *saving.caveats, f"It has {moved}."]
    lines += explanations(plans, instance)
    return "\n".join([table(rows, left=1, indent="  "), *map(one_line, lines)])


def _cells(measure: Measure) -> list[str]:
    return [amount(value or 0) for value in measure.values] if measure.is_cost else measure.cells


def _change(measure: Measure) -> str:
    new, old = measure.values
    # A share of what is shown as zero means nothing.
    if measure.change is None or measure.cells[1] == measure.unit.written(0):
        return ""
    return change(new or 0, old or 0)
