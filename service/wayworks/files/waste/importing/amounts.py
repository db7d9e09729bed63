"""A weight with its range and its loading time, and where it lies."""

from typing import NamedTuple

from wayworks.files.formats.geometry import LonLat
from wayworks.files.streets.model import Street
from wayworks.files.waste.importing.rules import Rules
from wayworks.v1.waste_pb2 import Direction, WasteImport


class Amount(NamedTuple):
    low_kg: float
    kg: float
    high_kg: float
    service_s: float
    m3: float = 0  # Or not known.


class Load(NamedTuple):
    street: Street
    direction: Direction.ValueType
    amount: Amount
    along_m: float | None = None  # None when it is spread over the whole street.
    bin: str = ""
    building: str = ""
    rules: Rules = Rules()
    zone: str = ""
    point: tuple[float, float] | None = None  # Of a bin or a building, in the map's metres.


class OffStreetLoad(NamedTuple):
    """A bin or a building with no street near enough. Its task stands at a node with no link."""

    task: str
    place: LonLat
    amount: Amount
    why: str  # The node's name.
    bin: str = ""


class Waste(NamedTuple):
    loads: list[Load]
    strays: tuple[OffStreetLoad, ...] = ()


def usual_amount(kg: float, options: WasteImport) -> Amount:
    low_kg, high_kg = options.low_factor * kg, options.high_factor * kg
    return Amount(low_kg, kg, high_kg, options.seconds_per_kg * kg)
