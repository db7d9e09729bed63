"""Plain versions of both transit models, and their fronts by enumeration."""

import heapq
import math
from collections import defaultdict
from itertools import combinations, pairwise, product


def front_of(points):
    """Return the undominated points as one flat list, which pytest.approx can compare."""
    front = []
    for cost, trip_s in sorted((round(cost, 7), trip_s) for cost, trip_s in points):
        if not front or trip_s < front[-1] - 1e-7:
            front += [cost, trip_s]
    return front


def _link_times(job):
    times = {}
    for link in job.network.links:
        times[link.from_node, link.to_node] = link.time_s
        times[link.to_node, link.from_node] = link.reverse_time_s or link.time_s
    return times


def plain_design_point(job, paths):
    """Return the route time and the mean trip by Dijkstra, or None if the stops are not joined."""
    times, rides = _link_times(job), defaultdict(list)
    for way in [*paths, *(path[::-1] for path in paths)]:
        for first, last in combinations(range(len(way)), 2):
            rides[way[first]].append(
                (way[last], sum(map(times.get, pairwise(way[first : last + 1]))))
            )

    def from_stop(origin):
        best, queue = {}, [(0, origin)]
        while queue:
            time_s, stop = heapq.heappop(queue)
            if stop not in best:
                best[stop] = time_s
                for end, ride_s in rides[stop]:
                    heapq.heappush(queue, (time_s + ride_s + job.transfer_penalty_s, end))
        return best

    needed = {
        *job.required_stops,
        *(s for row in job.demand for s in (row.origin, row.destination)),
    }
    if not needed.union(*paths) <= from_stop(paths[0][0]).keys():
        return None
    best = {origin: from_stop(origin) for origin in {row.origin for row in job.demand}}
    total_s = sum(row.trips_per_h * best[row.origin][row.destination] for row in job.demand)
    trip_s = total_s / sum(row.trips_per_h for row in job.demand) - job.transfer_penalty_s
    return sum(times[a, b] + times[b, a] for path in paths for a, b in pairwise(path)) / 2, trip_s


def plain_design_front(job):
    times, kept = _link_times(job), [tuple(route.stops) for route in job.kept_routes]
    paths = [(node.id,) for node in job.network.nodes]
    for path in paths:
        paths += [(*path, b) for a, b in times if a == path[-1] and b not in path]
    legal = [
        path
        for path in paths
        if path[0] < path[-1]
        and (job.min_stops or 2) <= len(path) <= (job.max_stops or math.inf)
        and sum(times[a, b] + times[b, a] for a, b in pairwise(path)) / 2
        <= (job.max_route_time_s or math.inf)
        and {path[0], path[-1]} <= set(job.terminals or path)
        and not {path, path[::-1]} & set(kept)
    ]
    counts = range(max(job.min_routes, len(kept), 1), job.max_routes + 1)
    sets = (kept + list(s) for count in counts for s in combinations(legal, count - len(kept)))
    points = filter(None, (plain_design_point(job, each) for each in sets))
    return front_of(p for p in points if p[0] <= (job.route_time_budget_s or math.inf))


def plain_assignment(job, headways_s):
    """Return the mean trip and each line's peak load, by Spiess and Florian's own label setting."""
    edges = []  # From, to, seconds, frequency, and the leg that it rides.
    for line in job.lines:
        for way, pattern in enumerate(line.patterns):
            for at, (start, end) in enumerate(pairwise(pattern.stops)):
                leaving, arrived = (line.id, way, at, "leaving"), (line.id, way, at + 1, "arrived")
                edges.append((start, leaving, 0, 1 / headways_s[line.id], None))
                edges.append((leaving, arrived, pattern.run_s[at], math.inf, (line.id, way, at)))
                edges.append((arrived, end, None, math.inf, None))
                edges.append((arrived, (line.id, way, at + 1, "leaving"), 0, math.inf, None))
    loads, trips, total_s = defaultdict(float), 0, 0
    for goal in {row.destination for row in job.demand}:
        time_s, frequency, taken = defaultdict(lambda: math.inf, {goal: 0}), defaultdict(float), []
        left = [
            (
                *e[:2],
                job.transfer_penalty_s * (e[1] != goal) + 1e-9 if e[2] is None else e[2],
                *e[3:],
            )
            for e in edges
        ]
        while left:
            left.remove(edge := min(left, key=lambda e: time_s[e[1]] + e[2]))
            start, onward_s, rate = edge[0], time_s[edge[1]] + edge[2], edge[3]
            if onward_s < time_s[start] - 1e-6:
                so_far = frequency[start] * time_s[start] if frequency[start] else 0.5
                frequency[start] += rate
                time_s[start] = (
                    onward_s if rate == math.inf else (so_far + rate * onward_s) / frequency[start]
                )
                taken.append(edge)
        riders = defaultdict(float)
        for row in job.demand:
            if row.destination == goal and time_s[row.origin] < math.inf:
                riders[row.origin] += row.trips_per_h
                trips, total_s = (
                    trips + row.trips_per_h,
                    total_s + row.trips_per_h * time_s[row.origin],
                )
        for start, end, _, rate, leg in reversed(taken):
            flow = riders[start] * (1 if rate == math.inf else rate / frequency[start])
            riders[end] += flow
            loads[leg] += flow
    peaks = [
        max([0] + [n for leg, n in loads.items() if leg and leg[0] == line.id])
        for line in job.lines
    ]
    return total_s / (trips or 1), peaks


def plain_fleet_front(job):
    points = []
    for buses in product(
        *(
            [line.fixed_buses] if line.fixed_buses else range(1, job.max_buses + 1)
            for line in job.lines
        )
    ):
        least = [
            max((line.round_trip_s + line.layover_s) / n, job.min_headway_s)
            for line, n in zip(job.lines, buses, strict=True)
        ]
        headways = [
            min((h for h in job.headways_s or [x] if h >= x), default=math.inf) for x in least
        ]
        if sum(buses) > job.max_buses or max(headways) > job.max_headway_s:
            continue
        if job.demand:
            trip_s, peaks = plain_assignment(
                job, {line.id: h for line, h in zip(job.lines, headways, strict=True)}
            )
        else:
            total_s = sum(
                x.boardings_per_h * (h / 2 + x.mean_ride_s)
                for x, h in zip(job.lines, headways, strict=True)
            )
            trip_s = total_s / sum(line.boardings_per_h for line in job.lines)
            peaks = [line.peak_load_per_h for line in job.lines]
        if all(
            load * h <= 3600 * job.bus_capacity + 1e-6
            for load, h in zip(peaks, headways, strict=True)
        ):
            points.append((sum(buses), trip_s))
    return front_of(points)
