"""What must not pile up: memory over many jobs, and events for watchers that do not read."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import psutil

from benchmarks.service.figures import Figure
from benchmarks.service.load import run_jobs
from tests.servers import Server
from tests.service.calling import Jobs, endless, tiny
from tests.waste_instances import grid_city

WARM_UP_JOBS, MEASURED_JOBS = 500, 3000
WATCHERS = 10


def measure_growth(folder: Path, database: str) -> Iterator[Figure]:
    with Server(folder, database=database) as server:
        run_jobs(Jobs(server), tiny(), "warm-up", WARM_UP_JOBS)
        before = _resident_mib(server)
        run_jobs(Jobs(server), tiny(), "measured", MEASURED_JOBS)
        yield Figure(f"server and its processes after {WARM_UP_JOBS} jobs", before, "MiB")
        growth = _resident_mib(server) - before
        yield Figure(f"growth over {MEASURED_JOBS} more jobs", growth, "MiB", 20)


def measure_deaf_watchers(folder: Path, database: str) -> Iterator[Figure]:
    request = endless(time_limit={"seconds": 5})
    request.waste.CopyFrom(grid_city(30))
    with Server(folder, database=database) as server:
        jobs = Jobs(server)

        def iterations(watchers: int) -> float:
            job = jobs.create(request)
            watches = [jobs.watch(job, include_plans=True) for _ in range(watchers)]
            response = list(jobs.watch(job))[-1].response
            for watch in watches:
                watch.cancel()
            return response.stats.iterations

        ratio = median(iterations(WATCHERS) / iterations(0) for _ in range(3))
    yield Figure(f"moves lost to {WATCHERS} watchers that never read", 100 * (1 - ratio), "%", 10)


def _resident_mib(server: Server) -> float:
    processes = [psutil.Process(server.process.pid), *server.children()]
    return sum(process.memory_info().rss for process in processes) / 2**20
