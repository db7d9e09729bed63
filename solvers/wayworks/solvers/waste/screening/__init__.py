"""What can be known of an instance before a search: what can be served, and by which trucks."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.checks import number
from wayworks.solvers.findings import counted, error, errors_in, named, warning
from wayworks.solvers.waste.model import FIT_TOLERANCE, WasteModel, read_model
from wayworks.solvers.waste.screening import causes, obstacles, pins
from wayworks.solvers.waste.screening.access import access_by_type, any_by_task, min_by_task
from wayworks.solvers.waste.screening.days import Days, service_days
from wayworks.solvers.waste.screening.fleet import fleet_faults
from wayworks.solvers.waste.screening.timely import Hurdle
from wayworks.v1 import waste_pb2
from wayworks.v1.solve_pb2 import Finding


@dataclass(frozen=True)
class Screening:
    """An instance at one level of credibility. No feasible plan uses a mode that is not `usable`.

    The reverse need not hold. A usable mode may fit the clock only on the quickest paths, or be
    open only to a truck that turns round in a dump on another trip.
    """

    model: WasteModel
    level: float
    weight_kg: Floats  # [task]; as planned
    carries: Bools  # [type, task]; the type has trucks, and they may serve it and have room
    usable: Bools  # [type, mode]
    servable: Bools  # [task]; some mode of it is usable
    reasons: Ints  # [task]; the UnservedReason if it is left out
    days: Days
    broken_pins: list[tuple[list[int], str]]  # Tasks, and why their pins cannot be kept.

    @cached_property
    def alone_cost(self) -> Floats:
        """[type, task]: the cost of a route for that task alone, without the fixed cost.

        It takes the cheapest paths, whatever the clock. It is infinite if the type cannot serve
        the task, or can do so only together with another trip.
        """
        costs = [access.alone_cost for access in access_by_type(self.model)]
        return np.stack([min_by_task(self.model, c) for c in np.where(self.usable, costs, np.inf)])

    @cached_property
    def findings(self) -> list[Finding]:
        """Errors for what makes the instance infeasible, then warnings.

        A search passes them on in its outcome. A sweep passes on those of one level only.
        """
        model, required = self.model, bool(self.model.tasks.required.any())
        if not model.types["max_count"].any():
            report = error if required else warning
            message = "there is no truck, because every vehicle type has a count of 0"
            return [report("FLEET_TOO_SMALL", message, "waste.vehicle_types", model.type_index)]
        allowed = np.any(model.week.may_serve[model.types["max_count"] > 0], axis=0)
        carried, timely = np.any(self.carries, axis=0), self.days.staffed != 0
        unreachable = carried & (self.reasons == waste_pb2.UNSERVED_REASON_UNREACHABLE)
        no_days = timely & ~self.servable & ~model.week.pinned
        can_serve = np.stack([any_by_task(model, usable) for usable in self.usable])
        findings = [
            *obstacles.closed_dumps(model, required),
            *causes.no_truck(model, ~allowed),
            *causes.too_heavy(model, allowed & ~carried, self.weight_kg),
            *obstacles.unreachable(model, unreachable, self.carries),
            *causes.too_far(model, carried & ~unreachable & ~timely, self.carries),
            *causes.no_days(model, no_days, self.days.staffed),
            *(obstacles.obstacle(model, "PIN_IMPOSSIBLE", *each) for each in self.broken_pins),
            *pins.overworked_trucks(model, self.weight_kg, self.servable),
            *pins.idle_pins(model),
            *fleet_faults(model, self.weight_kg, can_serve, self.days),
        ]
        return sorted(findings, key=lambda finding: -finding.severity)

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that no plan exists at this level."""
        return bool(errors_in(self.findings))


