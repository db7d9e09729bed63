"""The fleet table."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wayworks.files.formats.table.reading import read_table
from wayworks.files.formats.table.rows import Row, check_unique
from wayworks.files.formats.text import folded
from wayworks.files.importing.names import Names
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.model import Size
from wayworks.files.waste.importing.lists import items_in
from wayworks.files.waste.importing.rules import Rules
from wayworks.files.waste.importing.shifts import ALL_DAY, breaks_of, hours_of, working_days
from wayworks.files.waste.importing.sites import Site
from wayworks.files.waste.importing.times import window_of
from wayworks.files.waste.importing.workweek import Workweek
from wayworks.solvers.findings import named, quoted
from wayworks.v1.waste_pb2 import Rates, VehicleType

_RATES = ("cost_per_km", "cost_per_h", "cost_per_day", "co2_kg_per_km")
_OPTIONAL = (
    *("depot", "count", "fixed_cost", "cost_factor", "shift_h", "max_trips"),
    *("gross_weight_t", "height_m", "width_m", "length_m", "axle_load_t"),
    *("start", "end", "break_from", "break_to", "break_min", "days", "end_depot"),
    *("capacity_m3", "max_day_kg", "streams", "dumps", *_RATES),
)
_ALIASES = {
    **dict.fromkeys(("start_time", "shift_start", "starts"), "start"),
    **dict.fromkeys(("end_time", "shift_end", "ends", "finish"), "end"),
    **dict.fromkeys(("day", "working_days"), "days"),
    **dict.fromkeys(("cost_per_hour", "cost_per_hr"), "cost_per_h"),
    "break_start": "break_from",
    "break_minutes": "break_min",
    "volume_m3": "capacity_m3",
    "stream": "streams",
    "dump": "dumps",
}
# A size that is left out must not send a truck under a low bridge, so assume a usual one.
_GROSS_PER_PAYLOAD = 2.6
_HEAVIEST_GUESS_T = 40
_HEIGHT_M = 3.6
_WIDTH_M = 2.5
_LENGTHS_M = {3.5: 5.5, 7.5: 6.5, 12: 7.5, 18: 8.5, 28: 10, math.inf: 11}  # By the most tonnes.
_REAR_AXLE_SHARE, _HEAVIEST_AXLE_T = 0.65, 11.5  # A heavier truck has more axles.
_LARGEST = {"gross_weight_t": 200, "height_m": 10, "width_m": 10, "length_m": 40, "axle_load_t": 50}


class Room(NamedTuple):
    kg: float = math.inf
    m3: float = math.inf


class Compartment(NamedTuple):
    streams: frozenset[str]  # Which may be mixed in it.
    room: Room = Room()


class Truck(NamedTuple):
    message: VehicleType  # Without its nodes, its banned links, its days and its capacities.
    depot: str  # A site's id.
    size: Size
    end_depot: str = ""
    capacity_m3: float = math.inf
    days: frozenset[int] | None = None  # None for all.
    fleet_id: str = ""  # Its row's. A row may make a type for each stream.
    streams: str = ""  # As its cell has them.
    compartments: tuple[Compartment, ...] = (Compartment(frozenset([""])),)
    error: Callable[[str, str], Exception] = ValueError  # Adds its row to a cause and a column.

    @property
    def room(self) -> Room:
        return Room(self.message.capacity_kg, self.capacity_m3)

    @property
    def is_available(self) -> bool:
        return self.message.count > 0 or not self.message.HasField("count")

    @property
    def carried(self) -> list[str]:
        return sorted(name for each in self.compartments for name in each.streams)

    def uses(self, site: Site) -> bool:
        if site.kind == "depot":
            return site.id in (self.depot, self.end_depot)
        return not self.message.dumps or site.id in self.message.dumps

    def room_for(self, rules: Rules) -> Room | None:
        """Return the most that one trip takes of some waste, if the truck may serve it at all."""
        own = [each.room for each in self.compartments if rules.stream in each.streams]
        if not own or rules.only_type not in ("", self.fleet_id):
            return None
        return Room(*map(min, self.room, own[0]))


Fleet = Sequence[Truck]


def read_fleet(
    file: InputFile, sites: Sequence[Site], week: Workweek, report: Report
) -> list[Truck]:
    rows = read_table(file, ("id", "capacity_kg"), _OPTIONAL, report, aliases=_ALIASES)
    check_unique(rows, "id")
    depots = {site.id: site for site in sites if site.kind == "depot"}
    dumps = [site.id for site in sites if site.kind == "dump"]
    trucks = []
    for row in rows:
        if len(depots) > 1 and not row.text("depot"):
            raise row.error("a depot is needed, because the sites have several", "depot")
        depot = row.choice("depot", depots, default=next(iter(depots)))
        end_depot = row.choice("end_depot", depots, default=depot)
        message = _type_of(row, dumps)
        hours = hours_of(row, depots[depot].hours, depots[end_depot].hours)
        if hours != ALL_DAY:
            message.hours.CopyFrom(window_of(hours))
        message.breaks.extend(breaks_of(row, hours, report))
        truck = Truck(
            message,
            depot,
            _size_of(row, message, report),
            end_depot=end_depot if end_depot != depot else "",
            capacity_m3=row.amount_or_none("capacity_m3", positive=True, most=1000) or math.inf,
            days=working_days(row, week),
            fleet_id=message.id,
            streams=row.name("streams") if row.has("streams") else "",
            error=row.error,
        )
        trucks.append(truck)
    if not any(truck.is_available for truck in trucks):
        raise rows[0].error("every count is 0, so no truck could go out", "count")
    return trucks


def _type_of(row: Row, dumps: Sequence[str]) -> VehicleType:
    shift_h = row.amount_or_none("shift_h", positive=True, most=168)
    rates = {name: row.amount_or_none(name, most=1e9) for name in _RATES}
    return VehicleType(
        id=row.name("id"),
        capacity_kg=row.amount("capacity_kg", positive=True),
        fixed_cost=row.amount_or_none("fixed_cost") or 0,
        count=row.count_or_none("count"),
        shift_s=None if shift_h is None else 3600 * shift_h,
        max_trips=row.count_or_none("max_trips", positive=True),
        cost_factor=row.amount_or_none("cost_factor", most=1e6),
        max_day_kg=row.amount_or_none("max_day_kg", positive=True),
        dumps=_dumps_of(row, dumps),
        rates=Rates(**rates) if any(each is not None for each in rates.values()) else None,
    )


def _dumps_of(row: Row, dumps: Sequence[str]) -> list[str]:
    names, chosen = Names(dumps), []
    for item in items_in(row.name("dumps"), dumps) if row.has("dumps") else ():
        if found := names.find(item):
            chosen.append(found)
        elif folded(item) in ("all", "any"):
            return []
        else:
            raise row.error(f"{quoted(item)} is not one of {named(dumps)}", "dumps")
    return list(dict.fromkeys(chosen))


def _size_of(row: Row, truck: VehicleType, report: Report) -> Size:
    """A value above _LARGEST is in a wrong unit."""
    given = {n: row.amount_or_none(n, positive=True, most=most) for n, most in _LARGEST.items()}
    payload_t = truck.capacity_kg / 1000
    usual_t = max(payload_t, min(round(_GROSS_PER_PAYLOAD * payload_t, 1), _HEAVIEST_GUESS_T))
    gross_t = given["gross_weight_t"] or usual_t
    usual = {
        "gross_weight_t": usual_t,
        "height_m": _HEIGHT_M,
        "width_m": _WIDTH_M,
        "length_m": next(metres for most_t, metres in _LENGTHS_M.items() if gross_t <= most_t),
        "axle_load_t": min(round(_REAR_AXLE_SHARE * gross_t, 2), _HEAVIEST_AXLE_T),
    }
    guesses = [f"{name} {usual[name]:g}" for name in usual if given[name] is None]
    limits = ("count",) if truck.hours.HasField("close_s") else ("count", "shift_h")
    guesses += [f"no limit on {name}" for name in limits if not row.has(name)]
    subject = f"Truck {quoted(truck.id)}"
    if guesses:
        report.guess("TRUCK_GUESSED", f"{subject}: {', '.join(guesses)}", [truck.id])
    if gross_t < payload_t:
        message = f"{subject} weighs {gross_t:g} t when full, which is less than its capacity_kg"
        report.doubt("TRUCK_TOO_LIGHT", message, [truck.id])
    return Size(*(given[name] or usual[name] for name in usual))
