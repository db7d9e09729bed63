"""Which ways and barriers of OpenStreetMap are open, to a truck and to a clearing crew."""

from collections.abc import Mapping
from typing import NamedTuple

from wayworks.solvers.findings import quoted

Tags = Mapping[str, str]

VEHICLES = ("hgv", "motorcar", "motor_vehicle", "vehicle")  # The most specific first.
_ROAD_SPEEDS_KMH = {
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
SPEEDS_KMH = _ROAD_SPEEDS_KMH | {"busway": 25, "track": 10, "pedestrian": 5}
_MINOR_SERVICES = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
_PUBLIC = {"yes", "permissive", "designated", "destination", "delivery", "customers", "discouraged"}
_RESERVED = {"private", "permit", "agricultural", "forestry", "emergency", "military"} | {
    *("psv", "bus", "residents", "restricted")
}
_PASSABLE_BARRIERS = {"gate", "lift_gate", "swing_gate", "sliding_gate", "entrance", "no"} | {
    *("cattle_grid", "toll_booth", "border_control", "height_restrictor", "kerb", "sally_port")
}


class Access(NamedTuple):
    who: str  # For messages.
    keys: tuple[str, ...]  # Those that speak of this vehicle, the most specific first.
    open_values: set[str]
    is_emergency: bool

    def objection(self, kind: str, tags: Tags) -> str:
        """Say why a way cannot be used, if it cannot."""
        # Trucks need a tag that asks them in, as in a shopping street open for deliveries.
        invited = self.is_emergency or self._answer(tags, *self.keys)
        if kind not in (SPEEDS_KMH if invited else _ROAD_SPEEDS_KMH):
            return quoted(kind)
        if tags.get("area") == "yes":
            return "drawn as areas"
        if kind == "service" and tags.get("service") in _MINOR_SERVICES and not invited:
            return "car parks and driveways"
        is_fire_lane = self.is_emergency and tags.get("service") == "emergency_access"
        if self._answer(tags, *self.keys, "access") is False and not is_fire_lane:
            return "closed by access tags"
        changes = tags.get("oneway") == "reversible" and not self.is_emergency
        return "of changing direction" if changes else ""

    def is_stopped_by(self, barrier: Tags) -> bool:
        """Tell whether a node with a barrier tag is closed."""
        if (answer := self._answer(barrier, *self.keys, "access")) is not None:
            return not answer
        is_locked = barrier.get("locked") == "yes" and not self.is_emergency
        return barrier["barrier"] not in _PASSABLE_BARRIERS or is_locked

    def _answer(self, tags: Tags, *keys: str) -> bool | None:
        """Return the answer of the first key that gives one."""
        for key in keys:
            if key in tags:
                values = {value.strip().lower() for value in tags[key].split(";")}
                if values & self.open_values:
                    return True
                if "no" in values and key in ("psv", "bus"):
                    continue
                if "no" in values or values & _RESERVED:
                    return False
        return None


TRUCKS = Access("trucks", VEHICLES, _PUBLIC, is_emergency=False)
# A ban on lorries or on cars does not bind a crew, and it may go wherever a bus may.
CREWS = Access(
    "crews",
    ("emergency", "psv", "bus", "motor_vehicle", "vehicle"),
    _PUBLIC | _RESERVED,
    is_emergency=True,
)
