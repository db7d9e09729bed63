"""What each thread does with its time, for each focus. A schedule goes on until it is closed."""

import math
from collections.abc import Iterator

import numpy as np

from wayworks.solvers.transit.design.pilot import K, Pilot
from wayworks.solvers.transit.design.town import Plan

# Moves for each unit of a design's size. A longer run gains less than a second one.
PASSENGER_MOVES = K("PM", 20_000)
OPERATOR_MOVES = K("OM", 600)
ENDS_UNTIL, SWEEP_UNTIL = K("EU", 0.2), K("SU", 0.6)  # Shares of a search for the front.
POLISH_FROM = 0.93  # The share from which the cheapest plan is only made quicker.
PRICES = 0.4, 250  # The sweep's range, as grains of trip for a link of route time.
SWEEP_RUNS = 12


def schedule(pilot: Pilot, place: int, start: Plan) -> Iterator[None]:
    """`place` is the thread's number."""
    yield from pilot.make_legal(start)
    while not pilot.archive.plans:  # It comes in at the end of the step.
        pilot.chain.needs_harvest = True
        yield
    if pilot.model.objectives == ("mean_trip_s",):
        yield from _for_passengers(pilot, 1.0)
    elif pilot.model.objectives == ("route_time_s",):
        yield from _for_operator(pilot, POLISH_FROM)
    else:
        yield from _outline_front(pilot, place)
        while True:
            yield from _fill_front(pilot)
    while True:
        yield from _polish(pilot)


def _growing(pilot: Pilot, most: float, until: float) -> Iterator[float]:
    """Yield the lengths of runs, starting short so that a good plan comes early."""
    moves = most / K("G0", 64)
    while pilot.share() < until:
        yield min(moves, most)
        moves *= 8


def _for_passengers(pilot: Pilot, until: float) -> Iterator[None]:
    for moves in _growing(pilot, PASSENGER_MOVES * pilot.size, until):
        pilot.weigh_from(pilot.archive.plans[-1])
        yield from pilot.save_trip_time(1.0, moves, until)


def _for_operator(pilot: Pilot, until: float) -> Iterator[None]:
    for moves in _growing(pilot, OPERATOR_MOVES * pilot.size, until):
        yield from pilot.save_route_time(moves, until)
        if pilot.archive.proven:
            return


def _polish(pilot: Pilot) -> Iterator[None]:
    """Look for a quicker plan beside the one that would be returned."""
    moves = 300 * pilot.size
    if pilot.model.objectives == ("mean_trip_s",):
        pilot.weigh_from(pilot.archive.plans[-1])
        yield from pilot.save_trip_time(0.0, moves, 1.0)
    else:
        cost_s, trip_s = pilot.archive.points[0]
        price = trip_s / pilot.link_s * math.exp(pilot.rng.uniform(-5, -2))
        pilot.weigh_from(pilot.archive.plans[0])
        yield from pilot.weigh(price, 0.5, moves, 1.0, cost_s)


def _outline_front(pilot: Pilot, place: int) -> Iterator[None]:
    """Find both ends, and then sweep the price of route time from each end towards the middle."""
    threads = pilot.effort.crew.size
    sides = (0, 1) if threads == 1 else (place % 2,)
    for turn, side in enumerate(sides, start=1):
        until = ENDS_UNTIL * turn / len(sides)
        yield from _for_operator(pilot, until) if side else _for_passengers(pilot, until)
    prices = np.geomspace(*PRICES, SWEEP_RUNS) * pilot.grain_s / pilot.link_s
    prices *= (prices[1] / prices[0]) ** (place // 2 / math.ceil(threads / 2))
    halves = prices[: SWEEP_RUNS // 2], prices[: SWEEP_RUNS // 2 - 1 : -1]
    mine = [price for side in sides for price in halves[side].tolist()]
    for turn, price in enumerate(mine, start=1):
        points = pilot.archive.points
        pilot.weigh_from(pilot.archive.plans[(points[:, 1] + price * points[:, 0]).argmin()])
        until = ENDS_UNTIL + (SWEEP_UNTIL - ENDS_UNTIL) * turn / len(mine)
        yield from pilot.weigh(price, K("SW", 1.0), PASSENGER_MOVES * pilot.size / 8, until)


def _fill_front(pilot: Pilot) -> Iterator[None]:
    """Make one run from a random place on the front, at the front's slope there."""
    points, plans, rng = pilot.archive.points, pilot.archive.plans, pilot.rng
    along = np.append(0, np.cumsum(np.abs(np.diff(np.log(points), axis=0)).sum(axis=1)))
    centre = rng.uniform(-0.03, 1.03) * along[-1]
    at = int(np.abs(along - centre).argmin()) if rng.random() < 0.7 else rng.integers(len(plans))
    left, right = np.searchsorted(along, along[at] + np.array([-0.04, 0.04]))
    cost_s, saved_s = (
        points[min(max(right, at + 1), len(plans) - 1)] - points[max(min(left, at - 1), 0)]
    )
    price = -saved_s / cost_s if cost_s else pilot.grain_s / pilot.link_s
    price *= math.exp(rng.normal(0, 0.3))
    moves = pilot.size * math.exp(rng.uniform(K("F1", 2), K("F2", 6)))
    if rng.random() < K("ROAM", 0.4):
        yield from pilot.roam(plans[at], price, moves / 3)
    else:
        pilot.weigh_from(plans[at])
        until = min(1.0, pilot.share() + K("FU", 0.02))
        yield from pilot.weigh(price, rng.uniform(K("W1", 0.2), K("W2", 1.1)), moves, until)
