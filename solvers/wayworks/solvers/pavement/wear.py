"""How one section wears and what a treatment does to it, for the searches."""

from wayworks.solvers.arrays import NONE
from wayworks.solvers.compiled import kernel
from wayworks.solvers.pavement.model import SLACK, Policy


@kernel
def worn(policy: Policy, family: int, badness: float) -> float:
    """Return the badness a year later."""
    first, last = policy.families[family].first_point, policy.families[family].end_point - 1
    if last < first:
        return float(badness * policy.families[family].factor)
    points = policy.points
    if badness >= points[last].badness:
        return badness
    while badness > points[first + 1].badness:
        first += 1
    a, b = points[first], points[first + 1]
    age = a.age + (b.age - a.age) * (badness - a.badness) / (b.badness - a.badness) + 1
    while first + 1 < last and age > points[first + 1].age:
        first += 1
    a, b = points[first], points[first + 1]
    later = a.badness + (b.badness - a.badness) * (age - a.age) / (b.age - a.age)
    return float(min(later, points[last].badness))


@kernel
def treated(policy: Policy, treatment: int, badness: float) -> float:
    work = policy.treatments[treatment]
    return float(min(badness, max(badness - work.improvement, work.best)))


@kernel
def family_after(policy: Policy, treatment: int, family: int) -> int:
    following: int = policy.treatments[treatment].next_family
    return family if following == NONE else following


@kernel
def applies(policy: Policy, treatment: int, family: int, badness: float) -> bool:
    """Return whether a worn section is eligible, tags apart, and would be changed."""
    work = policy.treatments[treatment]
    if not (policy.suits[treatment, family] and work.low - SLACK <= badness <= work.high + SLACK):
        return False
    gain = badness - treated(policy, treatment, badness)
    return gain > SLACK or family_after(policy, treatment, family) != family
