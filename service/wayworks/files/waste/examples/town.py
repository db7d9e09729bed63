"""A collection day in an invented town, made by the same code that imports a real one."""

import math
import random
from collections.abc import Iterator

from wayworks.files.examples import town_map
from wayworks.files.importing.options import with_defaults
from wayworks.files.report import Report
from wayworks.files.streets.model import Size, Street, StreetMap, street_map_of
from wayworks.files.waste.importing.amounts import Load, Waste
from wayworks.files.waste.importing.assembly import assemble
from wayworks.files.waste.importing.driving import FORWARD, REVERSE
from wayworks.files.waste.importing.fleet import Truck
from wayworks.files.waste.importing.loads import Demand
from wayworks.files.waste.importing.money import set_prices
from wayworks.files.waste.importing.sites import Site
from wayworks.v1.solver_pb2 import SolveRequest
from wayworks.v1.waste_pb2 import Task, VehicleType, WasteImport, WasteInstance

_SEED = 3
_KG_PER_M = 1.1
_BIN_COUNT = 40
_SHIFT_S = 8 * 3600
_TURNING_M = 300  # A driver would sooner go this far than turn round.
_LOADING_SHARE = 0.65  # Of a shift. Today's planner leaves the rest for driving and unloading.


def town_request() -> SolveRequest:
    rng, report = random.Random(_SEED), Report()
    street_map = street_map_of(town_map.TownMap(rng).drawing)
    settings = with_defaults(WasteImport(low_factor=0.7, high_factor=1.4))
    large = VehicleType(id="large", capacity_kg=9000, fixed_cost=5400, count=4, shift_s=_SHIFT_S)
    small = VehicleType(
        id="small", capacity_kg=3500, fixed_cost=3600, count=2, shift_s=_SHIFT_S, cost_factor=0.8
    )
    trucks = [
        Truck(large, "yard", Size(26, 3.6, 2.5, 10, 11.5)),
        Truck(small, "yard", Size(9, 2.8, 2.1, 7, 6)),
    ]
    sites = [
        Site("yard", "depot", town_map.place_of(town_map.DEPOT)),
        Site("transfer station", "dump", town_map.place_of(town_map.TRANSFER_STATION), 600, 700),
        Site("landfill", "dump", town_map.place_of(town_map.LANDFILL), 900, 500),
    ]
    loads = list(_loads(Demand(street_map, None, settings, report), rng))
    instance, _ = assemble(street_map, Waste(loads), trucks, sites, settings, report)
    set_prices(instance, settings, report, is_fresh=True)
    request = SolveRequest(waste=instance)
    request.options.time_limit.FromSeconds(5)
    _add_todays_plan(request.waste, street_map)
    return request


def _loads(demand: Demand, rng: random.Random) -> Iterator[Load]:
    """Yield the households' waste along every street, and the bins of some blocks of flats."""
    along_streets = demand.by_length(_KG_PER_M).loads
    for load in along_streets:
        yield load._replace(amount=demand.amount(round(load.amount.kg * rng.uniform(0.6, 1.4))))
    for number in range(1, _BIN_COUNT + 1):
        beside = along_streets[int(rng.random() * len(along_streets))]
        along_m = rng.random() * beside.street.length_m
        yield beside._replace(amount=demand.amount(110), along_m=along_m, bin=f"bin {number}")


def _add_todays_plan(instance: WasteInstance, street_map: StreetMap) -> None:
    """Plan as one does on paper: a strip of the map for each truck, street after nearest street."""
    streets = {street.id: street for street in street_map.streets}
    large, small = instance.vehicle_types
    tasks = [task for task in instance.tasks if not task.HasField("skip_cost")]
    for kind in (large, small):
        own = [task for task in tasks if (task.link in large.banned_links) == (kind is small)]
        own.sort(key=lambda task: streets[task.link].points[0, 1])
        count = math.ceil(sum(task.service_time_s for task in own) / (_LOADING_SHARE * _SHIFT_S))
        size = math.ceil(len(own) / count)
        for start in range(0, len(own), size):
            name = f"Truck {len(instance.initial_plan.routes) + 1}"
            route = instance.initial_plan.routes.add(vehicle=name, vehicle_type=kind.id)
            room_kg = 0.0
            for task in _nearest_first(own[start : start + size], streets):
                planned_kg = (task.demand_kg + task.demand_high_kg) / 2
                if planned_kg > room_kg:
                    route.trips.add()
                    room_kg = kind.capacity_kg
                route.trips[-1].visits.add(task=task.id)
                room_kg -= planned_kg


def _nearest_first(tasks: list[Task], streets: dict[str, Street]) -> Iterator[Task]:
    """Go on from each street's end to the task that starts nearest, as the crow flies."""
    passes = []  # A task with the two ends of one way to drive it.
    for task in tasks:
        street = streets[task.link]
        start, end = street.points[[0, -1]].tolist()
        if task.direction != REVERSE:
            passes.append((task, start, end))
        if task.direction != FORWARD and not street.road.one_way:
            passes.append((task, end, start))
    here, link = passes[0][1], ""
    while passes:
        gaps_m = [math.dist(here, at) + _TURNING_M * (t.link == link) for t, at, _ in passes]
        task, _, here = passes[gaps_m.index(min(gaps_m))]
        yield task
        passes, link = [each for each in passes if each[0] is not task], task.link
