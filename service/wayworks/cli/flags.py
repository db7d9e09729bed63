"""Arguments and flags that several subcommands share."""

import functools
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wayworks.solvers.problems import PROBLEM_NAMES

if TYPE_CHECKING:
    from wayworks.client import Client
    from wayworks.v1.solver_pb2 import SolveRequest

RETRY_S = 5.0  # Short, because a person who mistyped an address is waiting.
UNIT_S = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
LIKELY_MINUTES = 120  # Up to this, a bare number for a headway or the like is probably a slip.
PROBLEM_HELP = f"One of: {', '.join(PROBLEM_NAMES)}."

RequestFile = Annotated[
    Path, typer.Argument(metavar="REQUEST", help="A request: .json or .binpb, gzipped or not.")
]
OutFile = Annotated[
    Path | None,
    typer.Option("--out", "-o", metavar="FILE", help="Write it here: .json, .binpb, or with .gz."),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace even a file that you wrote or edited.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
PlanIndex = Annotated[
    int | None,
    typer.Option(
        "--plan",
        metavar="N",
        min=0,
        max=2**31 - 1,
        help="Which of a result's plans, from 0. [default: the recommended one]",
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Of a plan's table, such as cp1250. [default: a guess]"),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print protobuf JSON.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of flags as one parameter. Typer sees the single flags."""
    flat: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def gathered(**flags: Any) -> None:
        for name, group in groups.items():
            flags[name] = group(**{field: flags.pop(field) for field in group.__annotations__})
        command(**flags)

    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in flat]
    gathered.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered


def check_problem(name: str | None) -> str | None:
    if name is not None and name not in PROBLEM_NAMES:
        raise typer.BadParameter(f"{name!r} is not one of: {', '.join(PROBLEM_NAMES)}")
    return name


def pairs(texts: list[str] | None, flag: str) -> dict[str, str]:
    """Read the KEY=VALUE texts of a repeated flag."""
    found: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not key or not equals:
            raise typer.BadParameter(f"{text!r} is not KEY=VALUE", param_hint=flag)
        if key in found:
            raise typer.BadParameter(f"{key!r} is given twice", param_hint=flag)
        found[key] = value
    return found


def duration(text: str) -> timedelta:
    match = re.fullmatch(r"(\d{1,9}(?:\.\d*)?|\.\d+) ?([a-z]*)", text.strip())
    if not match or (unit := match[2] or "s") not in UNIT_S:
        raise typer.BadParameter(f"{text!r} is not a duration such as 500ms, 10s, 5m or 1.5h")
    return timedelta(seconds=min(float(match[1]) * UNIT_S[unit], 1e11))  # Validation has the range.


def long_duration(text: str) -> timedelta:
    """Read a time that people think of in minutes, so that a small one needs its unit."""
    time, text = duration(text), text.strip()
    if not text[-1].isalpha() and 0 < time.total_seconds() <= LIKELY_MINUTES:
        raise typer.BadParameter(f"{text} needs a unit: write {text}s, {text}m or {text}h")
    return time


def clock_or_duration(text: str) -> timedelta:
    from wayworks.files.formats.clocks import seconds_of  # Slow to load.

    with suppress(ValueError):
        return timedelta(seconds=seconds_of(text.strip()))
    if ":" in text:
        raise typer.BadParameter(f"{text!r} is not a time such as 10:30")
    return long_duration(text)


def duration_flag(help: str) -> Any:
    return typer.Option(parser=duration, metavar="TIME", help=help)


def int32(text: str) -> int:
    if not re.fullmatch(r"[-+]?\d{1,10}", text) or not -(2**31) <= int(text) < 2**31:
        raise typer.BadParameter(f"{text!r} is not a whole number of at most {2**31 - 1}")
    return int(text)


def int_flag(help: str) -> Any:
    return typer.Option(parser=int32, metavar="N", help=help)


def _pem_flag(variable: str, help: str) -> Any:
    return typer.Option(envvar=variable, metavar="FILE", help=help)


@dataclass(frozen=True)
class SearchFlags:
    """A flag for each field of SolveOptions. Each replaces what the request says."""

    time_limit: Annotated[timedelta | None, duration_flag("Such as 30s or 5m. [default: 10s]")] = (
        None
    )
    iteration_limit: Annotated[
        int | None, int_flag("Stop after N moves. Without --time-limit, the plan is repeatable.")
    ] = None
    stall_limit: Annotated[
        timedelta | None, duration_flag("Stop after this long without a better plan.")
    ] = None
    seed: Annotated[int | None, int_flag("Starts the random numbers. [default: 1]")] = None
    threads: Annotated[int | None, int_flag("[default: the usable cores, up to 8]")] = None
    max_plans: Annotated[int | None, int_flag("The most plans in the result.")] = None
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="See `wayworks info`. [default: auto]")
    ] = None
    parameter: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Set a parameter of the algorithm. Repeatable."),
    ] = None
    initial_plan: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Start from this plan, result or table, and compare."),
    ] = None
    encoding: Encoding = None

    def read_request(self, path: Path) -> "SolveRequest":
        """Return the request in a file, as these flags change it."""
        from wayworks.cli.inputs import read_plan, read_request

        parameters = {k: _number(k, v) for k, v in pairs(self.parameter, "--parameter").items()}
        request = read_request(path)
        options = request.options
        if self.iteration_limit is not None:
            options.ClearField("time_limit")  # The file's would make the plan depend on the clock.
        if self.algorithm is not None and self.algorithm != (options.algorithm or "auto"):
            options.parameters.clear()  # They belong to the file's algorithm.
        for name in ("time_limit", "stall_limit"):
            if (limit := getattr(self, name)) is not None:
                getattr(options, name).FromTimedelta(limit)
        for name in ("iteration_limit", "seed", "threads", "max_plans", "algorithm"):
            if (value := getattr(self, name)) is not None:
                setattr(options, name, value)
        options.parameters.update(parameters)
        if self.initial_plan:
            plan = read_plan(self.initial_plan, request, encoding=self.encoding)
            problem = str(plan.WhichOneof("problem"))
            getattr(request, problem).initial_plan.CopyFrom(getattr(plan, problem))
        return request


