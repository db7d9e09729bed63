"""`python -m benchmarks.service [NAME]...`: measure the service. Exits 1 if a target is missed."""

import tempfile
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.service import latency, load, memory
from tests.postgres import Postgres

BENCHMARKS = {
    "latency": latency.measure,
    "busy": latency.measure_while_busy,
    "throughput": load.measure_throughput,
    "kills": load.measure_under_kills,
    "memory": memory.measure_growth,
    "watcher": memory.measure_deaf_watchers,
}
Name = StrEnum("Name", list(BENCHMARKS))
Database = StrEnum("Database", ["sqlite", "postgresql"])


def main(
    names: Annotated[list[Name] | None, typer.Argument(help="Default: all.")] = None,
    database: Annotated[list[Database] | None, typer.Option(help="Default: both.")] = None,
) -> None:
    missed = False
    for kind in database or Database:
        with ExitStack() as stack:
            postgres = stack.enter_context(Postgres()) if kind == "postgresql" else None
            for name in names or Name:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                url = postgres.new_database() if postgres else f"sqlite:///{folder}/jobs.db"
                for figure in BENCHMARKS[name](folder, url):
                    print(f"{kind:<11}{figure}", flush=True)
                    missed |= figure.is_missed
    raise typer.Exit(int(missed))


if __name__ == "__main__":
    typer.run(main)
