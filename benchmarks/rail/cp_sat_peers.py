"""CP-SAT alone: on the whole model, or on windows of six trains from a first insertion."""

from time import process_time

import numpy as np

from wayworks.solvers import solve
from wayworks.solvers.contract import Parameters, Run
from wayworks.solvers.effort import Effort
from wayworks.solvers.rail.archive import Archive
from wayworks.solvers.rail.auto.search import POLISHED_TRAINS
from wayworks.solvers.rail.auto.worker import Worker
from wayworks.solvers.rail.exact.windows import retime
from wayworks.solvers.rail.model import read_model
from wayworks.solvers.rail.railway import read_railway
from wayworks.solvers.steps import finished
from wayworks.solvers.threads import Crew
from wayworks.v1.rail_pb2 import RailInstance, RailPlan
from wayworks.v1.solver_pb2 import SolveRequest


def whole_model(instance: RailInstance, seed: int, cpu_s: float) -> list[RailPlan]:
    options = {"algorithm": "exact", "seed": seed, "threads": 1, "max_plans": 1000}
    request = SolveRequest(rail=instance, options=options)
    request.options.time_limit.FromMilliseconds(max(1, round(1000 * cpu_s)))
    return list(solve(request).rail.plans)


def windows(instance: RailInstance, seed: int, cpu_s: float) -> RailPlan | None:
    """It plans no locomotives, so with a fleet it has no answer."""
    if instance.locomotives:
        return None
    began = process_time()

    def used_s() -> float:
        return process_time() - began

    run = Run(
        seed, 1, 1, Parameters(), (), None, lambda: cpu_s - used_s(), lambda _: used_s() / cpu_s
    )
    railway = finished(read_railway(read_model(instance)))
    archive = Archive(railway, Effort(run, Crew(1)))
    worker = Worker(railway, archive.effort)
    finished(worker.complete())
    finished(worker.repair(10**9, 1.0))
    if not archive.offer(worker.board.found()):
        return None
    while used_s() < cpu_s:
        schedule = archive.front[0].schedule
        worker.board.load(schedule)
        trains = worker.window(np.zeros(len(railway.first)), POLISHED_TRAINS).tolist()
        if better := finished(retime(railway, schedule, trains, archive.effort, 1.0)):
            archive.offer_schedule(better)
    return archive.desk.plan_of(archive.front[0].schedule)
