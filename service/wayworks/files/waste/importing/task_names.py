"""The tasks that a cell of today's routes stands for."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from wayworks.files.importing.names import Names
from wayworks.solvers.arrays import Floats
from wayworks.v1.waste_pb2 import WasteInstance

Groups = Mapping[str, list[str]]  # The ids of tasks, by a name.

_PIECE = re.compile(r"(-\d+)+$")  # As in the link w12.0-2.
_PART = re.compile(r"\.\d+(-\d+)*$")  # What a link's id adds to that of its way.


class TaskNames:
    def __init__(self, instance: WasteInstance, zones: Groups) -> None:
        self._instance, self._zones = instance, zones
        self.tasks = {task.id: task for task in instance.tasks}
        self._spellings = Names(self.tasks)
        self.task_of_bin = {name: task.id for task in instance.tasks for name in task.bins}
        self._pieces = defaultdict(list)
        for task in instance.tasks:
            if task.link and task.id.startswith(task.link):
                whole = _PIECE.sub("", task.link) + task.id.removeprefix(task.link)
                self._pieces[whole].append(task.id)

    def in_order(self, name: str) -> list[str]:
        """Return a task, or the pieces of one whose link has been cut, if the name is of either."""
        if name in self.tasks:
            return [name]
        return self._pieces.get(name) or list(filter(None, [self._spellings.find(name)]))

    def at_place(self, name: str, first: str = "") -> list[str]:
        """Return the tasks of a link, a line, a zone or a street. `first` says where to begin."""
        for kind in sorted(self._places, key=lambda kind: kind != first):
            groups, names = self._places[kind]
            if found := names.find(name) or names.find(" ".join(name.split())):
                return groups[found]
        return []

    @cached_property
    def _places(self) -> dict[str, tuple[Groups, Names]]:
        street_of = {link.id: link.name for link in self._instance.network.links}
        lines, streets = defaultdict(list), defaultdict(list)
        for task in (task for task in self._instance.tasks if task.link):
            way = _PART.sub("", task.link)
            for name in {task.link, _PIECE.sub("", task.link), way, way.removeprefix("w")}:
                lines[name].append(task.id)
            streets[" ".join(street_of.get(task.link, "").casefold().split())].append(task.id)
        streets.pop("", None)
        places: dict[str, Groups] = {"line": lines, "zone": self._zones, "street": streets}
        return {kind: (groups, Names(groups)) for kind, groups in places.items()}

    def finder_of(self, tasks: Sequence[str]) -> KDTree:
        return KDTree(np.reshape([self.points[name] for name in tasks], (-1, 2)))

    @cached_property
    def points(self) -> dict[str, Floats]:
        """Each task's middle, in any unit that is the same both ways."""
        network = self._instance.network
        x, y, lon, lat = np.transpose(
            [(n.position.x, n.position.y, n.position.lon, n.position.lat) for n in network.nodes]
        )
        spots = np.column_stack([x + lon * np.cos(np.radians(lat.mean())), y + lat])
        at = {node.id: spot for node, spot in zip(network.nodes, spots, strict=True)}
        at_link = {link.id: (at[link.from_node] + at[link.to_node]) / 2 for link in network.links}
        return {t.id: at_link[t.link] if t.link else at[t.node] for t in self._instance.tasks}
