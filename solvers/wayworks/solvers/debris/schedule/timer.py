"""The way from a Solution to a timed Schedule, and back."""

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints, spans
from wayworks.solvers.debris.graph.graph import ReducedGraph
from wayworks.solvers.debris.model import DebrisModel
from wayworks.solvers.debris.schedule.routes import Blockage, Header, Leg, PathStep, Route, Schedule
from wayworks.solvers.debris.schedule.timing import store_and_time
from wayworks.solvers.debris.solution import Score, Solution, joined_ranges
from wayworks.solvers.search.heap import new_heap
from wayworks.solvers.search.records import Records


class Timer:
    """Times solutions on the whole network, or on a reduced graph."""

    def __init__(self, model: DebrisModel, reduced: ReducedGraph | None = None) -> None:
        self.model, self.graph, self.starts = model, model.graph, model.crews["node"]
        if reduced:
            self.graph, self.starts = reduced.graph, reduced.node_of[self.starts]
        header, routes = Header.new(), Route.zeros(len(model.crews))
        header.is_shared, header.committed_stamp = model.shared, NONE
        routes["pace"], routes["candidate"] = 1 / model.crews["rate"], NONE
        blockages, links = Blockage.zeros(2, self.graph.link_count), self.graph.arcs[::2]
        blockages["clear_s"], blockages["opens_s"] = links["clear_s"], links["opens_s"]
        no_legs, no_steps = Leg.zeros(0), PathStep.zeros(0)
        self.schedule = Schedule(header, routes, no_legs, no_steps, blockages, new_heap(0))

    def load(
        self, solution: Solution, row_length: int = 0, spare_rows: int = 0, spare_steps: int = 0
    ) -> None:
        """Put a solution in the schedule, and time it. Rows are packed by default."""
        model, schedule, routes = self.model, self.schedule, self.schedule.routes
        routes["size"] = 1 + np.bincount(solution.crew, minlength=len(routes))
        lengths = np.maximum(routes["size"], row_length)
        starts = routes["first"] = np.cumsum(lengths) - lengths
        legs = Leg.zeros(lengths.sum() + spare_rows * row_length + 1)
        legs["site"][starts] = legs["arc"][starts] = NONE
        legs["node"][starts], legs["arrival_s"][starts] = self.starts, model.crews["start_s"]
        places, is_service = self.leg_places(), solution.site != NONE
        services, sites = places[is_service], solution.site[is_service]
        weights = model.sites["weight"][sites]
        legs["site"][places] = solution.site
        legs["service_s"][services] = model.sites["service_s"][sites]
        legs["weight"][services] = weights / weights.sum()
        needed = 2 * len(solution.arcs) + spare_steps
        if len(schedule.steps) < needed or not len(schedule.steps):
            schedule = schedule._replace(steps=PathStep.zeros(needed + 1), heap=new_heap(needed))
        self.schedule = schedule._replace(legs=legs)
        store_and_time(self.graph.arcs, self.schedule, places, solution.first, solution.arcs)

    def leg_places(self) -> Ints:
        """Return where the legs are, crew by crew, without the starts."""
        routes = self.schedule.routes
        return spans(routes["first"] + 1, routes["size"] - 1)

    def solution_of(self, legs: Records[Leg], sizes: Ints) -> Solution:
        """Return the solution of legs whose paths are in the schedule, given each route's size."""
        first, steps = joined_ranges(legs["first"] + legs["blockage_count"], legs["arc_count"])
        crew = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes - 1)
        arcs = self.schedule.steps["arc"][steps].astype(np.int32)
        return Solution(crew, legs["site"].copy(), first, arcs)

    def score(self, solution: Solution) -> Score:
        self.load(solution)
        routes = self.schedule.routes
        makespan_s, weighted_s = routes["timed_finish_s"].max(), routes["timed_weighted_s"].sum()
        return (weighted_s, makespan_s) if self.model.weighted else (makespan_s, weighted_s)

    def clearing(self, solution: Solution) -> Bools:
        """Mark the steps at which the crew clears the link."""
        self.load(solution)
        links, crew = solution.arcs >> 1, np.repeat(solution.crew, np.diff(solution.first))
        pairs = links.astype(np.int64) * len(self.model.crews) + crew
        marks = np.zeros(len(links), dtype=np.bool_)
        marks[np.unique(pairs, return_index=True)[1]] = True
        marks &= self.graph.arcs["clear_s"][solution.arcs] > 0
        if self.model.shared:
            marks &= self.schedule.blockages["clearer"][1, links] == crew
        return marks
