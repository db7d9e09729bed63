"""The options of an import, whose rules and defaults stand in its proto message."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any, TypeVar

from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message

from wayworks.files.errors import OptionError
from wayworks.solvers.findings import named, quoted
from wayworks.v1 import flag_pb2

Options = TypeVar("Options", bound=Message)
Value = TypeVar("Value")

LARGEST = 1e6
LONGEST_S = 365 * 86400


def flag_of(field: Any) -> flag_pb2.Flag:
    flag: flag_pb2.Flag = field.GetOptions().Extensions[flag_pb2.flag]
    return flag


def is_duration(field: Any) -> bool:
    return bool(field.message_type == Duration.DESCRIPTOR)


def seconds(duration: Duration) -> float:
    return duration.seconds + duration.nanos / 1e9


def given(options: Message) -> set[str]:
    """Name the options that the user gave."""
    return {field.name for field, _ in options.ListFields()}


def refuse_any(options: Message, names: Iterable[str], cause: str) -> None:
    """Refuse the first of these options that was given."""
    for name in filter(given(options).__contains__, names):
        raise OptionError(name, cause)


def check_problem(options: Message, problem: str) -> None:
    """Refuse an option that is meant for the requests of other problems."""
    for field, _ in options.ListFields():
        if (problems := flag_of(field).problems) and problem not in problems:
            cause = f"it is for {' and '.join(problems)}, but the request is for {problem}"
            raise OptionError(field.name, cause)


def parsed(parse: Callable[[str], Value], text: str, option: str) -> Value:
    """Read an option's text, and refuse the option where `parse` raises ValueError."""
    try:
        return parse(text)
    except ValueError as error:
        raise OptionError(option, str(error)) from None


def with_defaults(options: Options) -> Options:
    """Return a copy in which each option that was left out has its default, if it has one."""
    filled, defaults = type(options)(), {}
    for field in options.DESCRIPTOR.fields:
        if (text := flag_of(field).default_value) and field.name not in given(options):
            defaults[field.name] = _value_of(text, field)
    filled.MergeFrom(type(options)(**defaults))
    filled.MergeFrom(options)
    return filled


def files_named(options: Message) -> list[tuple[str, str]]:
    """Return each option that names a file, with that name."""
    return [
        (field.name, name)
        for field, value in options.ListFields()
        if flag_of(field).file
        for name in (value if field.is_repeated else [value])
    ]


def check_options(options: Message) -> None:
    """Raise OptionError for a missing option, or a value that its flag does not allow."""
    for field in options.DESCRIPTOR.fields:
        if flag_of(field).required and field.name not in given(options):
            raise OptionError(field.name, "it must be given")
    for field, values in options.ListFields():
        flag = flag_of(field)
        for value in values if field.is_repeated else [values]:
            if flag.choices and value not in flag.choices:
                raise OptionError(
                    field.name, f"{quoted(value)} is not one of {named(flag.choices)}"
                )
            if value == "":
                raise OptionError(field.name, "an empty value means nothing")
            if is_duration(field):
                _check_range(field.name, seconds(value), flag, LONGEST_S, " s")
            elif not isinstance(value, str | bool):
                _check_range(field.name, value, flag, LARGEST)


def _check_range(name: str, value: float, flag: flag_pb2.Flag, most: float, unit: str = "") -> None:
    most = flag.max if flag.HasField("max") else most
    if not flag.min <= value <= most:
        raise OptionError(name, f"it must be from {flag.min:g} to {most:,.0f}{unit}")
    if flag.above_min and math.isclose(value, flag.min):
        raise OptionError(name, f"it must be above {flag.min:g}{unit}")


def _value_of(text: str, field: Any) -> object:
    if is_duration(field):
        number, unit = re.split(r"(?=[sm]$)", text)
        return timedelta(seconds=float(number) * (60 if unit == "m" else 1))
    return {field.TYPE_DOUBLE: float, field.TYPE_INT32: int}.get(field.type, str)(text)
