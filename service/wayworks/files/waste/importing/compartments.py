"""The fleet's column `streams`: what a truck takes, and how it keeps the streams apart."""

import re
from collections.abc import Collection

from wayworks.files.formats.numbers import parse_number
from wayworks.files.waste.importing.fleet import Compartment, Room, Truck
from wayworks.files.waste.importing.lists import items_in
from wayworks.files.waste.importing.rules import stream_key
from wayworks.solvers.findings import quoted

_ANY = ("all", "any")
_AMOUNT = re.compile(r"(\d(?:[\d.,']| \d{3})*) ?(kg|t|m3|l|%)? ?")
_UNITS = {"": ("kg", 1), "kg": ("kg", 1), "t": ("kg", 1000), "m3": ("m3", 1), "l": ("m3", 0.001)}
_LEAST_SHARE = 0.1  # Of the payload. Rooms that add up to less are not in kilograms.


def streams_in(text: str, known: Collection[str]) -> list[frozenset[str]]:
    """Return each stream of a list, or each mixture such as paper+card. None means all."""
    items = [stream_key(item) for item in items_in(text, known)]
    if any(item in _ANY and item not in known for item in items):
        return []
    return [
        frozenset([item] if item in known else filter(None, map(str.strip, item.split("+"))))
        for item in items
    ]


def compartments_of(truck: Truck, known: Collection[str]) -> tuple[list[Compartment], bool]:
    """Also return whether the truck has them all at once, and not one body for any one of them."""
    text = truck.streams
    if not re.search("[=:]", text) or stream_key(text) in known:
        return [Compartment(each) for each in streams_in(text, known)], False
    compartments: list[Compartment] = []
    for item in items_in(text, known):
        name, _, amounts = stream_key(item).replace(":", "=").partition("=")
        streams = frozenset[str]().union(*streams_in(name, known))
        try:
            room = _room_in(amounts.strip() if streams else "", truck.room)
        except ValueError as error:
            raise truck.error(f"{quoted(item)}: {error}", "streams") from None
        if any(streams & each.streams for each in compartments):
            raise truck.error(
                f"{quoted(name.strip())} has two compartments. Add them up", "streams"
            )
        compartments.append(Compartment(streams, room))
    if sum(each.room.kg for each in compartments) < _LEAST_SHARE * truck.room.kg:
        cause = "these rooms are too small to be kilograms. Add their unit: t, m3, l or %"
        raise truck.error(cause, "streams")
    return compartments, True


def _room_in(text: str, whole: Room) -> Room:
    amounts = _AMOUNT.findall(text)
    if not amounts or _AMOUNT.sub("", text):
        raise ValueError("each stream needs its room, as in paper=4000; glass=5 m3; cans=20%")
    room = Room()
    for number, unit in amounts:
        if not 0 < (value := parse_number(number, set())) <= (100 if unit == "%" else 1e6):
            raise ValueError(f"no compartment has a room of {value:g}{unit}")
        if unit == "%":
            room = Room(*(value / 100 * each for each in whole))
        else:
            field, factor = _UNITS[unit]
            room = room._replace(**{field: value * factor})
    return room