def _number(key: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        message = f"{key!r} must be a number, not {text!r}"
        raise typer.BadParameter(message, param_hint="--parameter") from None


@dataclass(frozen=True)
class ServerFlags:
    """How to reach a server. The token has no flag, because other users can read command lines."""

    server: Annotated[
        str | None,
        typer.Option(envvar="WAYWORKS_SERVER", metavar="HOST:PORT", help="The server to use."),
    ] = None
    tls: Annotated[
        bool, typer.Option("--tls", envvar="WAYWORKS_SERVER_TLS", help="Connect with TLS.")
    ] = False
    server_ca: Annotated[
        Path | None, _pem_flag("WAYWORKS_SERVER_CA", "Connect with TLS, and trust this authority.")
    ] = None
    client_cert: Annotated[
        Path | None, _pem_flag("WAYWORKS_CLIENT_CERT", "Your certificate, for mutual TLS.")
    ] = None
    client_key: Annotated[Path | None, _pem_flag("WAYWORKS_CLIENT_KEY", "Its private key.")] = None

    def connect(self) -> "Client":
        """Return a client of the server, which by default is the one on this machine."""
        from wayworks.client import Client, Tls

        address = self.server or "127.0.0.1:50051"
        if address.startswith(("http://", "https://")):
            message = "give HOST:PORT alone, and --tls in place of https://"
            raise typer.BadParameter(message, param_hint="--server")
        files = (self.server_ca, self.client_cert, self.client_key)
        try:
            tls = Tls(*files) if self.tls or any(files) else None
            return Client(address, tls=tls, retry_s=RETRY_S)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from error
