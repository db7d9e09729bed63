"""A folder of requests, with their best known values in expected.json."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.suites import suite_of
from wayworks.files.errors import FileError
from wayworks.files.messages import read_message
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
    figure: str  # The objective's name among a plan's figures.
    maximise: bool
    best: float | None
    listed_peers: dict[str, float]  # Values that other solvers are known to reach.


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
        if problem is None or "figure" not in entry:
            raise FileError(f"{path}: a case needs a problem, and a `figure` in {EXPECTED}")
        suite, instance = suite_of(problem), getattr(request, problem)
        yield Case(
            name=name,
            path=str(path),
            problem=problem,
            size=suite.size(instance),
            size_class=suite.size_class(instance),
            figure=entry["figure"],
            maximise=entry.get("maximise", False),
            best=entry.get("best"),
            listed_peers={peer: run["value"] for peer, run in entry.get("peers", {}).items()},
        )


def _request_file(folder: Path, name: str) -> Path:
    for ending in ENDINGS:
        if (path := folder / f"{name}{ending}").is_file():
            return path
    raise FileError(f"{folder}: {EXPECTED} lists {name!r}, but there is no such request")
