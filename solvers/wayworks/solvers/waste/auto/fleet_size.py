"""Finding by trials how few trucks the districts need.

The work in a rough tour only suggests a number. So a smaller fleet counts only once it has kept
every rule, and until then the search holds a plan with a larger one.
"""

from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.construct import Builder
from wayworks.solvers.waste.auto.decomposition import Decomposition
from wayworks.solvers.waste.auto.methods import region_size
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.scoring import Scored, TourIncumbent
from wayworks.solvers.waste.auto.territories import Crew, crews_of, districted, truck_count

MAX_TRIALS = 3
TRIAL_SHARE, REPAIR_SHARE, BOLD_SHARE = 0.1, 0.04, 0.35  # Of the time that is left, at most.
BOLD_FILL = 1.03  # A fleet that would be so full is worth a trial, as the estimate is coarse.
HOPEFUL_FILL = 1.015  # If it is no fuller after that, a longer annealing may make it fit.


def settled(
    incumbent: TourIncumbent, rough: Scored, builder: Builder, effort: AnnealingEffort, until: float
) -> Work[Scored]:
    """Return a tour with territories, from which to anneal at length."""

    def tried(crews: list[Crew]) -> Work[Decomposition]:
        start = incumbent.offer_tour((yield from districted(builder, crews, effort.rng)))
        size = region_size(incumbent.data)
        trial = Decomposition(incumbent, effort, start, size, keeps_fleet=True)
        yield from trial.settle(effort.part_of(until, TRIAL_SHARE))
        return trial

    crews = crews_of(builder, rough)
    for _ in range(MAX_TRIALS):
        trial = yield from tried(crews)
        if not len(trial.current.tour):
            return rough
        crews = crews_of(builder, trial.current)
        if truck_count(crews) == len(trial.current.types):
            break
    yield from trial.repair(effort.part_of(until, REPAIR_SHARE))
    safe = trial.current
    fewer = crews_of(builder, safe, BOLD_FILL) if len(safe.tour) else []
    if truck_count(fewer) >= len(safe.types):
        return safe
    trial = yield from tried(fewer)
    bold = trial.current
    if len(bold.tour) and truck_count(crews_of(builder, bold, HOPEFUL_FILL)) <= len(bold.types):
        yield from trial.run(effort.part_of(until, BOLD_SHARE))
    return min(safe, trial.current, key=lambda each: (each.unserved > safe.unserved, each.rank))
