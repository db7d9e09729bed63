"""Days, times of day and further loads as people read them."""

import math
from collections.abc import Mapping
from decimal import Decimal

from wayworks.files.wording.numbers import number
from wayworks.solvers.waste.week import Windows
from wayworks.v1.waste_pb2 import WasteInstance

_UNITS = {"m3": "m³", "l": "l", "kg": "kg"}  # As the name of a load may end.


def day_name(instance: WasteInstance, day: int) -> str:
    return _given_name(instance, day) or f"Day {day + 1}"


def day_cell(instance: WasteInstance, day: int) -> str:
    """Name a day as a plan's table does."""
    return _given_name(instance, day) or str(day + 1)


def hour_and_minute(seconds: float) -> str:
    """Drop the seconds, as a watch does, so that a driver who keeps to it is never late."""
    hours, minutes = divmod(round(seconds) // 60, 60)
    return f"{hours}:{minutes:02}"


def exact_time(seconds: float) -> str:
    """Write HH:MM:SS with all decimals, since a rounded start could miss a window."""
    whole, _, fraction = f"{Decimal(repr(abs(seconds))):f}".partition(".")
    minutes, second = divmod(int(whole), 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}:{second:02}.{fraction}".rstrip("0").rstrip(".")
    return f"-{text}" if seconds < 0 else text


def windows_in_words(windows: Windows) -> str:
    def one(open_s: float, close_s: float) -> str:
        if math.isinf(close_s):
            return f"from {hour_and_minute(open_s)}" if open_s else ""
        if open_s == close_s:
            return f"at {hour_and_minute(open_s)}"
        start = f"{hour_and_minute(open_s)}\u2013" if open_s else "by "
        return start + hour_and_minute(close_s)

    return " or ".join(one(*window) for window in windows)


def loads_in_words(loads: Mapping[str, float]) -> str:
    """The load `glass_m3` reads "glass 2 m³", and `volume_m3` just "2 m³"."""

    def one(name: str, amount: float) -> str:
        stem, _, ending = name.rpartition("_")
        figure = number(amount) if amount >= 0.01 else f"{amount:.2g}"
        if ending in _UNITS:
            return f"{'' if stem == 'volume' else stem} {figure} {_UNITS[ending]}".lstrip()
        return f"{name} {figure}" if amount else name

    return ", ".join(one(*load) for load in sorted(loads.items()))


def _given_name(instance: WasteInstance, day: int) -> str:
    return instance.day_names[day].strip() if 0 <= day < len(instance.day_names) else ""
