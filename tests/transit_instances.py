"""Transit instances for tests, and plain versions of the model to compare with."""

import heapq
import math
import random
from collections import defaultdict
from itertools import combinations, pairwise, permutations, product

from wayworks.solvers import evaluate, solve
from wayworks.v1.solver_pb2 import Plan, SolveRequest
from wayworks.v1.transit_pb2 import TransitInstance, TransitPlan


def solved(instance, **options):
    options = {"iteration_limit": 30_000, "threads": 1} | options
    return solve(SolveRequest(transit=instance, options=options))


def scored(instance, plan):
    return evaluate(SolveRequest(transit=instance), Plan(transit=plan))


def codes(answer):
    return [finding.code for finding in answer.findings]


def points_of(response):
    figures = [plan.figures for plan in response.transit.plans]
    return [value for f in figures for value in (f.buses or f.route_time_s, f.mean_trip_s)]


def front_of(points):
    """Return the undominated points as one flat list, which pytest.approx can compare."""
    front = []
    for cost, trip_s in sorted((round(cost, 7), trip_s) for cost, trip_s in points):
        if not front or trip_s < front[-1] - 1e-7:
            front += [cost, trip_s]
    return front


def routes(*paths):
    """Each path is a string with a letter for each stop."""
    return TransitPlan(routes=[{"id": path, "stops": list(path)} for path in paths])


def services(**buses):
    return TransitPlan(services=[{"line": line, "buses": count} for line, count in buses.items()])


def design(links, demand, **fields):
    """Links and demand map two letters to seconds and to trips."""
    instance = TransitInstance(design={"max_routes": 3} | fields)
    job = instance.design
    for stop in sorted(set("".join([*links, *demand]))):
        job.network.nodes.add(id=stop)
    for pair, time_s in links.items():
        job.network.links.add(id=pair, from_node=pair[0], to_node=pair[1], time_s=time_s)
    for pair, trips in demand.items():
        job.demand.add(origin=pair[0], destination=pair[1], trips_per_h=trips)
    return instance


def fleet(lines, demand=None, **fields):
    """A line is named by its stops, and has the seconds of each leg."""
    instance = TransitInstance(fleet={"max_buses": 10} | fields)
    job = instance.fleet
    for stop in sorted(set("".join([*lines, *(demand or ())]))):
        job.stops.add(id=stop)
    for stops, run_s in lines.items():
        line = job.lines.add(id=stops, round_trip_s=2 * sum(run_s))
        line.patterns.add(stops=list(stops), run_s=run_s)
        line.patterns.add(stops=list(stops[::-1]), run_s=run_s[::-1])
    for pair, trips in (demand or {}).items():
        job.demand.add(origin=pair[0], destination=pair[1], trips_per_h=trips)
    return instance


def random_design(seed, stops=6, extra_links=2, is_tight=True):
    rng, names = random.Random(seed), [chr(ord("a") + n) for n in range(stops)]
    pairs = [rng.choice(names[max(0, n - 4) : n]) + names[n] for n in range(1, stops)]
    pairs += map("".join, rng.sample(list(combinations(names, 2)), extra_links))
    time_s = rng.choice([lambda: 60 * rng.randint(1, 9), lambda: rng.uniform(50, 600)])
    wanted = rng.sample(list(permutations(names, 2)), rng.randint(2, 3 * stops))
    instance = design(
        {pair: time_s() for pair in pairs},
        {"".join(pair): rng.randint(1, 50) for pair in wanted},
        max_routes=rng.randint(1, 3) if is_tight else stops // 2,
        transfer_penalty_s=rng.choice([0, 300, 300]),
    )
    job = instance.design
    for link in job.network.links if rng.random() < 0.4 else ():
        link.reverse_time_s = time_s()
    if rng.random() < 0.3:
        job.kept_routes.add(id="kept", stops=list(pairs[0]))
    if is_tight:
        limits = {
            "min_routes": rng.randint(1, job.max_routes),
            "min_stops": 3,
            "max_stops": rng.randint(3, 5),
            "max_route_time_s": rng.uniform(600, 1500),
            "route_time_budget_s": rng.uniform(1000, 3000),
            "terminals": rng.sample(names, stops - 2),
            "required_stops": names,
        }
        job.MergeFrom(type(job)(**{k: v for k, v in limits.items() if rng.random() < 0.3}))
    return instance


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


def random_fleet(seed, with_demand):
    rng = random.Random(seed)
    paths = {"".join(rng.sample("abcde", rng.randint(2, 4))) for _ in range(3)}
    lines = {path: [rng.randint(100, 700) for _ in path[1:]] for path in sorted(paths)}
    demand = {"".join(rng.sample("abcde", 2)): rng.randint(10, 250) for _ in range(8)}
    instance = fleet(lines, demand if with_demand else None, max_buses=rng.randint(3, 13))
    job = instance.fleet
    job.transfer_penalty_s, job.bus_capacity = rng.choice([0, 300]), rng.choice([40, 64, 200])
    job.min_headway_s, job.max_headway_s = rng.choice([120, 400]), rng.choice([1500, 3600])
    job.headways_s.extend(rng.choice([(), (300, 450, 600, 900, 1200, 1800)]))
    for line in job.lines:
        line.layover_s = rng.choice([0, 200])
        if rng.random() < 0.15:
            line.fixed_buses = rng.randint(1, 3)
        if not with_demand:
            line.boardings_per_h, line.mean_ride_s = rng.randint(1, 500), rng.randint(0, 600)
            line.peak_load_per_h = rng.randint(0, 300)
    return instance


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
