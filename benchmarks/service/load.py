"""Many jobs from many clients, with and without their server and workers being killed."""

import random
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from time import perf_counter

from benchmarks.service.figures import Figure
from tests.servers import Command, Server, Worker
from tests.service.calling import Jobs, endless, tiny
from wayworks.client import Client
from wayworks.v1 import solver_pb2 as pb

JOBS, CLIENTS = 500, 20
PATIENCE_S = 300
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
    settings = {"database": database, "max_attempts": 1000}  # Bad luck is not what is measured.
    server, finished = Server(folder, workers=0, **settings), threading.Event()
    starters = [partial(Server, folder, workers=0, port=server.port, **settings)]
    starters += [partial(Worker, folder, **settings)] * 2
    commands = [server, *(start() for start in starters[1:])]
    request = endless(time_limit=SHORT_SEARCH)

    def run(_: int) -> pb.Job:
        job = client.submit(request)
        list(job.watch())
        return job.get()

    with ExitStack() as stack:
        stack.callback(lambda: [command.kill() for command in commands])
        client = stack.enter_context(Client(server.address, retry_s=PATIENCE_S))
        threads = stack.enter_context(ThreadPoolExecutor(CLIENTS + 1))
        killing = threads.submit(_kill_at_random, commands, starters, finished)
        try:
            began = perf_counter()
            watched = list(threads.map(run, range(JOBS)))
            taken_s = perf_counter() - began
        finally:
            finished.set()
        kills = killing.result()
        stored = [client.job(job.name).get() for job in client.list_jobs()]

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
    commands: list[Command], starters: list[Callable[[], Command]], finished: threading.Event
) -> int:
    """Every few seconds kill the server, a worker or its process. List the replacements too."""
    rng, kills, alive = random.Random(1), 0, list(commands)
    while True:
        victim = alive[at := rng.randrange(len(alive))].wait_until_ready()
        if finished.wait(rng.uniform(1, 3)):
            return kills
        if at and rng.random() < 0.5:
            for solver in victim.children():
                solver.kill()
        else:
            victim.kill()
            alive[at] = starters[at]()
            commands.append(alive[at])
        kills += 1
