"""From a job's row to the messages that callers get."""

from typing import Any

import sqlalchemy as sa

from wayworks.service.wire import encode
from wayworks.solvers.findings import error
from wayworks.solvers.response import wayworks_version
from wayworks.v1.solve_pb2 import SOLVE_STATUS_UNKNOWN, STOP_REASON_CANCELLED, Progress, SolveStats
from wayworks.v1.solver_pb2 import JOB_STATE_CANCELLED, Job, JobState, SolveEvent, SolveResponse

NAME_PREFIX = "jobs/"

JobRow = sa.Row[
    *tuple[Any, ...]
]  # A row of schema.jobs, with the request and response if the view has them.


def job_name(job_id: str) -> str:
    return NAME_PREFIX + job_id


def state_name(state: int) -> str:
    return JobState.Name(JobState.ValueType(state)).removeprefix("JOB_STATE_").lower()


def basic_job(row: JobRow) -> Job:
    job = Job(name=job_name(row.id), labels=row.labels, state=row.state, progress=_progress(row))
    if row.error:
        job.error.ParseFromString(row.error)
    for moment in ("create_time", "start_time", "end_time", "expire_time"):
        if (seconds := getattr(row, moment)) is not None:
            getattr(job, moment).FromMicroseconds(round(seconds * 1e6))
    return job


def encoded_job(row: JobRow) -> bytes:
    return encode(basic_job(row), request=getattr(row, "request", None), response=response_of(row))


def event_of(row: JobRow) -> SolveEvent:
    return SolveEvent(state=row.state, progress=_progress(row))


def response_of(row: JobRow) -> bytes | None:
    """Return the encoded response, if the row's view has one."""
    saved: bytes | None = getattr(row, "response", None)
    if row.state != JOB_STATE_CANCELLED or not hasattr(row, "response"):
        return saved
    # The job may have been ended without its worker. Encoded messages merge when they are joined.
    closing = SolveResponse(
        stats=SolveStats(stop_reason=STOP_REASON_CANCELLED, version=wayworks_version())
    )
    if saved is None:
        closing.status = SOLVE_STATUS_UNKNOWN
        closing.findings.append(error("NO_PLAN_YET", "the job was cancelled before its first plan"))
    return (saved or b"") + encode(closing)


def _progress(row: JobRow) -> Progress | None:
    return None if row.progress is None else Progress.FromString(row.progress)
