"""An instance in the search's own terms.

Tasks' modes, dumps and depots are numbered together, and all are called modes here. A plan is a
tour: an array of modes in which a depot starts a vehicle's route and a dump ends a trip.
"""

from dataclasses import dataclass

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Records
from wayworks.solvers.roads.table import Table
from wayworks.solvers.waste.auto.moves.state import KIND
from wayworks.solvers.waste.distances import Distances
from wayworks.solvers.waste.model import SLACK, WasteModel
from wayworks.solvers.waste.screening import Screening


@dataclass(frozen=True)
class Catalogue:
    tables: list[Table]  # [layer]
    yard_count: int
    layer: Ints  # [kind]
    kinds: Records
    first_mode: Ints  # [task + 1]; the last is the first dump
    first_depot: int
    task: Ints  # [mode]; NONE for a dump or depot
    row: Ints  # [mode]
    column: Ints  # [mode]
    opposite: Ints  # [mode]
    cost: Floats  # [kind, mode]; infinite where the kind cannot use the mode
    time_s: Floats  # [mode]
    kg: Floats  # [task]
    servable: Bools  # [task]
    required: Bools  # [task]
    price: Floats  # [task]; for a required task, more than any plan could save by leaving it out
    alone_cost: Floats  # [kind, task]
    remoteness: Floats  # [task]; the least of those, or 0 if no vehicle can serve it alone

    @property
    def first_dump(self) -> int:
        return int(self.first_mode[-1])

    @property
    def timed(self) -> bool:
        return bool(np.isfinite(self.kinds["shift_s"]).any())


def make_catalogue(
    model: WasteModel, distances: Distances, screening: Screening, kg: Floats
) -> Catalogue:
    modes, types, dumps = model.modes, model.types, model.dumps
    kinds = np.zeros(len(types), dtype=KIND)
    kinds["capacity_kg"] = [kind.capacity_kg + SLACK / 2 for kind in types]
    kinds["shift_s"] = [kind.shift_s + SLACK / 2 for kind in types]
    kinds["factor"] = [kind.cost_factor for kind in types]
    kinds["max_trips"] = [kind.max_trips for kind in types]
    kinds["limit"] = [kind.limit for kind in types]
    yards = [distances.yard[node] for node in [d.node for d in dumps] + [t.depot for t in types]]
    yard_cost = [dump.visit_cost for dump in dumps] + [kind.fixed_cost for kind in types]
    task_cost = np.where(screening.usable, kinds["factor"][:, None] * modes.cost, np.inf)

    opposite = np.arange(len(modes.task) + len(yards), dtype=np.int32)
    two_way = np.flatnonzero((modes.task[1:] == modes.task[:-1]) & (modes.arc[1:] != NONE))
    opposite[two_way], opposite[two_way + 1] = two_way + 1, two_way

    skip_cost = model.tasks.skip_cost
    required = np.isinf(skip_cost)
    alone = screening.alone_cost + np.array(yard_cost[len(dumps) :])[:, None]
    dearest = np.where(np.isfinite(alone), alone, 0).max(axis=0)
    prohibitive = 2 * (dearest.sum() + skip_cost[~required & screening.servable].sum()) + 1
    return Catalogue(
        tables=distances.tables,
        yard_count=distances.ends.yard_count,
        layer=np.array([kind.layer for kind in types], dtype=np.int32),
        kinds=kinds,
        first_mode=modes.first,
        first_depot=len(modes.task) + len(dumps),
        task=np.append(modes.task, [NONE] * len(yards)).astype(np.int32),
        row=np.append(distances.row, yards).astype(np.int32),
        column=np.append(distances.column, yards).astype(np.int32),
        opposite=opposite,
        cost=np.hstack([task_cost, np.tile(yard_cost, (len(types), 1))]),
        time_s=np.concatenate([modes.time_s, [d.unload_s for d in dumps], np.zeros(len(types))]),
        kg=kg,
        servable=screening.servable,
        required=required,
        price=np.where(required, prohibitive, skip_cost),
        alone_cost=screening.alone_cost,
        remoteness=np.nan_to_num(screening.alone_cost.min(axis=0), posinf=0),
    )