def screen(model: WasteModel, level: float) -> Screening:
    """The paths are found at the first call for a model, so further levels cost little."""
    weight_kg, task, types = model.planned_kg(level), model.modes.task, model.types
    fits, accesses = _has_room(model, weight_kg), access_by_type(model)
    carries = fits & (types["max_count"] > 0)[:, None]
    route_s = np.stack([access.route_s for access in accesses])
    reaches = carries[:, task] & np.isfinite(route_s)
    usable = reaches & (route_s <= types["max_time_s"][:, None])
    usable &= np.stack([access.hurdle == Hurdle.NONE for access in accesses])
    can_serve = np.stack([any_by_task(model, modes) for modes in usable])
    days = service_days(model, can_serve)
    broken_pins = pins.broken_pins(model, can_serve, days.staffed)
    for tasks, _ in broken_pins:
        days.possible[tasks] = 0
    for modes, working in zip(usable, types["days"], strict=True):
        modes &= (days.possible & working != 0)[task]
    servable = any_by_task(model, np.any(usable, axis=0))
    applies = {
        waste_pb2.UNSERVED_REASON_TOO_HEAVY: ~fits.any(axis=0),
        waste_pb2.UNSERVED_REASON_UNREACHABLE: ~any_by_task(model, np.any(reaches, axis=0)),
        waste_pb2.UNSERVED_REASON_TOO_FAR: ~servable,
    }
    reasons = np.select([*applies.values()], [*applies], waste_pb2.UNSERVED_REASON_NOT_CHOSEN)
    return Screening(
        model,
        level,
        weight_kg,
        carries,
        usable,
        servable,
        reasons.astype(np.int32),
        days,
        broken_pins,
    )


def _has_room(model: WasteModel, weight_kg: Floats) -> Bools:
    """Mark by type and task where the type may serve the task, and can have room for it."""
    week, fits = model.week, model.week.may_serve.copy()
    for own, truck, rooms in zip(fits, model.types, week.capacities, strict=True):
        aboard_kg = truck.start_load_kg + weight_kg
        own &= (weight_kg <= truck.max_load_kg) & (aboard_kg <= truck.max_day_kg + FIT_TOLERANCE)
        own &= (week.loads <= rooms + FIT_TOLERANCE).all(axis=1)
        # What does not fit beside the start load needs a first trip with another task.
        fits_first = own & (aboard_kg <= truck.max_load_kg)
        if truck.max_trips == 1 or not fits_first.any():
            own &= fits_first
    return fits


def screen_instance(instance: waste_pb2.WasteInstance) -> list[Finding]:
    """For Validate. A sweep is held to its lightest weights, as one level is enough for a plan."""
    if not instance.tasks:
        return []
    model = read_model(instance)
    return screen(model, 0.0 if instance.uncertainty.sweep else model.credibility).findings


def no_full_plan(model: WasteModel, left_out_tasks: Iterable[int]) -> Finding:
    """For a search whose best attempt left out these required tasks."""
    names = [model.task_ids[task] for task in left_out_tasks]
    left = f"; its best left out {counted(len(names), 'task')}: {named(names)}" if names else ""
    message = (
        f"the search found no plan with room for every task that must be served{left}."
        " One may exist: allow more time or more trucks, or give the tasks a skip_cost"
    )
    return error("NO_FULL_PLAN", message, "waste.tasks", names)


def no_plan_exists(model: WasteModel) -> Finding:
    """For a search that has tried every plan."""
    message = (
        "a search of every possible plan found none with room for all the tasks that must be"
        " served: allow more trucks, trips or time, or give tasks a skip_cost"
    )
    return error("NO_PLAN_EXISTS", message, "waste.vehicle_types", model.type_index)


def level_infeasible(screening: Screening) -> Finding:
    """For a level that a sweep leaves out. Only an infeasible screening makes that a proof."""
    level, faults = number(screening.level), errors_in(screening.findings)
    if faults:
        message = f"there is no plan at credibility {level}: {faults[0].message}"
    else:
        message = f"the search found no plan at credibility {level}, though one may exist"
    ids = dict.fromkeys(name for fault in faults for name in fault.ids)
    return warning("LEVEL_INFEASIBLE", message, "waste.uncertainty.sweep", ids)
