"""The job calls and their races, against a real server on each database."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import grpc
import pytest

from tests.servers import Server
from tests.service.calling import Jobs, cost, endless, faulty_fields, refusal, tiny, until_planned
from wayworks import solvers
from wayworks.v1 import solve_pb2
from wayworks.v1 import solver_pb2 as pb


@pytest.fixture(scope="module")
def jobs(tmp_path_factory, new_database):
    with Server(tmp_path_factory.mktemp("server"), database=new_database()) as server:
        yield Jobs(server)
        assert [record for record in server.events() if record["level"] == "error"] == []


def code_of(action, *arguments):
    try:
        action(*arguments)
    except grpc.RpcError as error:
        return error.code()
    return grpc.StatusCode.OK


def test_a_job_gives_the_plan_of_an_in_process_solve(jobs):
    request = endless(time_limit=None, iteration_limit=2000)
    job = jobs.ended(jobs.create(request, district="Süd"))
    assert (job.state, dict(job.labels)) == (pb.JOB_STATE_SUCCEEDED, {"district": "Süd"})
    assert job.response.waste == solvers.solve(request).waste
    assert job.progress.figures["cost"] == pytest.approx(cost(job.response))
    times = [job.create_time, job.start_time, job.end_time, job.expire_time]
    seconds = [each.ToMicroseconds() / 1e6 for each in times]
    assert seconds == sorted(seconds)
    assert seconds[3] - seconds[2] == pytest.approx(7 * 86400)


def test_views_add_the_response_and_the_request(jobs):
    job = jobs.ended(jobs.create(tiny()))
    basic, full = jobs.get(job, pb.JOB_VIEW_BASIC), jobs.get(job, pb.JOB_VIEW_FULL)
    assert [each.HasField("response") for each in (basic, job, full)] == [False, True, True]
    assert [each.HasField("request") for each in (basic, job, full)] == [False, False, True]
    assert full.request == tiny()


def test_an_infeasible_instance_succeeds(jobs):
    request = tiny()
    request.waste.tasks[0].demand_kg = 12_000
    job = jobs.ended(jobs.create(request))
    assert job.state == pb.JOB_STATE_SUCCEEDED
    assert job.response.status == solve_pb2.SOLVE_STATUS_INFEASIBLE


@pytest.mark.parametrize(
    ("method", "message", "field"),
    [
        ("CreateJob", pb.CreateJobRequest(), "job.request"),
        ("CreateJob", pb.CreateJobRequest(job={"request": tiny(threads=0)}), "options.threads"),
        ("CreateJob", pb.CreateJobRequest(request_id="\0"), "request_id"),
        ("CreateJob", pb.CreateJobRequest(job={"labels": {"a": "b" * 257}}), "job.labels['a']"),
        ("GetJob", pb.GetJobRequest(), "name"),
        ("GetJob", pb.GetJobRequest(name="jobs/a\0"), "name"),
        ("GetJob", pb.GetJobRequest(name="jobs/a", view=9), "view"),
        ("ListJobs", pb.ListJobsRequest(page_size=-1), "page_size"),
        ("ListJobs", pb.ListJobsRequest(page_token="next"), "page_token"),
        ("ListJobs", pb.ListJobsRequest(state=9), "state"),
        ("ListJobs", pb.ListJobsRequest(labels={"a": "\0"}), "labels['a']"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_field_is_named(jobs, method, message, field):
    assert faulty_fields(refusal(getattr(jobs.stub, method), message)) == [field]


@pytest.mark.parametrize("method", ["GetJob", "WatchJob", "CancelJob", "DeleteJob"])
def test_an_unknown_job_is_not_found(jobs, method):
    message = getattr(pb, f"{method}Request")(name="jobs/unknown")
    assert refusal(getattr(jobs.stub, method), message).code() == grpc.StatusCode.NOT_FOUND


def test_pages_hold_each_job_once_newest_first_while_others_come_and_go(jobs):
    odd = {'it\'s "odd" %': "'; --", "🚛" * 256: "".join(map(chr, range(0x1F300, 0x1F400)))}
    made = [
        jobs.ended(jobs.create(tiny(), set="pages", **(odd if n % 2 else {}))) for n in range(5)
    ]
    page = jobs.list(page_size=2, labels={"set": "pages"})
    listed = list(page.jobs)
    jobs.delete(listed[-1])
    jobs.create(tiny(), set="pages")
    while page.next_page_token:
        page = jobs.list(page_size=2, labels={"set": "pages"}, page_token=page.next_page_token)
        listed += page.jobs
    assert [job.name for job in listed] == [job.name for job in reversed(made)]
    assert not any(job.HasField("request") or job.HasField("response") for job in listed)
    assert [job.name for job in jobs.list(labels={"set": "pages", **odd}).jobs] == [made[1].name]
    assert not jobs.list(labels={"set": "pages"}, state=pb.JOB_STATE_FAILED).jobs


def test_a_cancel_keeps_the_best_plan_and_the_next_job_runs(jobs):
    before = {child.pid for child in jobs.server.children()}
    seen = jobs.planned(jobs.create(endless()))
    following = jobs.create(tiny())
    assert code_of(jobs.delete, seen) == grpc.StatusCode.FAILED_PRECONDITION
    cancelled = jobs.cancel(seen)
    assert cancelled.state == pb.JOB_STATE_CANCELLED
    assert cancelled.response.stats.stop_reason == solve_pb2.STOP_REASON_CANCELLED
    assert cost(cancelled.response) <= cost(seen.response)
    assert jobs.ended(following).state == pb.JOB_STATE_SUCCEEDED
    assert jobs.cancel(seen) == cancelled
    assert jobs.cancel(following).state == pb.JOB_STATE_SUCCEEDED
    assert {child.pid for child in jobs.server.children()} == before


def test_a_job_that_is_cancelled_while_it_waits_never_starts(jobs):
    running = jobs.planned(jobs.create(endless()))
    cancelled = jobs.cancel(jobs.create(tiny()))
    assert jobs.stub.Solve(tiny()).waste.plans  # Jobs do not hold up Solve.
    jobs.cancel(running)
    jobs.ended(jobs.create(tiny()))
    assert jobs.get(cancelled) == cancelled
    assert (cancelled.state, cancelled.HasField("start_time")) == (pb.JOB_STATE_CANCELLED, False)
    assert cancelled.response.status == solve_pb2.SOLVE_STATUS_UNKNOWN


def test_watchers_come_and_go_and_a_late_one_gets_the_response(jobs):
    job = jobs.create(endless())
    leaving, staying, with_plans = (
        jobs.watch(job),
        jobs.watch(job),
        jobs.watch(job, include_plans=1),
    )
    until_planned(leaving)
    leaving.cancel()
    first, second = islice((cost(e.response) for e in with_plans if e.HasField("response")), 2)
    with_plans.cancel()
    assert second <= first
    assert jobs.get(job).state == pb.JOB_STATE_RUNNING
    response = jobs.cancel(job).response
    *earlier, last = staying
    assert not any(event.HasField("response") for event in earlier)
    assert (last.state, last.response) == (pb.JOB_STATE_CANCELLED, response)
    assert list(jobs.watch(job)) == [last]


def test_one_request_id_from_many_clients_makes_one_job(jobs):
    def create(number):
        try:
            return jobs.create(tiny(seed=number % 2), "once", set="once").name
        except grpc.RpcError as error:
            return error.code()

    with ThreadPoolExecutor(20) as clients:
        answers = list(clients.map(create, range(20)))
    (job,) = jobs.list(labels={"set": "once"}).jobs
    winner = jobs.get(job, pb.JOB_VIEW_FULL).request.options.seed
    assert set(answers[winner::2]) == {job.name}
    assert set(answers[1 - winner :: 2]) == {grpc.StatusCode.ALREADY_EXISTS}
    assert code_of(jobs.create, tiny(seed=winner), "once") == grpc.StatusCode.ALREADY_EXISTS
    jobs.delete(jobs.ended(job))
    assert jobs.create(tiny(), "once").name != job.name


def test_a_cancel_against_the_finish_ends_in_one_state(jobs):
    for delay_ms in range(0, 160, 10):
        job = jobs.create(tiny())
        watch = jobs.watch(job)
        time.sleep(delay_ms / 1000)
        answer, last = jobs.cancel(job), list(watch)[-1]
        was_cancelled = answer.response.stats.stop_reason == solve_pb2.STOP_REASON_CANCELLED
        assert answer.state == (pb.JOB_STATE_CANCELLED if was_cancelled else pb.JOB_STATE_SUCCEEDED)
        assert (last.state, last.response) == (answer.state, answer.response)
        jobs.ended(jobs.create(tiny()))  # The worker has moved on.
        assert jobs.get(job) == answer


def test_a_delete_against_a_watch_gives_the_response_or_not_found(jobs):
    for _ in range(10):
        job = jobs.create(tiny())
        watch = jobs.watch(job)
        while (code := code_of(jobs.delete, job)) != grpc.StatusCode.OK:
            assert code == grpc.StatusCode.FAILED_PRECONDITION
        events = []
        if (code := code_of(events.extend, watch)) == grpc.StatusCode.OK:
            assert events[-1].response.waste.plans
        else:
            assert code == grpc.StatusCode.NOT_FOUND
        assert code_of(jobs.get, job) == grpc.StatusCode.NOT_FOUND
