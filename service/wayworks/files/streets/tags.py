"""What OpenStreetMap's tags mean for a truck."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from wayworks.files.geometry import LonLat
from wayworks.files.report import Report, counted, listed, named
from wayworks.files.streets.model import Road, Size, Way
from wayworks.solvers.findings import quoted

Tags = Mapping[str, str]

SPEEDS_KMH = {
    "motorway": 80,
    "trunk": 60,
    "primary": 45,
    "secondary": 40,
    "tertiary": 35,
    "unclassified": 30,
    "residential": 25,
    "road": 25,
    "service": 15,
    "living_street": 10,
}
# These are for trucks only where a tag says so, as in a shopping street open for deliveries.
_SPEEDS_BY_PERMISSION_KMH = {"pedestrian": 5, "track": 10}
_MINOR_SERVICES = {"parking_aisle", "driveway", "drive-through", "emergency_access"}

VEHICLES = ("hgv", "motorcar", "motor_vehicle", "vehicle")  # The most specific first.
_OPEN = {"yes", "permissive", "designated", "destination", "delivery", "customers", "discouraged"}
_CLOSED = {"no", "private", "permit", "agricultural", "forestry", "emergency", "military"} | {
    *("psv", "bus", "residents", "restricted")
}
_PASSABLE_BARRIERS = {"gate", "lift_gate", "swing_gate", "sliding_gate", "entrance", "no"} | {
    *("cattle_grid", "toll_booth", "border_control", "height_restrictor", "kerb", "sally_port")
}

_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}
_TWO_WAY = {"no", "false", "0", "alternating"}
_NO_LIMIT = {"none", "default", "below_default", "no_sign", "unsigned", "signals", "variable"}
_TONNES = {"": 1, "t": 1, "kg": 0.001, "st": 0.907185, "lt": 1.016047, "lbs": 0.000453592}
_METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "'": 0.3048, "in": 0.0254, '"': 0.0254}
_KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344}
_AMOUNT = re.compile(r"""(\d+(?:[.,]\d+)?)\s*([a-z/'"]*)\s*""")


@dataclass
class TagReader:
    """Reads the tags of one file, and remembers what it could not use."""

    _dropped: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    _unread: dict[str, None] = field(default_factory=dict)
    _conditional: int = 0

    def way(self, name: str, tags: Tags, nodes: list[int], at: list[LonLat | None]) -> Way | None:
        """Return the way, or None if it is not for trucks."""
        kind = tags["highway"].removesuffix("_link")
        if objection := _objection(kind, tags):
            self._dropped[objection] += 1
            return None
        self._conditional += any(key.endswith(":conditional") for key in tags)
        usual_kmh = SPEEDS_KMH.get(kind) or _SPEEDS_BY_PERMISSION_KMH[kind]
        signed_kmh = self._least(tags, _KMH, "maxspeed", "maxspeed:hgv")
        direction = self._direction(tags)
        road = Road(
            name=tags.get("name") or tags.get("ref", ""),
            kind=kind,
            one_way=direction != 0,
            speed_kmh=min(usual_kmh, signed_kmh),
            limits=self.limits(tags),
        )
        step = direction or 1
        return Way(name, road, nodes[::step], at[::step])

    def limits(self, tags: Tags) -> Size:
        weights = ["maxweight:hgv" if "maxweight:hgv" in tags else "maxweight"]
        if {tags.get("maxweight:destination"), tags.get("maxweight:delivery")} & {"none"}:
            weights = []
        return Size(
            self._least(tags, _TONNES, *weights, "maxweightrating", "maxweightrating:hgv"),
            self._least(tags, _METRES, "maxheight", "maxheight:physical"),
            self._least(tags, _METRES, "width", "maxwidth", "maxwidth:physical"),
        )

    def tell(self, report: Report) -> None:
        if self._dropped:
            by_count = sorted(self._dropped.items(), key=lambda item: -item[1])
            reasons = listed(f"{count:,} {reason}" for reason, count in by_count)
            total = counted(sum(self._dropped.values()), "way")
            report.dropped.append(f"{total} not for trucks: {reasons}")
        if self._unread:
            report.guessed.append(
                f"Unclear tags, taken as no limit or as one-way: {named(self._unread)}"
            )
        if self._conditional:
            ways = counted(self._conditional, "way")
            report.dropped.append(f"Rules for certain times or cases (:conditional), on {ways}")

    def _direction(self, tags: Tags) -> int:
        """Return 1 for one-way as drawn, -1 against the drawing, and 0 for both ways."""
        keys = [*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway"]
        key = next((key for key in keys if key in tags), None)
        if key is None:
            is_ring = tags.get("junction") in ("roundabout", "circular")
            return int(is_ring or tags["highway"] in ("motorway", "motorway_link"))
        value = tags[key].strip().lower()
        if value in _TWO_WAY:
            return 0
        if value not in _ONE_WAY:
            self._unread[f"{key}={value}"] = None
        return _ONE_WAY.get(value, 1)

    def _least(self, tags: Tags, units: Mapping[str, float], *keys: str) -> float:
        least = math.inf
        for key in keys:
            for text in tags[key].lower().split(";") if key in tags else ():
                value = _amount(text.strip(), units)
                if value:
                    least = min(least, value)
                elif text.strip() not in _NO_LIMIT and ":" not in text:  # As in "AT:urban".
                    self._unread[f"{key}={tags[key]}"] = None
        return least


def stops_trucks(node_tags: Tags) -> bool:
    """Tell whether a node with a barrier tag is closed."""
    access = _access(node_tags, *VEHICLES, "access")
    if access is not None:
        return not access
    return node_tags["barrier"] not in _PASSABLE_BARRIERS or node_tags.get("locked") == "yes"


def _objection(kind: str, tags: Tags) -> str:
    """Say why a truck cannot use a way, if it cannot."""
    invited = _access(tags, *VEHICLES)
    if kind not in SPEEDS_KMH and not (invited and kind in _SPEEDS_BY_PERMISSION_KMH):
        return quoted(kind)
    if tags.get("area") == "yes":
        return "drawn as areas"
    if kind == "service" and tags.get("service") in _MINOR_SERVICES and not invited:
        return "car parks and driveways"
    if _access(tags, *VEHICLES, "access") is False:
        return "closed by access tags"
    return "of changing direction" if tags.get("oneway") == "reversible" else ""


def _access(tags: Tags, *keys: str) -> bool | None:
    """Return the answer of the first key that gives one."""
    for key in keys:
        if key in tags:
            values = {value.strip().lower() for value in tags[key].split(";")}
            if values & (_OPEN | _CLOSED):
                return bool(values & _OPEN)
    return None


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Read 7.5, 7,5 t, 12,000 lbs or 12'6". Return 0 for anything else."""
    text = re.sub(r",(?=\d{3}\b)", "", text)
    parts = _AMOUNT.findall(text)
    if _AMOUNT.sub("", text) or any(unit not in units for _, unit in parts):
        return 0.0
    return math.fsum(float(number.replace(",", ".")) * units[unit] for number, unit in parts)
