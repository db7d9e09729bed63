"""What the commands share that make a request out of other files."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wayworks.cli.terminal import complain, one_line, say, show

if TYPE_CHECKING:
    from wayworks.files.report import Report
    from wayworks.v1.solver_pb2 import SolveRequest

LARGE_REQUEST_BYTES = 1_000_000  # In binary. As JSON it is three times that, and slow to read.


def file_flag(about: str) -> Any:
    return typer.Option(metavar="FILE", help=about, show_default=False)


RequestOut = Annotated[
    Path,
    typer.Option(
        "--out", "-o", metavar="FILE", help="The request to write: .json or .binpb, or with .gz."
    ),
]


def initial_plan_flag(columns: str, *other_names: str) -> Any:
    about = f"Today's plan, to start from and compare with: a result, or a table of {columns}."
    return typer.Option("--initial-plan", *other_names, metavar="PLAN", help=about)


def number_flag(about: str, least: float = 0, most: float = 1e6, *, above: bool = False) -> Any:
    """Make an option with a range. Typer's own ranges let nan through."""

    def check(value: float | None) -> float | None:
        if value is not None and not least <= value <= most:
            raise typer.BadParameter(f"it must be from {least:g} to {most:,.0f}")
        if above and value is not None and math.isclose(value, least):
            raise typer.BadParameter(f"it must be above {least:g}")
        return value

    return typer.Option(metavar="NUMBER", help=about, callback=check)


def check_out(out: Path, *inputs: Path | None) -> None:
    from wayworks.files.messages import is_message_file
    from wayworks.files.writing import check_writable

    if not is_message_file(out):
        raise typer.BadParameter("its name must end in .json or .binpb", param_hint="--out")
    if any(path and path.resolve() == out.resolve() for path in inputs):
        raise typer.BadParameter("it would overwrite one of the inputs", param_hint="--out")
    check_writable(out)


def table_or_none(initial_plan: Path | None) -> Path | None:
    """For an importer that reads a table of today's plan itself, to fit it to what it kept."""
    from wayworks.files.messages import is_message_file

    return None if initial_plan is None or is_message_file(initial_plan) else initial_plan


def take_initial_plan(path: Path | None, request: "SolveRequest", report: "Report") -> None:
    """The source may hold today's plan too, but the flag comes first."""
    from wayworks.cli.inputs import read_plan

    if path is None:
        return
    problem = str(request.WhichOneof("problem"))
    instance = getattr(request, problem)
    instead = ", in place of the source's" if instance.HasField("initial_plan") else ""
    instance.initial_plan.CopyFrom(getattr(read_plan(path, request, report=report), problem))
    report.kept.append(f"Today's plan from {path.name}{instead}")


def deliver(request: "SolveRequest", report: "Report", out: Path) -> None:
    from wayworks.files.messages import write_message

    write_message(out, request)
    for line in report.lines():
        show(one_line(line))
    for warning in report.warnings:
        complain(one_line(warning), "warning")
    show(f"Wrote {out}")
    if request.ByteSize() > LARGE_REQUEST_BYTES and ".binpb" not in out.name.lower():
        say("This request is large. With a name that ends in .binpb it loads much faster.")
