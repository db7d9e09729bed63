"""Replans of waste for tests."""

from datetime import timedelta

from tests.imports import derived
from tests.waste_instances import instance, link, request_for, task, truck
from tests.waste_weeks import at, plan_of, route, window
from wayworks.solvers import evaluate, validate
from wayworks.v1.solver_pb2 import Plan, SolveResponse


def replanned(waste, plan, now=None, notes=(), **options):
    """Derive from a plan, which may lack its paths. `now` is a clock time or seconds."""
    request = request_for(waste)
    request.notes.extend(notes)
    if now is not None:
        options["at"] = timedelta(seconds=at(now) if isinstance(now, str) else now)
    found = derived("replan", request, SolveResponse(waste={"plans": [plan]}), **options)
    assert validate(found.request).valid, validate(found.request).findings
    return found


def again(found, now=None, **options):
    """Derive from a derived request, as if the search had kept its initial_plan."""
    waste = found.request.waste
    return replanned(waste, waste.initial_plan, now, found.notes, **options)


def baseline_of(found, plan=None):
    plan = found.request.waste.initial_plan if plan is None else plan
    return evaluate(found.request, Plan(waste=plan))


def type_of(found, vehicle, day=0):
    waste = found.request.waste
    driven = [
        r.vehicle_type for r in waste.initial_plan.routes if (r.vehicle, r.day) == (vehicle, day)
    ]
    [kind] = (
        kind
        for kind in waste.vehicle_types
        if (
            kind.id in driven if driven else kind.vehicle == vehicle and day in (kind.days or [day])
        )
    )
    return kind


def trucks_on(found, day=0):
    types = found.request.waste.vehicle_types
    return sum(kind.count for kind in types if day in (kind.days or [day]))


def tasks_of(found):
    return {each.id: each for each in found.request.waste.tasks}


def two_loops(days=0, **fields):
    """Two blocks that meet at the depot A, each of three streets that take ten minutes.

    Ann drives A-B-C-A and Bob A-D-E-A, from 7:00 on each day. The third truck is a spare.
    """
    names = {"AB": "Mill Lane", "BC": "Mill Lane", "CA": "High Street", "DE": "Quay"}
    ids = ["AB", "BC", "CA", "AD", "DE", "EA"]
    every_day = [{"days": range(days)}] if days else []
    fields = {"count": 3, "fixed_cost": 500, "hours": window("7:00", "15:00"), **fields}
    waste = instance(
        [link(each, 600, name=names.get(each, "")) for each in ids],
        [task(each, bins=[f"{each}1", f"{each}2"], day_patterns=every_day) for each in ids],
        trucks=[truck(**fields)],
        days=days,
        day_names=["Monday", "Tuesday", "Wednesday"][:days],
        default_skip_cost=100_000,
        turn_rules={"ban_u_turns": True, "u_turn_time_s": 30},
    )
    crews = {"Ann": ids[:3], "Bob": ids[3:]}
    routes = [route(own, vehicle=n, day=d) for d in range(days or 1) for n, own in crews.items()]
    return waste, plan_of(*routes)
