"""wayworks import pavement"""

from pathlib import Path
from typing import Annotated

import typer

from wayworks.cli.importing import (
    RequestOut,
    check_out,
    deliver,
    file_flag,
    initial_plan_flag,
    table_or_none,
    take_initial_plan,
)
from wayworks.cli.terminal import show


def pavement(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INVENTORY",
            help="The sections: CSV, XLSX, GeoJSON or a Shapefile, which may be zipped.",
        ),
    ],
    out: RequestOut,
    policy: Annotated[
        Path | None, file_flag("Years, wear, treatments and budgets. [default: write a starter]")
    ] = None,
    columns: Annotated[
        Path | None, file_flag("Which column holds what. [default: guess, and write a starter]")
    ] = None,
    committed: Annotated[
        Path | None, file_flag("A table of works that must be done: section, year, treatment.")
    ] = None,
    forbidden: Annotated[
        Path | None, file_flag("Such a table of works that must not. An empty cell means any.")
    ] = None,
    initial_plan: Annotated[Path | None, initial_plan_flag("section, year, treatment")] = None,
) -> None:
    """Make a pavement maintenance request, and print what was kept, guessed and dropped."""
    from wayworks.files.pavement.importing import settings
    from wayworks.files.pavement.importing.sources import import_pavement

    table = table_or_none(initial_plan)
    files = (policy, columns, committed, forbidden, table)
    check_out(out, source, initial_plan, *files)
    request, report, starters = import_pavement(source, settings.Settings(out, *files))
    if table is None:
        take_initial_plan(initial_plan, request, report)
    deliver(request, report, out)
    if starters:
        show(f"Wrote the guesses to {' and '.join(map(str, starters))}")
        show("Correct them there, and run this command again before you rely on a plan.")
