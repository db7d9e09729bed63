"""Rough figures of how long the work takes, for choices that must be made before any search."""

from wayworks.files.waste.importing.amounts import Load
from wayworks.v1.waste_pb2 import WasteInstance

# Plans for real towns drive 2 to 3.2 times as long as it takes to pass their tasks once.
_DRIVING = 2.5
_BIN_DRIVE_S = 30


def work_s(load: Load) -> float:
    street = load.street
    pass_s = 3.6 * street.length_m / street.road.speed_kmh
    return load.amount.service_s + (_DRIVING * pass_s if load.along_m is None else _BIN_DRIVE_S)


def driving_s(instance: WasteInstance) -> list[float]:
    """Return each task's share of the driving, for one visit."""
    pass_s = {link.id: link.time_s for link in instance.network.links}
    return [_DRIVING * pass_s.get(task.link, 0) for task in instance.tasks]
