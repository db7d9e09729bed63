"""`wayworks derive`: a result becomes the next request."""

from pathlib import Path
from typing import Annotated

import typer

from wayworks.cli.flags import RequestFile, int_flag
from wayworks.cli.importing import RequestOut, check_out, deliver

app = typer.Typer(no_args_is_help=True, help="Make the next request from a result.")


@app.command("fleet")
def fleet(
    request_file: RequestFile,
    result_file: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result, a plan or a table of routes.")
    ],
    out: RequestOut,
    max_buses: Annotated[int, int_flag("The most buses on all lines together.")],
    plan: Annotated[int | None, int_flag("Of a result, from 0. Default: the recommended.")] = None,
) -> None:
    """Turn a transit design into the job of sharing buses among its routes."""
    from wayworks.cli.inputs import read_plan, read_request
    from wayworks.files.report import Report, counted
    from wayworks.files.transit.derive import derive_fleet

    check_out(out, request_file, result_file)
    request = read_request(request_file)
    derived = derive_fleet(request, read_plan(result_file, request, plan).transit, max_buses)
    kept = [f"{counted(len(derived.transit.fleet.lines), 'line')}, with the design's demand"]
    guessed = [sentence.removesuffix(".") for sentence in derived.transit.assumptions]
    deliver(derived, Report(kept, guessed), out)
