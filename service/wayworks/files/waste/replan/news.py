"""The news as flags and tables give it, with every name looked up."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from wayworks.files.errors import OptionError
from wayworks.files.formats.table.reading import read_table
from wayworks.files.formats.table.rows import Row
from wayworks.files.importing.options import refuse_any, seconds
from wayworks.files.inputs import InputFile, Inputs
from wayworks.files.report import Report
from wayworks.files.waste.replan.closures import read_closures
from wayworks.files.waste.replan.lookup import WORK, Directory, Mention, Work
from wayworks.v1.replan_pb2 import ReplanDerivation
from wayworks.v1.waste_pb2 import WasteInstance

_REMARKS = ("note", "reason")
_TRUCK_ALIASES = {"vehicle": "truck"}
_WORK_ALIASES = {"bin_id": "bin", "task_id": "task", "street_name": "street", "road": "street"}
_KINDS = {"task": WORK, "bin": ("bin",), "street": ("street",), "id": WORK}


class Moment(NamedTuple):
    day: int
    time_s: float  # After midnight.


class News(NamedTuple):
    now: Moment | None
    trucks_out: dict[str, frozenset[int]]  # The days on which each is out.
    closed: dict[str, list[str]]  # The links, by what the user called them.
    missed: list[Work]
    pins: list[Work]
    pinned_trucks: list[str]


def read_news(
    instance: WasteInstance, options: ReplanDerivation, inputs: Inputs, report: Report
) -> News:
    """The instance has the plan as its initial_plan."""
    if instance.HasField("matrix"):
        cause = "the request has a matrix and no streets. Change the matrix and the tasks there"
        refuse_any(options, ("close", "closures", "bins"), cause)
    if not options.bins:
        refuse_any(options, ("kg_per_bin", "snap_m"), "it needs --bins")
    names = Directory(instance)
    closed = {each.text: names.street(each) for each in _flagged(options, "close")}
    if options.closures:
        closed |= read_closures(inputs.file(options.closures), names, report)

    missed, pins = _flagged(options, "missed"), _flagged(options, "pin")
    pinned_trucks = _flagged(options, "pin_truck")
    for row in _rows(inputs.file_if_any(options.missed_list), list(_KINDS), report):
        missed.append(_work_in(row, ("bin", "task", "id", "street")))
    for row in _rows(inputs.file_if_any(options.pins), [*WORK, "truck"], report):
        if row.has("truck") and any(map(row.has, WORK)):
            cause = "a pin keeps the truck that the plan has. Name either the truck or its work"
            raise row.error(cause, "truck")
        if row.has("truck"):
            pinned_trucks.append(_cell(row, "truck"))
        else:
            pins.append(_work_in(row, (*WORK, "truck")))

    trucks_out: dict[str, frozenset[int]] = {}
    for truck, days in _outages(names, options, inputs, report):
        name = names.truck(truck)
        own = names.days(days) if days else frozenset(range(instance.days or 1))
        trucks_out[name] = own | trucks_out.get(name, own)
    return News(
        now=_moment(instance, names, options),
        trucks_out=trucks_out,
        closed=closed,
        missed=[work for each in missed for work in names.work(each)],
        pins=[work for each in pins for work in names.work(each)],
        pinned_trucks=list(map(names.truck, pinned_trucks)),
    )


def _moment(instance: WasteInstance, names: Directory, options: ReplanDerivation) -> Moment | None:
    if options.day:
        day, *others = names.days(Mention(options.day, partial(OptionError, "day")))
        if others:
            raise OptionError("day", "it must be one day. Give its whole name, or its number")
        return Moment(day, seconds(options.at))
    if options.HasField("at") and instance.days > 1:
        raise OptionError("at", f"the plan has {instance.days} days, so give --day too")
    return Moment(0, seconds(options.at)) if options.HasField("at") else None


def _outages(
    names: Directory, options: ReplanDerivation, inputs: Inputs, report: Report
) -> Iterator[tuple[Mention, Mention | None]]:
    for each in _flagged(options, "truck_out"):
        name, equals, days = each.text.rpartition("=")
        if equals and not names.find_truck(each.text):
            yield each._replace(text=name), each._replace(text=days)
        else:
            yield each, None
    if file := inputs.file_if_any(options.trucks_out):
        aliases = _TRUCK_ALIASES | {"day": "days"}
        optional = ("days", *_REMARKS)
        for row in read_table(
            file, ["truck"], optional, report, enough=["truck"], may_be_empty=True, aliases=aliases
        ):
            yield _cell(row, "truck"), _cell(row, "days") if row.has("days") else None


def _flagged(options: ReplanDerivation, option: str) -> list[Mention]:
    texts = getattr(options, option)
    return [Mention(text.strip(), partial(OptionError, option)) for text in texts]


def _rows(file: InputFile | None, columns: Sequence[str], report: Report) -> list[Row]:
    """A list that a dispatcher keeps is empty on a good day."""
    if file is None:
        return []
    aliases = _WORK_ALIASES | (_TRUCK_ALIASES if "truck" in columns else {})
    return read_table(
        file,
        (),
        _REMARKS,
        report,
        may_be_empty=True,
        any_of=columns,
        enough=columns,
        aliases=aliases,
    )


def _cell(row: Row, column: str) -> Mention:
    return Mention(row.name(column), partial(row.error, column=column))


def _work_in(row: Row, columns: Sequence[str]) -> Mention:
    """The narrowest name counts, as a list of bins may also give their streets."""
    for column in filter(row.has, columns):
        return _cell(row, column)._replace(kinds=_KINDS[column])
    raise row.error(f"it needs one of the columns {', '.join(columns)}")
