"""Requests, and short forms of the calls that many tests make."""

from urllib.request import ProxyHandler, build_opener

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_health.v1.health_pb2 import HealthCheckRequest
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_status import rpc_status
from prometheus_client.parser import text_string_to_metric_families

from tests.servers import wait_for
from tests.waste_instances import grid_city, instance, request_for
from wayworks.v1 import solver_pb2 as pb

PATIENCE_S = 120


def tiny(**options):
    """A request that is solved at once."""
    return request_for(instance(["AB", "BC", "CA"], ["AB", "BC"]), **options)


def endless(**options):
    """A request whose search goes on until it is stopped."""
    return request_for(grid_city(12), **{"time_limit": {"seconds": 600}, "threads": 1, **options})


def cost(response):
    return response.waste.plans[0].figures.cost


def refusal(call, *arguments, **keywords):
    """Make a call that has to fail, and return its error."""

    def to_the_end():
        answer = call(*arguments, timeout=PATIENCE_S, **keywords)
        return list(answer) if isinstance(answer, grpc.Call) else answer

    with pytest.raises(grpc.RpcError) as raised:
        to_the_end()
    return raised.value


def detail(error, kind):
    found = kind()
    assert any(each.Unpack(found) for each in rpc_status.from_call(error).details)
    return found


def faulty_fields(error):
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT, error
    return [fault.field for fault in detail(error, error_details_pb2.BadRequest).field_violations]


def health(channel, service=""):
    return HealthStub(channel).Check(HealthCheckRequest(service=service), timeout=PATIENCE_S).status


def metric(command, name, **labels):
    port = command.wait_for_event("serving metrics")["metrics_port"]
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/metrics") as page:
        families = list(text_string_to_metric_families(page.read().decode()))
    samples = [sample for family in families for sample in family.samples]
    return sum(each.value for each in samples if (each.name, each.labels) == (name, labels))


def until_planned(stream):
    """Read a stream up to its first event that tells of a plan."""
    return next(event for event in stream if event.progress.figures)


class Jobs:
    """The job calls of one server. Each takes or returns a Job."""

    def __init__(self, server):
        self.server, self.stub = server, server.stub

    def create(self, request, request_id="", **labels):
        job = pb.Job(request=request, labels=labels)
        return self.stub.CreateJob(pb.CreateJobRequest(job=job, request_id=request_id))

    def get(self, job, view=None):
        return self.stub.GetJob(pb.GetJobRequest(name=job.name, view=view))

    def list(self, **fields):
        return self.stub.ListJobs(pb.ListJobsRequest(**fields))

    def watch(self, job, **fields):
        return self.stub.WatchJob(pb.WatchJobRequest(name=job.name, **fields), timeout=PATIENCE_S)

    def cancel(self, job):
        return self.stub.CancelJob(pb.CancelJobRequest(name=job.name))

    def delete(self, job):
        self.stub.DeleteJob(pb.DeleteJobRequest(name=job.name))

    def when(self, job, condition):
        """Return the job as soon as it meets a condition."""
        return wait_for(lambda: condition(now := self.get(job)) and now, PATIENCE_S, 0.05)

    def planned(self, job):
        return self.when(job, lambda now: now.response.waste.plans)

    def ended(self, job):
        return self.when(job, lambda now: now.HasField("end_time"))
