"""wayworks example"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wayworks.cli.flags import PROBLEM_HELP, OutFile, check_problem


def example(
    problem: Annotated[
        str,
        typer.Argument(metavar="PROBLEM", callback=check_problem, help=PROBLEM_HELP),
    ],
    size: Annotated[
        Literal["small", "town"],
        typer.Option(help="A request to check by hand, or a realistic one."),
    ] = "small",
    out: OutFile = None,
) -> None:
    """Write an example request, to standard output or to a file."""
    from wayworks.cli.output import Output
    from wayworks.files.examples import example_request

    Output(out or Path("-")).write(example_request(problem, size))
