"""The part of an annealing's state that only the clock, the week, loads and preferences need.

Its large arrays take memory only where they are written, so a plain day pays nothing for them.
"""

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import Floats, Ints, Longs
from wayworks.solvers.search.records import Int32, Record, Records, UInt64, array
from wayworks.solvers.waste.clock import Call, Timetable, Window
from wayworks.solvers.waste.week import MAX_DAYS, MAX_LOADS, MAX_PATTERNS, MAX_WINDOWS

BLOCK = 2048  # The items are a block of tasks, a block of trips and a block of routes.
MAX_TOUCHES = 64 * BLOCK
MAX_OUTSIDE = 32  # The routes outside a subproblem are summed up in so many groups.
ANY_DAY = -1  # As a day set.


class Visit(Record):
    """What a task of the subproblem must keep to. A task that repeats has several, in a ring."""

    first_window: Int32
    end_window: Int32
    leader: Int32  # The first of the ring.
    sibling: Int32  # The next of the ring.
    first_pattern: Int32
    end_pattern: Int32  # It has none unless the whole ring is here, to choose its days.
    is_bound: bool  # Whether it cannot change its day alone.
    is_in_hand: bool  # Of a leader: whether the current ruin has yet to put its visits back.
    todays_days: int  # Or 0.
    skip_cost: float  # Of the whole ring.


class Room(Record):
    """What is left in a trip or a route beside its `residual`. Below 0 is too much."""

    day_kg: float  # Of a route.
    late_s: float  # Of a route, when it was last timed.
    idle_s: float  # Its waits and breaks then, which its residual allows for.
    loads: Floats = array(MAX_LOADS)  # Of a trip.


class Margin(Record):
    """The clock before and after an item, by which an insertion is priced in constant time."""

    ready_s: float  # When the truck can leave it.
    busy_before_s: float  # Until then, without waiting.
    start_by_s: float  # The latest start of the route that is on time so far.
    latest_s: float  # When the truck must reach it, to add no lateness.
    busy_after_s: float  # From then on.
    end_from_s: float  # The soonest end of the route that the windows from here on allow.
    rest: int  # The break that follows it, or NONE.
    duration_s: float  # Of a route.


class Touch(Record):
    """A task that touches a node."""

    task: Int32  # NOWHERE for one outside the subproblem.
    days: int  # Its day set, or 0 if that is the search's to choose.


class Offer(Record):
    """The best place for a visit: before an item, or in a new trip."""

    delta: float
    mode: int
    before: int  # NOWHERE for a new trip.
    after: int  # The item that the new trip follows, or NOWHERE for a new route.
    vehicle_type: int
    dump: int


class WeekState(Record):
    days: int
    load_count: int
    has_clock: bool
    has_windows: bool  # Of tasks.
    has_several_windows: bool  # At one task.
    has_dump_windows: bool
    has_patterns: bool
    keeps_fleet: bool  # Whether each day must keep its number of routes.
    changes_fleet: bool  # Whether the current move would not.
    overlap_cost: float
    leap_cost: float  # The toll on a leap.
    allows_leaps: bool  # Whether those between the routes of one day are free.
    imbalance_cost: float
    day_change_cost: float
    mean_s: float  # Of all routes, as last priced.
    outside_count: int
    outside: Floats = array(MAX_OUTSIDE, 2)  # A number of routes, and their mean time.
    offers: Records[Offer] = array(MAX_DAYS)
    day_prices: Floats = array(MAX_DAYS)  # Of the borders of the task in hand, in a new route.
    timetable: Timetable

    visits: Records[Visit] = array(BLOCK)
    rooms: Records[Room] = array(2 * BLOCK)
    committed_rooms: Records[Room] = array(2 * BLOCK)
    loads: Floats = array(BLOCK, MAX_LOADS)
    cut_loads: Floats = array(BLOCK + 2, MAX_LOADS)  # Since the start of the trip.
    patterns: Longs = array(BLOCK * MAX_PATTERNS // 2)

    windows: Records[Window] = array(2 * BLOCK * MAX_WINDOWS)
    dump_windows: Ints = array(BLOCK, 2)  # The first and the end.
    calls: Records[Call] = array(2 * BLOCK + 1)
    unloading_s: Floats = array(BLOCK)  # [trip]; when it reached its dump, as last timed
    margins: Records[Margin] = array(3 * BLOCK + 1)
    has_margins: NDArray[np.uint8] = array(BLOCK)  # [route]

    first_node: Ints = array(BLOCK + 1)  # [task]; its place in `nodes`
    nodes: Ints = array(MAX_TOUCHES)
    first_touch: Ints = array(MAX_TOUCHES + 1)  # [node]
    touches: Records[Touch] = array(MAX_TOUCHES)
    node_seen: NDArray[np.uint64] = array(MAX_TOUCHES)
    day_sets: Longs = array(MAX_TOUCHES)
    met_tick: UInt64
    met_at: NDArray[np.uint64] = array(BLOCK)  # [route]; `met` counts only if this is `met_tick`
    met: Ints = array(BLOCK)  # [route]; the nodes of the task in hand that it touches
