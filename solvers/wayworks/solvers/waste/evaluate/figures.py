"""Writing the output fields of a plan."""

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats
from wayworks.solvers.checks import rows_where
from wayworks.solvers.waste.evaluate.driving import Drive
from wayworks.solvers.waste.evaluate.failures import Loads, detour_costs, mean_failures
from wayworks.solvers.waste.evaluate.itinerary import DUMP, HOME, START, TASK, Itinerary
from wayworks.solvers.waste.evaluate.preferences import Service, write_changes, write_overlap
from wayworks.solvers.waste.evaluate.timing import Timing
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.waste_pb2 import WastePlan


def write_figures(
    model: WasteModel,
    plan: WastePlan,
    itinerary: Itinerary,
    drive: Drive,
    timing: Timing,
    service: Service,
) -> None:
    visits, unloads = itinerary.stops_of(TASK), itinerary.stops_of(DUMP)
    skip_costs = _skip_costs(model, np.bincount(service.task, minlength=len(model.task_ids)) == 0)
    deadhead_m = drive.length_m.copy()
    deadhead_m[visits.event[itinerary.arc[visits.event] >= 0]] = 0
    figures = plan.figures
    figures.Clear()
    figures.dump_cost = sum(model.dumps[d].visit_cost for d in unloads.subject if d != NONE)
    figures.skip_cost = skip_costs[np.isfinite(skip_costs)].sum()
    figures.trips, figures.unserved_tasks = len(unloads.event), len(skip_costs)
    figures.length_m, figures.deadhead_m = drive.length_m.sum(), deadhead_m.sum()
    figures.u_turns = int(drive.u_turn.sum())
    figures.collected_kg = model.tasks.likely_kg[visits.subject].sum()
    _write_routes(model, plan, itinerary, drive, timing)
    _write_loads(model, plan, itinerary, drive)
    _write_money(model, plan)
    write_overlap(model, figures, service, itinerary.stops_of(START).route)
    write_changes(model, figures, service)


def clear_outputs(plan: WastePlan) -> None:
    """Clear what a plan says of itself, so that none of it outlives a part that is not scored."""
    for route in plan.routes:
        route.time_s = route.length_m = 0
        for trip in route.trips:
            trip.load_kg = 0
            for visit in trip.visits[:]:
                visit.arrival_s = 0


def _skip_costs(model: WasteModel, unserved: Bools) -> Floats:
    """A pin forbids leaving a task out, but a plan that does so still pays the task's price."""
    instance, costs = model.instance, model.tasks.skip_cost.copy()
    for task in rows_where(unserved & model.week.pinned):
        given = instance.tasks[task]
        costs[task] = given.skip_cost if given.HasField("skip_cost") else instance.default_skip_cost
    return costs[unserved]


def _write_routes(
    model: WasteModel, plan: WastePlan, itinerary: Itinerary, drive: Drive, timing: Timing
) -> None:
    figures, starts = plan.figures, itinerary.stops_of(START)
    times_s = timing.end_s[itinerary.stops.kind == HOME]
    ends = (itinerary.stops_of(HOME).event + 1).tolist()
    for index, first, end, vehicle_type, time_s in zip(
        starts.route.tolist(),
        starts.event.tolist(),
        ends,
        starts.subject.tolist(),
        times_s.tolist(),
        strict=True,
    ):
        route, truck = plan.routes[index], model.types[vehicle_type]
        route.time_s, route.length_m = time_s, drive.length_m[first:end].sum()
        figures.travel_cost += truck.cost_factor * drive.cost[first:end].sum()
        figures.fixed_cost += truck.fixed_cost
        figures.vehicles += 1
        figures.time_s += route.time_s
        figures.longest_shift_s = max(figures.longest_shift_s, route.time_s)
    if len(times_s):
        figures.shortest_shift_s = times_s.min()
        figures.imbalance_s = np.abs(times_s - times_s.mean()).sum()
    figures.waiting_s = timing.waiting_s

    visits = itinerary.stops_of(TASK)
    messages = [[trip.visits for trip in route.trips] for route in plan.routes]
    columns = (
        visits.route,
        visits.trip,
        visits.visit,
        timing.arrival_s[itinerary.stops.kind == TASK],
    )
    for r, t, v, arrival_s in zip(*(column.tolist() for column in columns), strict=True):
        messages[r][t][v].arrival_s = arrival_s


def _write_loads(model: WasteModel, plan: WastePlan, itinerary: Itinerary, drive: Drive) -> None:
    visits, unloads = itinerary.stops_of(TASK), itinerary.stops_of(DUMP)
    types = itinerary.type_at(unloads.event)  # [trip]
    aboard_kg = np.where(unloads.trip == 0, model.types["start_load_kg"][types], 0.0)
    trip_of = np.searchsorted(unloads.event, visits.event)  # [visit]
    planned_kg = model.planned_kg(plan.credibility)[visits.subject]
    load_kg = aboard_kg + np.bincount(trip_of, planned_kg, minlength=len(unloads.event))
    for r, t, kg in zip(unloads.route.tolist(), unloads.trip.tolist(), load_kg, strict=True):
        plan.routes[r].trips[t].load_kg = kg

    loads = Loads(
        first=np.searchsorted(trip_of, np.arange(len(types) + 1)).astype(np.int32),
        task=visits.subject,
        capacity_kg=model.types["capacity_kg"][types],
        aboard_kg=aboard_kg,
    )
    runs = mean_failures(model, loads)
    plan.figures.expected_failures = runs.sum()
    type_of = types[trip_of]  # [visit]
    for vehicle_type in sorted(set(type_of[runs > 0].tolist())):
        cost = detour_costs(model, vehicle_type)[drive.place[visits.event]]
        # Only a broken route has no way to a dump.
        counted = (type_of == vehicle_type) & np.isfinite(cost)
        plan.figures.expected_failure_cost += (runs[counted] * cost[counted]).sum()


def _write_money(model: WasteModel, plan: WastePlan) -> None:
    """A sum that lacks some route's share would look like a saving, so it is left unset."""
    types = model.instance.vehicle_types
    rated = [
        (route, types[model.type_index[route.vehicle_type]].rates)
        for route in plan.routes
        if route.vehicle_type in model.type_index
    ]
    used = [rates for _, rates in rated] or [truck.rates for truck in types]
    if all(
        r.HasField("cost_per_km") or r.HasField("cost_per_h") or r.HasField("cost_per_day")
        for r in used
    ):
        plan.figures.money = sum(
            rates.cost_per_km * route.length_m / 1000
            + rates.cost_per_h * route.time_s / 3600
            + rates.cost_per_day
            for route, rates in rated
        )
    if all(rates.HasField("co2_kg_per_km") for rates in used):
        plan.figures.co2_kg = sum(rates.co2_kg_per_km * r.length_m / 1000 for r, rates in rated)
