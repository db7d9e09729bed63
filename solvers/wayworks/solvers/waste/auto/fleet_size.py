"""Finding by trials how few trucks the districts need.

The work in a rough tour only suggests a number. A fleet is safe if its own annealed routes have
room for the work. A smaller one counts only once it has kept every rule.
"""

from math import inf

from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.construct import Builder
from wayworks.solvers.waste.auto.decomposition import Decomposition, Fleet
from wayworks.solvers.waste.auto.methods import region_size
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.scoring import Scored, TourIncumbent
from wayworks.solvers.waste.auto.territories import Crew, crews_of, districted, truck_count

MAX_TRIALS = 3
# Of the time that is left, at most.
TRIAL_SHARE, REPAIR_SHARE, BOLD_SHARE, LAST_REPAIR_SHARE = 0.1, 0.04, 0.7, 0.5
GROWTH = 1.05  # Districts are cut anew once they serve so many times as many tasks.
BOLD_FILL = 1.03  # A fleet that would be so full is worth a trial, as the estimate is coarse.
HOPEFUL_FILL = 1.015  # If it is no fuller after that, a longer annealing may make it fit.


def settled(
    incumbent: TourIncumbent, rough: Scored, builder: Builder, effort: AnnealingEffort, until: float
) -> Work[Scored]:
    """Return a tour with territories, from which to anneal at length."""

    def tried(crews: list[Crew]) -> Work[Decomposition]:
        start = incumbent.offer_tour((yield from districted(builder, crews, effort.rng)))
        size = region_size(incumbent.data)
        trial = Decomposition(incumbent, effort, start, size, Fleet.TRUSTED)
        yield from trial.settle(effort.part_of(until, TRIAL_SHARE))
        return trial

    crews, last = crews_of(builder, rough), rough
    trials: dict[int, Decomposition] = {}  # The last with each number of trucks.
    enough = set[int]()
    for _ in range(MAX_TRIALS):
        trial = yield from tried(crews)
        if not len(trial.current.tour):
            return rough
        crews, count = crews_of(builder, trial.current), len(trial.current.types)
        trials[count] = trial
        if truck_count(crews) <= count:
            enough.add(count)
        has_grown = len(trial.current.tour) > GROWTH * len(last.tour)
        if truck_count(crews) in trials and not has_grown:
            break
        last = trial.current
    trial = trials[min(enough, default=max(trials))]
    trial.fleet = Fleet.TRUSTED if enough else Fleet.KEPT
    yield from trial.repair(effort.part_of(until, REPAIR_SHARE))
    safe = trial.current
    fewer = crews_of(builder, safe, BOLD_FILL) if len(safe.tour) else []
    if truck_count(fewer) >= len(safe.types):
        return safe
    trial = trials.get(truck_count(fewer)) or (yield from tried(fewer))
    bold = trial.current
    needed = truck_count(crews_of(builder, bold, HOPEFUL_FILL)) if len(bold.tour) else inf
    if needed <= len(bold.types) and (yield from trial.squeeze(effort.part_of(until, BOLD_SHARE))):
        yield from trial.repair(effort.part_of(until, LAST_REPAIR_SHARE))
    bold = trial.current
    is_better = bold.feasible and bold.unserved <= safe.unserved and bold.cost < safe.cost
    return bold if is_better else safe
