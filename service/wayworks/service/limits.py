"""Holding a request to a server's limits."""

from operator import attrgetter

from wayworks.service.settings import Settings
from wayworks.solvers.findings import error
from wayworks.solvers.options import seconds
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.solver_pb2 import ServerLimits, SolveRequest


def size_faults(request: SolveRequest, settings: Settings) -> list[Finding]:
    return [
        _over_limit(field, f"has {size} items", str(most))
        for field, most in settings.max_sizes.items()
        if (size := len(attrgetter(field)(request))) > most
    ]


def limit_faults(request: SolveRequest, settings: Settings) -> list[Finding]:
    """Return what keeps this server from searching. It is quick, so it comes before validation."""
    faults = size_faults(request, settings)
    if (limit_s := seconds(request.options.time_limit)) > settings.max_time_limit:
        most = f"{settings.max_time_limit:g} s"
        faults.append(_over_limit("options.time_limit", f"is {limit_s:g} s", most))
    if (threads := request.options.threads) > settings.max_threads:
        faults.append(_over_limit("options.threads", f"is {threads}", str(settings.max_threads)))
    return faults


def fill_in_threads(request: SolveRequest, settings: Settings) -> None:
    if not request.options.HasField("threads"):
        request.options.threads = min(settings.threads, settings.max_threads)


def server_limits(settings: Settings) -> ServerLimits:
    limits = ServerLimits(
        max_message_bytes=settings.max_message_size,
        max_threads=settings.max_threads,
        max_sizes=settings.max_sizes,
        max_worker_memory_mib=min(settings.max_worker_memory // 2**20, 2**31 - 1),
        max_queue_length=settings.max_queue_length,
        max_concurrent_calls=settings.max_concurrent_calls,
        solve_slots=settings.solve_slots,
        import_slots=settings.import_slots,
        max_import_memory_mib=min(settings.max_import_memory // 2**20, 2**31 - 1),
    )
    limits.max_check_time.FromMilliseconds(round(settings.max_check_time * 1000))
    limits.max_import_time.FromMilliseconds(round(settings.max_import_time * 1000))
    limits.max_time_limit.FromMilliseconds(round(settings.max_time_limit * 1000))
    limits.job_retention.FromMilliseconds(round(settings.retention * 1000))
    return limits


def _over_limit(field: str, fact: str, most: str) -> Finding:
    return error("OVER_LIMIT", f"{fact}, and this server allows at most {most}", field)
