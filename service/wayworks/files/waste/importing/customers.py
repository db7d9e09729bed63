"""A benchmark of customers at points, as a request with a matrix and its published costs."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wayworks.files.errors import FileError, OptionError
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.solvers.arrays import Floats
from wayworks.solvers.findings import counted, quoted
from wayworks.v1.waste_pb2 import WasteInstance, Window

MAX_NODES = 4000  # Their matrix takes 128 MB.
LARGEST = 1e9
_ROUNDINGS: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "whole": ("rounded to whole numbers", lambda legs: np.floor(legs + 0.5)),
    "tenths": ("cut to one decimal", lambda legs: np.floor(10 * legs) / 10),
    "thousandths": ("rounded to three decimals", lambda legs: np.round(1000 * legs) / 1000),
    "none": ("not rounded", lambda legs: legs),
}


class Vehicle(NamedTuple):
    capacity: float
    customers: frozenset[int] | None = None  # The nodes that it may serve, or None for all.


class Case(NamedTuple):
    """Arrays are by node, and the nodes count from 0, as in solution files."""

    points: Floats | None
    demand: Floats
    service: Floats
    windows: Floats | None  # The depot's are the trucks' hours.
    vehicles: Sequence[Vehicle]  # One stands for the whole fleet.
    fleet_size: int | None
    rounding: str  # The usual one for its kind.
    depot: int = 0
    legs: Floats | None = None  # Where the file fixes them.
    max_duration: float | None = None


def numbers_in(words: Sequence[str], file: InputFile, line: int) -> list[float]:
    numbers = []
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            raise FileError.at(file, f"{quoted(word)} is not a number", f"line {line}") from None
        if not abs(numbers[-1]) <= LARGEST:
            raise FileError.at(file, f"{quoted(word)} is beyond {LARGEST:,.0f}", f"line {line}")
    return numbers


def euclidean(points: Floats) -> Floats:
    x, y = points.T
    return np.asarray(np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2))


def instance_of(case: Case, rounding: str, report: Report) -> WasteInstance:
    """Each route is one trip, the depot is a free dump, and a unit of distance takes a second."""
    instance, depot = WasteInstance(), str(case.depot)
    instance.matrix.time_s.extend(_legs_of(case, rounding, report).ravel().tolist())
    instance.dumps.add(id="depot", node=depot)
    windows = [] if case.windows is None else [Window(open_s=a, close_s=b) for a, b in case.windows]
    alike = Counter(case.vehicles)
    ids = {v: f"truck{case.vehicles.index(v) + 1}" if len(alike) > 1 else "truck" for v in alike}
    for vehicle, count in alike.items():
        instance.vehicle_types.add(
            id=ids[vehicle],
            depot_node=depot,
            capacity_kg=vehicle.capacity,
            count=count if len(case.vehicles) > 1 else case.fleet_size,
            shift_s=case.max_duration,
            max_trips=1,
            hours=windows[case.depot] if windows else None,
        )
    for node in range(len(case.demand)):
        position = None if case.points is None else dict(zip("xy", case.points[node], strict=True))
        instance.network.nodes.add(id=str(node), position=position)
        if node != case.depot:
            allowed = [ids[v] for v in alike if v.customers is None or node in v.customers]
            instance.tasks.add(
                id=str(node),
                node=str(node),
                demand_kg=case.demand[node],
                service_time_s=case.service[node],
                windows=windows[node : node + 1],
                vehicle_types=allowed if len(allowed) < len(alike) else (),
            )
    report.keep(f"{counted(len(instance.tasks), 'task')} and a matrix")
    return instance


def _legs_of(case: Case, rounding: str, report: Report) -> Floats:
    if case.legs is not None:
        if rounding:
            raise OptionError("rounding", "this file gives its distances, or how to round them")
        return case.legs
    assert case.points is not None
    words, rounded = _ROUNDINGS[rounding or case.rounding]
    if not rounding:
        message = (
            f"Distances are {words}, as is usual for such files. --rounding gives another rule"
        )
        report.guess("ROUNDING", message)
    return rounded(euclidean(case.points))
