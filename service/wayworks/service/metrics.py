"""Prometheus metrics of one server or worker."""

from prometheus_client import Counter, Gauge, Histogram, start_http_server

from wayworks.service.errors import StartError
from wayworks.service.logs import log
from wayworks.service.settings import Settings

BUCKETS_S = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 60, 300, 1800, 7200)

CALLS = Counter("wayworks_calls", "Calls that have ended.", ["method", "code"])
CALL_SECONDS = Histogram("wayworks_call_seconds", "Length of calls.", ["method"], buckets=BUCKETS_S)
OPEN_CALLS = Gauge("wayworks_open_calls", "Calls in progress.")
BUSY_SLOTS = Gauge("wayworks_busy_slots", "Slots in use.", ["kind"])
PROCESS_DEATHS = Counter("wayworks_process_deaths", "Solver processes that were lost.", ["kind"])
JOBS = Gauge("wayworks_jobs", "Jobs in the whole store that have not ended.", ["state"])
JOBS_ENDED = Counter("wayworks_jobs_ended", "Jobs that were ended here.", ["state"])
TAKEOVERS = Counter("wayworks_job_takeovers", "Jobs that were taken from a lost worker here.")
STORE_UP = Gauge("wayworks_store_up", "1 if the store answered when it was last asked.")


def serve_metrics(settings: Settings) -> None:
    if settings.metrics_port is None:
        return
    try:
        server, _ = start_http_server(settings.metrics_port, settings.host.strip("[]"))
    except OSError as failure:
        place = f"port {settings.metrics_port} of {settings.host}"
        raise StartError(f"cannot serve metrics on {place}: {failure.strerror}") from None
    log.info("serving metrics", metrics_port=server.server_port)
