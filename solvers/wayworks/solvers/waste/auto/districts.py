"""Cutting tasks into compact districts of given sizes, by recursive bisection.

As in inertial flow (Schild and Sommer 2015), each cut is the best of some straight ones. The map
is drawn from driving costs and not from positions, so it knows the rivers and needs no positions.
"""

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.waste.auto.problem_data import ProblemData

PIVOTS = 16  # A task's place is its distance from each of so many.
SMOOTHINGS = 6  # One-way streets would make the cuts ragged.
ANGLES = 16


class Atlas:
    def __init__(self, data: ProblemData) -> None:
        self.ends = data.roster.source.touched_nodes[data.roster.task]
        tasks = np.flatnonzero(data.servable).astype(np.int32)
        nearest, lines = np.full(len(tasks), np.inf), []
        pivot = tasks[data.remoteness[tasks].argmax()]
        for _ in range(PIVOTS):
            away = data.distances_from(pivot).clip(0).astype(np.float64)
            usual = np.median(away[np.isfinite(away)])
            lines.append(np.minimum(away, 5 * usual + 1))  # Or a closed road would be all there is.
            nearest = np.minimum(nearest, lines[-1])
            pivot = tasks[nearest.argmax()]
        self.places = np.zeros((len(data.servable), PIVOTS))
        self.places[tasks] = np.column_stack([self.smoothed(tasks, line) for line in lines])

    def smoothed(self, tasks: Ints, values: Floats) -> Floats:
        """Average each task's value with those of the tasks that it touches."""
        ends = self.ends[tasks]
        degree = np.bincount(ends.ravel()).clip(1)
        for _ in range(SMOOTHINGS):
            at_nodes = np.bincount(ends.ravel(), values.repeat(2)) / degree
            values = (at_nodes[ends[:, 0]] + at_nodes[ends[:, 1]]) / 2
        return values

    def split(self, tasks: Ints, work: Floats, shares: Floats, rng: np.random.Generator) -> Ints:
        """Return each task's district, so that their work is in the ratio of the shares."""
        district = np.zeros(len(tasks), dtype=np.int32)
        if len(shares) == 1 or len(tasks) == 0:
            return district
        places = self.places[tasks] - self.places[tasks].mean(axis=0)
        plane = places @ np.linalg.eigh(places.T @ places)[1][:, :-3:-1]
        ends = np.unique(self.ends[tasks], return_inverse=True)[1].reshape(-1, 2)
        middle, turn = len(shares) // 2, rng.uniform(-0.5, 0.5)
        wanted = work.sum() * shares[:middle].sum() / shares.sum()

        def side_at(step: int) -> Bools:
            angle = 2 * np.pi * (step + turn) / ANGLES
            order = np.argsort(plane @ [np.cos(angle), np.sin(angle)], kind="stable")
            is_first = np.zeros(len(tasks), dtype=np.bool_)
            is_first[order[np.cumsum(work[order]) - work[order] / 2 < wanted]] = True
            return is_first

        def shared_nodes(is_first: Bools) -> int:
            touched = np.zeros((2, ends.max() + 1), dtype=np.bool_)
            touched[is_first[:, None].astype(np.intp), ends] = True
            return int(np.count_nonzero(touched[0] & touched[1]))

        first = min(map(side_at, range(ANGLES)), key=shared_nodes)
        district[first] = self.split(tasks[first], work[first], shares[:middle], rng)
        district[~first] = middle + self.split(tasks[~first], work[~first], shares[middle:], rng)
        return district
