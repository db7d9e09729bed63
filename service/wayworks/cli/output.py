"""Where a command's result goes, and where its summary goes."""

import sys
from collections.abc import Iterable
from pathlib import Path

import typer
from google.protobuf.message import Message

from wayworks.cli import summary
from wayworks.cli.destinations import (
    RESULT,
    Destination,
    check_place,
    check_unedited,
    is_among,
    write_or_rescue,
)
from wayworks.cli.failures import NO_PLAN
from wayworks.cli.terminal import say, say_findings, show
from wayworks.files.disk.messages import encoded_for
from wayworks.files.errors import FileError
from wayworks.files.formats.messages import is_message_file, to_json
from wayworks.v1.solver_pb2 import SolveRequest, SolveResponse

FINDINGS_IN_A_SUMMARY = 8


class Output:
    """The result goes to --out, or else, if it `pipes`, to a redirected standard output.

    Make it before the work starts, since it refuses a file that must not be written.
    """

    def __init__(
        self,
        out: Path | None,
        overwrite: bool,
        inputs: Iterable[Path] = (),
        start: Path | None = None,
        pipes: bool = True,
        label: str = RESULT,
    ) -> None:
        """The result may replace `start`, the initial plan's file, if it has a plan itself."""
        self._start = [start] if start else []
        self.piped = is_standard_output(out) if out else pipes and not sys.stdout.isatty()
        self.file = Destination(out, label, overwrite) if out and not self.piped else None
        self.tell = say if self.piped else show
        if self.file:
            check_ending(self.file.path)
            check_place(self.file.path, inputs)
            check_unedited({self.file: None})

    def write(self, message: Message) -> None:
        if self.piped:
            print_json(message)
        elif self.file:
            write_or_rescue(self.file, encoded_for(self.file.path, message))

    def deliver(self, response: SolveResponse, request: SolveRequest | None = None) -> None:
        """Write the result of a search, and tell its summary."""
        if self.file and not summary.plans_of(response) and is_among(self.file.path, self._start):
            say(f"{self.file.path} keeps its plan, as this search has none.")
            self.file = None
        self.write(response)
        self.tell(summary.of_response(response, request))
        say_findings(response.findings, most=FINDINGS_IN_A_SUMMARY)
        if self.file:
            self.tell(f"Wrote {self.file.path}")

    def finish(self, response: SolveResponse, request: SolveRequest | None = None) -> None:
        self.deliver(response, request)
        if not summary.plans_of(response):
            raise typer.Exit(NO_PLAN)


def is_standard_output(out: Path) -> bool:
    return str(out) in ("-", "/dev/stdout")


def check_ending(out: Path) -> None:
    if out.suffix and not is_message_file(out):
        advice = "`wayworks export` makes pages and tables of a result"
        raise FileError.at(out, f"the name must end in .json or .binpb. {advice}")


def print_json(message: Message) -> None:
    if sys.stdout.isatty():
        show(to_json(message).rstrip())
    else:
        typer.echo(to_json(message).encode(), nl=False)  # UTF-8, whatever the locale is.
