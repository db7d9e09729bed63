"""Many jobs from many clients, with and without workers being killed."""

import random
import threading
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from time import perf_counter

from benchmarks.service.figures import Figure
from tests.servers import Server, Worker
from tests.service.calling import Jobs, endless, tiny
from wayworks.v1 import solver_pb2 as pb

JOBS, CLIENTS = 500, 20
SHORT_SEARCH = {"nanos": 100_000_000}


def run_jobs(jobs: Jobs, request: pb.SolveRequest, batch: str, count: int = JOBS) -> list[pb.Job]:
    """Have each client create a job, twice as a retry would, and watch it to its end."""

    def run(number: int) -> pb.Job:
        job, repeated = (jobs.create(request, f"{batch} {number}") for _ in range(2))
        assert repeated.name == job.name
        list(jobs.watch(job))
        return jobs.get(job)

    with ThreadPoolExecutor(CLIENTS) as clients:
        return list(clients.map(run, range(count)))


def measure_throughput(folder: Path, database: str) -> Iterator[Figure]:
    requests = {"tiny jobs": tiny(), "0.1 s jobs": endless(time_limit=SHORT_SEARCH)}
    with Server(folder, database=database, workers=0) as server, ExitStack() as workers:
        for crew in ("one worker", "two workers"):
            workers.enter_context(Worker(folder, database=database))
            for kind, request in requests.items():
                name, began = f"{JOBS} {kind}, {crew}", perf_counter()
                ended = run_jobs(Jobs(server), request, name)
                assert {job.state for job in ended} == {pb.JOB_STATE_SUCCEEDED}
                yield Figure(name, JOBS / (perf_counter() - began), "jobs/s")


def measure_under_kills(folder: Path, database: str) -> Iterator[Figure]:
    with Server(folder, database=database, workers=0) as server, ThreadPoolExecutor(1) as beside:
        jobs, finished = Jobs(server), threading.Event()
        workers = [Worker(folder, database=database) for _ in range(2)]
        killing = beside.submit(_kill_at_random, workers, folder, database, finished)
        try:
            began = perf_counter()
            watched = run_jobs(jobs, endless(time_limit=SHORT_SEARCH), "kills")
            taken_s = perf_counter() - began
        finally:
            finished.set()
            kills = killing.result()
        stored = [jobs.get(job) for job in jobs.list(page_size=2 * JOBS).jobs]

    commands = [server, *workers]
    endings = Counter(each["job"] for command in commands for each in command.events("job ended"))
    takeovers = sum(len(command.events("job lost its worker")) for command in commands)
    first_seen = {job.name: job for job in watched}
    faulty = [
        job
        for job in stored
        if job != first_seen.get(job.name)
        or job.state != pb.JOB_STATE_SUCCEEDED
        or endings[job.name] > 1  # A kill may come between an ending and its line in the log.
    ]
    yield Figure(
        f"{JOBS} 0.1 s jobs, {kills} kills, {takeovers} takeovers", JOBS / taken_s, "jobs/s"
    )
    yield Figure("jobs lost, failed or ended twice", len(faulty) + abs(JOBS - len(stored)), "", 0)


def _kill_at_random(
    workers: list[Worker], folder: Path, database: str, finished: threading.Event
) -> int:
    """Keep two workers, and kill one of them or its solver process every few seconds."""
    rng, kills, alive = random.Random(1), 0, list(workers)
    try:
        while True:
            victim = rng.choice(alive).wait_until_ready()
            if finished.wait(rng.uniform(2, 6)):
                return kills
            if rng.random() < 0.5:
                for solver in victim.children():
                    solver.kill()
            else:
                victim.kill()
                workers.append(Worker(folder, database=database))
                alive[alive.index(victim)] = workers[-1]
            kills += 1
    finally:
        for worker in alive:
            worker.kill()
