"""How soon the server answers, when idle and when it has all that it can do."""

import random
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import grpc

from benchmarks.service.figures import Figure, milliseconds_of, percentile
from benchmarks.waste.city import city
from tests.servers import Server
from tests.service.calling import Jobs, cost, endless, health, tiny, until_planned
from wayworks.v1 import solver_pb2 as pb
from wayworks.v1.solver_pb2_grpc import SolverServiceStub

LARGE_BYTES = 30e6


def measure(folder: Path, database: str) -> Iterator[Figure]:
    with Server(folder, database=database) as server:
        jobs = Jobs(server)
        added = [_added_to_a_tiny_solve_ms(server) for _ in range(200)]
        yield Figure("added to a tiny Solve, median of 200", median(added), "ms", 20)
        starts = [_start_ms(jobs) for _ in range(40)]
        yield Figure("CreateJob sent to job started, median of 40", median(starts), "ms", 150)
        yield Figure(
            "CreateJob sent to job started, 95th percentile", percentile(starts, 0.95), "ms", 150
        )
        cancels = [_cancel_ms(jobs) for _ in range(10)]
        yield Figure("CancelJob of a running job, worst of 10", max(cancels), "ms", 1000)
        leaves = [_leave_ms(server) for _ in range(10)]
        yield Figure("caller gone to next Solve answered, worst of 10", max(leaves), "ms", 1000)


def measure_while_busy(folder: Path, database: str) -> Iterator[Figure]:
    """The large requests come from another process, which leaves this one free to keep time."""
    with (
        Server(folder, database=database, workers=2, check_slots=2) as server,
        ProcessPoolExecutor(1, get_context("spawn")) as sender,
    ):
        request = sender.submit(_large_request).result()
        jobs = Jobs(server)
        running, _ = (jobs.planned(jobs.create(endless())) for _ in range(2))
        (file := folder / "large.binpb").write_bytes(request)
        sending = sender.submit(_send_large_requests, server.address, file)
        healths, gets = [], []
        while not sending.done():
            healths.append(milliseconds_of(lambda: health(server.channel)))
            gets.append(milliseconds_of(lambda: jobs.get(running, pb.JOB_VIEW_BASIC)))
            time.sleep(0.02)
        sending.result()
    for name, times in (("health", healths), ("basic GetJob", gets)):
        beside = f"{name} beside {len(request) / 1e6:.0f} MB requests"
        yield Figure(f"{beside}, 99th percentile", percentile(times, 0.99), "ms", 200)
        yield Figure(f"{beside}, worst of {len(times)}", max(times), "ms")


def _added_to_a_tiny_solve_ms(server: Server) -> float:
    request, began = tiny(), time.perf_counter()
    response = server.stub.Solve(request)
    return 1000 * (time.perf_counter() - began - response.stats.elapsed_s)


def _start_ms(jobs: Jobs) -> float:
    time.sleep(random.uniform(0.1, 0.2))  # Out of step with the worker's polls.
    request, sent = tiny(), time.time()
    job = jobs.create(request)
    list(jobs.watch(job))
    return jobs.get(job).start_time.ToMicroseconds() / 1000 - 1000 * sent


def _cancel_ms(jobs: Jobs) -> float:
    seen = jobs.planned(jobs.create(endless()))
    time.sleep(random.uniform(0, 0.3))
    taken_ms = milliseconds_of(lambda: jobs.cancel(seen))
    ended = jobs.get(seen)
    assert ended.state == pb.JOB_STATE_CANCELLED
    assert cost(ended.response) <= cost(seen.response)
    return taken_ms


def _leave_ms(server: Server) -> float:
    """The server has one slot, so the next Solve is answered only once the search has stopped."""
    stream = server.stub.StreamSolve(endless())
    until_planned(stream)
    stream.cancel()
    return milliseconds_of(lambda: server.stub.Solve(tiny()))


def _large_request() -> bytes:
    """A city whose streets have enough bends to make it large."""
    request = city(50_000)
    network = request.waste.network
    positions = {node.id: node.position for node in network.nodes}
    while request.ByteSize() < LARGE_BYTES:
        for link in network.links:
            link.geometry.append(positions[link.to_node])
    return request.SerializeToString()


def _send_large_requests(address: str, file: Path) -> None:
    request = pb.SolveRequest.FromString(file.read_bytes())
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        stub = SolverServiceStub(channel)
        for _ in range(3):
            stub.CreateJob(pb.CreateJobRequest(job=pb.Job(request=request)))
