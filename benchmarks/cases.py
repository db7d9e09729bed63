"""A folder of requests, with their best known values in expected.json."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.suites import suite_of
from wayworks.files.disk.messages import read_message
from wayworks.files.errors import FileError
from wayworks.solvers.search.fronts import hypervolume
from wayworks.v1.solver_pb2 import SolveRequest

EXPECTED = "expected.json"
ENDINGS = (".json", ".json.gz", ".binpb", ".binpb.gz")


@dataclass(frozen=True)
class Case:
    name: str
    path: str
    problem: str
    size: int
    size_class: str
    figure: str  # The objective's name among a plan's figures, or "hypervolume".
    maximise: bool
    best: float | None
    listed_peers: dict[str, float]  # Values that other solvers are known to reach.
    front: list[list[float]] = field(default_factory=list)  # The best known, with two objectives.
    front_figures: list[str] = field(default_factory=list)
    front_maximised: list[bool] = field(default_factory=list)
    published_front: list[list[float]] = field(default_factory=list)

    def value_of(self, plans: Sequence[Any], recommended: int) -> float:
        if not self.front:
            return float(getattr(plans[recommended].figures, self.figure))
        return hypervolume(self._points_of(plans), self.front, self.front_maximised)

    def epsilon(self, plans: Sequence[Any], front: list[list[float]]) -> float | None:
        """Return the least ε for which each point of a front has a plan within a factor 1 + ε.

        Below 0, every point is beaten on both figures.
        """
        if not front:
            return None
        powers = np.where(self.front_maximised, -1, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = (np.array(self._points_of(plans))[:, None] / np.array(front)) ** powers
        return float(np.nan_to_num(ratios, nan=1).max(axis=2).min(axis=0).max() - 1)

    def _points_of(self, plans: Sequence[Any]) -> list[list[float]]:
        return [[getattr(plan.figures, name) for name in self.front_figures] for plan in plans]


def read_cases(folder: Path, patterns: Sequence[str]) -> Iterator[Case]:
    """Yield the cases whose names match one of the patterns, or all if there is no pattern."""
    try:
        expected = json.loads((folder / EXPECTED).read_text(encoding="utf-8"))
    except (OSError, ValueError) as fault:
        raise FileError(f"{folder / EXPECTED}: {fault}") from None
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in expected):
            raise FileError(f"{folder / EXPECTED}: no case matches {pattern!r}")
    for name, entry in expected.items():
        if patterns and not any(fnmatchcase(name, pattern) for pattern in patterns):
            continue
        path = _request_file(folder, name)
        request = read_message(path, SolveRequest)
        problem = request.WhichOneof("problem")
        if problem is None or not ("figure" in entry or {"figures", "front"} <= entry.keys()):
            needs = "a `figure`, or two `figures` and a `front`"
            raise FileError(f"{path}: a case needs a problem, and in {EXPECTED} {needs}")
        suite, instance = suite_of(problem), getattr(request, problem)
        yield Case(
            name=name,
            path=str(path),
            problem=problem,
            size=suite.size(instance),
            size_class=suite.class_of(name, instance),
            listed_peers={
                peer: run["value"] for peer, run in entry.get("peers", {}).items() if "value" in run
            },
            **_goal(entry),
        )


def _goal(entry: dict[str, Any]) -> dict[str, Any]:
    if "figure" in entry:
        maximise = entry.get("maximise", False)
        return {"figure": entry["figure"], "maximise": maximise, "best": entry.get("best")}
    front, maximised = entry["front"], entry.get("maximise", [False, False])
    return {
        "figure": "hypervolume",
        "maximise": True,
        "best": hypervolume(front, front, maximised),
        "front": front,
        "front_figures": entry["figures"],
        "front_maximised": maximised,
        "published_front": entry.get("published_front", []),
    }


def _request_file(folder: Path, name: str) -> Path:
    for ending in ENDINGS:
        if (path := folder / f"{name}{ending}").is_file():
            return path
    raise FileError(f"{folder}: {EXPECTED} lists {name!r}, but there is no such request")
