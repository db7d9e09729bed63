"""A command's flags from a proto message of options, and that message from the flags' values."""

import inspect
from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from google.protobuf.descriptor_pb2 import DescriptorProto, FileDescriptorProto, FileDescriptorSet
from google.protobuf.message_factory import GetMessageClass

from wayworks.cli.flags import clock_or_duration, duration, int32, long_duration, pairs
from wayworks.files.disk.reading import name_of
from wayworks.files.errors import flag_name
from wayworks.files.importing.options import flag_of, is_duration

_EMPTY = "an empty value means nothing"


def name_in_help(field: Any) -> str:
    flag = flag_of(field)
    return flag.metavar.strip("[]") if flag.argument and flag.metavar else flag_name(field.name)


@cache
def comments() -> dict[str, str]:
    """Return the comment on each message and field, by its full name."""
    described = files("wayworks.v1").joinpath("descriptors.binpb").read_bytes()
    found = {}
    for file in FileDescriptorSet.FromString(described).file:
        for place in file.source_code_info.location:
            match list(place.path):
                case [FileDescriptorProto.MESSAGE_TYPE_FIELD_NUMBER, at]:
                    name = file.message_type[at].name
                case [FileDescriptorProto.MESSAGE_TYPE_FIELD_NUMBER, at, part, number] if (
                    part == DescriptorProto.FIELD_FIELD_NUMBER
                ):
                    message = file.message_type[at]
                    name = f"{message.name}.{message.field[number].name}"
                case _:
                    continue
            found[f"{file.package}.{name}"] = " ".join(place.leading_comments.split())
    return found


def parameter_of(field: Any) -> inspect.Parameter:
    """A flag that is left out is None, so that the import can tell what the user gave."""
    flag, about = flag_of(field), comments()[field.full_name]
    kind, metavar, parser = _kind_of(field)
    if flag.commas:
        kind, parser = str, None
    elif field.is_repeated:
        kind, about = list[kind], f"{about} Repeatable."  # type: ignore[valid-type]
    if flag.problems:
        about = f"For {' and '.join(flag.problems)}. {about}"
    if flag.default_value:
        about += f" Default: {flag.default_value}."
    shown: dict[str, Any] = {
        "metavar": flag.metavar or metavar,
        "help": about,
        "parser": parser,
        "show_default": False,
    }
    names = map(flag_name, filter(None, [field.name, flag.alias]))
    info = typer.Argument(**shown) if flag.argument else typer.Option(*names, **shown)
    # Over the wire a response can take the place of the file of results.
    is_needed = flag.required or field.name == "result"
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if is_needed else False if kind is bool else None,
        annotation=Annotated[kind, info],
    )


def options_of(descriptor: Any, values: Mapping[str, Any]) -> Any:
    fields = [field for field in descriptor.fields if values[field.name] is not None]
    given = {field.name: _value_of(field, values[field.name]) for field in fields}
    return GetMessageClass(descriptor)(**given)


def _path(text: str) -> Path:
    if not text:  # As a Path it would be the current folder.
        raise typer.BadParameter(_EMPTY)
    return Path(text)


def _kind_of(field: Any) -> tuple[Any, str | None, Any]:
    """Return the type of one value, its word in the help, and its parser."""
    flag = flag_of(field)
    if flag.file or flag.output:
        return Path, "FILE", _path
    if flag.choices:
        return Literal[tuple(flag.choices)], None, None
    if is_duration(field):
        plain = long_duration if flag.minutes else duration
        return timedelta, "TIME", clock_or_duration if flag.clock else plain
    kinds = {
        field.TYPE_DOUBLE: (float, "NUMBER", None),
        field.TYPE_INT32: (int, "N", int32),
        field.TYPE_BOOL: (bool, None, None),
    }
    return kinds.get(field.type, (str, None, None))


def _value_of(field: Any, value: Any) -> Any:
    flag, name = flag_of(field), flag_name(field.name)
    if value == "":
        raise typer.BadParameter(_EMPTY, param_hint=name)
    if flag.commas:
        parse = _kind_of(field)[2] or str
        items = [item for each in value.split(",") if (item := each.strip())]
        if not items:
            raise typer.BadParameter(_EMPTY, param_hint=name)
        try:
            return list(map(parse, items))
        except typer.BadParameter as error:
            raise typer.BadParameter(error.message, param_hint=name) from None
    if field.message_type and field.message_type.GetOptions().map_entry:
        return pairs(value, name)
    if flag.file or flag.output:
        return list(map(name_of, value)) if field.is_repeated else name_of(value)
    return value
