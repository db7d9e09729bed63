"""What a page and a workbook say of a plan against today's."""

from typing import Any, NamedTuple

from wayworks.files.export.subject import Subject
from wayworks.solvers.findings import errors_in

LISTED_FAULTS = 3


class Comparison(NamedTuple):
    headline: str
    is_gain: bool  # The plan keeps the rules, and is better than today's for the same work.
    caveats: list[str]
    today: Any  # The problem's figures, or None if the plans cannot be compared.


def plans_by_name(subject: Subject) -> dict[str, Any]:
    """Return the rows of a front's table: "today" if there is such a plan, and then each index."""
    plans = {"today": subject.baseline.plan} if subject.baseline else {}
    plans |= {str(index): plan for index, plan in enumerate(subject.plans)}
    return plans | {str(subject.index): subject.plan}


def todays_faults(subject: Subject) -> str:
    """Return the first few rules that today's plan breaks, if any."""
    faults = errors_in(subject.baseline.findings) if subject.baseline else []
    more = f"; and {len(faults) - LISTED_FAULTS:,} more" if len(faults) > LISTED_FAULTS else ""
    return "; ".join(fault.message for fault in faults[:LISTED_FAULTS]) + more
