"""The result of one run, and files that hold one on each line."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from benchmarks.cases import Case


@dataclass
class Result:
    case: Case
    solver: str  # The algorithm with any settings that were changed, or the peer.
    seed: int
    is_peer: bool = False
    value: float | None = None  # None without a plan.
    second: float | None = None  # The suite's second figure.
    wall_s: float = 0.0
    cpu_s: float = 0.0
    limit_s: float | None = None
    first_plan_s: float | None = None
    peak_mb: float | None = None
    trace: list[tuple[float, float]] = field(default_factory=list)  # CPU seconds and the value.
    faults: list[str] = field(default_factory=list)
    declined: str | None = None  # Why a peer did not try.
    status: str | None = None
    bound: float | None = None  # The solver's own.
    plan_count: int = 0
    epsilon: float | None = None  # Of a front, to the best known one,
    published_epsilon: float | None = None  # and to the best in print.

    def cpu_s_to_reach(self, value: float) -> float | None:
        sign = -1 if self.case.maximise else 1
        reached = (at for at, ours in self.trace if sign * (ours - value) <= 1e-9 * abs(value))
        return next(reached, None)


def append_result(path: Path, result: Result) -> None:
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps(asdict(result)) + "\n")


def read_results(path: Path) -> list[Result]:
    """Return the last result for each case, solver and seed."""
    rows = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    results = (Result(**row | {"case": Case(**row["case"])}) for row in rows)
    return list({(each.case.name, each.solver, each.seed): each for each in results}.values())
