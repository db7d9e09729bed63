"""Single runs of our solver or of a peer. Each is meant for a process of its own."""

import resource
import runpy
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, process_time
from typing import Any

from google.protobuf.json_format import MessageToDict

from benchmarks.cases import Case
from benchmarks.results import Result
from benchmarks.suites import DeclinedError, suite_of
from wayworks.files.disk.messages import read_message
from wayworks.solvers import driver
from wayworks.solvers.findings import errors_in
from wayworks.solvers.options import seconds
from wayworks.solvers.problems import problem_named
from wayworks.v1.solve_pb2 import Progress, SolveOptions, SolveStatus
from wayworks.v1.solver_pb2 import SolveRequest


@dataclass(frozen=True)
class Settings:
    """Changes to every case's own options."""

    algorithm: str
    time_limit_s: float | None
    threads: int | None
    parameters: dict[str, float]

    def label(self) -> str:
        limit = [f"{self.time_limit_s:g}s"] if self.time_limit_s else []
        threads = [f"x{self.threads}"] if self.threads else []
        parameters = [f"{name}={value:g}" for name, value in self.parameters.items()]
        return " ".join([self.algorithm, *limit, *threads, *parameters])

    def apply(self, options: SolveOptions) -> None:
        options.algorithm = self.algorithm
        options.parameters.update(self.parameters)
        if self.time_limit_s:
            options.time_limit.FromNanoseconds(round(self.time_limit_s * 1e9))
        if self.threads:
            options.threads = self.threads


def compile_solver(problem: str, algorithm: str) -> None:
    """Fill the cache, so that no run counts the compiler's memory. A run reports a wrong name."""
    if algorithm in problem_named(problem).algorithms:
        driver.warm_up(problem_named(problem), algorithm)


def run_ours(case: Case, settings: Settings, seed: int, referee: Path | None) -> Result:
    request = read_message(Path(case.path), SolveRequest)
    settings.apply(request.options)
    request.options.seed = seed
    compile_solver(case.problem, settings.algorithm)
    result = Result(case, settings.label(), seed)
    began, cpu_began = monotonic(), process_time()

    def note(progress: Progress) -> None:
        if progress.plan_count and result.first_plan_s is None:
            result.first_plan_s = monotonic() - began
        value = progress.figures.get(case.figure)
        if value is not None and (not result.trace or value != result.trace[-1][1]):
            result.trace.append((round(process_time() - cpu_began, 3), value))

    response = driver.solve(request, note)
    result.wall_s, result.cpu_s = monotonic() - began, process_time() - cpu_began
    result.limit_s = seconds(response.stats.options.time_limit) or None
    result.peak_mb = peak_memory_mb()
    found = getattr(response, case.problem)
    result.status = status_name(response.status)
    result.bound = response.stats.bound if response.stats.HasField("bound") else None
    if found.plans:
        result.first_plan_s = result.first_plan_s or result.wall_s
        _score(result, found.plans, found.recommended)
        result.faults = referee_faults(referee, getattr(request, case.problem), found.plans)
    else:
        result.faults = [fault.message for fault in errors_in(response.findings)]
    return result


def run_peer(case: Case, peer: str, seed: int, cpu_s: float, referee: Path | None) -> Result:
    """Give a peer `cpu_s` for its search alone. Building its matrices is free."""
    request = read_message(Path(case.path), SolveRequest)
    instance = getattr(request, case.problem)
    try:
        found = suite_of(case.problem).peers[peer](instance, seed, cpu_s)
    except DeclinedError as reason:
        return Result(case, peer, seed, is_peer=True, declined=str(reason))
    result = Result(case, peer, seed, is_peer=True, cpu_s=cpu_s, peak_mb=peak_memory_mb())
    plans = found if isinstance(found, list) else [] if found is None else [found]
    problem = problem_named(case.problem)
    model = problem.prepare(instance)
    evaluations = [problem.evaluate(model, plan) for plan in plans]
    result.faults = [fault.message for each in evaluations for fault in errors_in(each.findings)]
    if plans and not result.faults:
        _score(result, [each.plan for each in evaluations], 0)
        result.faults = referee_faults(referee, instance, [each.plan for each in evaluations])
    return result


def status_name(status: "SolveStatus.ValueType") -> str:
    return SolveStatus.Name(status).removeprefix("SOLVE_STATUS_")


def peak_memory_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage also counts the parent's peak.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _score(result: Result, plans: Sequence[Any], recommended: int) -> None:
    plan, value = plans[recommended], result.case.value_of(plans, recommended)
    result.value, result.plan_count = value, len(plans)
    result.second = getattr(plan.figures, suite_of(result.case.problem).second_figure)
    result.trace.append((round(result.cpu_s, 3), value))
    result.epsilon = result.case.epsilon(plans, result.case.front)
    result.published_epsilon = result.case.epsilon(plans, result.case.published_front)


def referee_faults(referee: Path | None, instance: Any, plans: Sequence[Any]) -> list[str]:
    if referee is None:
        return []
    check = runpy.run_path(str(referee))["check"]
    instance_json, *plan_jsons = (
        MessageToDict(message, preserving_proto_field_name=True) for message in (instance, *plans)
    )
    return [f"referee: {fault}" for plan in plan_jsons for fault in check(instance_json, plan)[1]]
