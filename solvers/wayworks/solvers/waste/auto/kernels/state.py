"""The state of one annealing in a subproblem.

Each route is a doubly linked ring of items (the word "node" is kept for a street junction): the
route itself (its depot), tasks, an unloading, more tasks, another unloading, and so on. An
unloading stands for the trip that it ends. Every item has a mode, which for an unloading is its
dump and for a route its depot. In a week, a task here is one visit, and a type is one posting.

The state is one record of fixed size, so that a call passes one pointer and every field lies at a
constant offset. That is why a subproblem holds at most MAX_TASKS tasks.
"""

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import Floats, Ints
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.penalties import Penalty
from wayworks.solvers.search.randomness import Seeded
from wayworks.solvers.search.records import (
    Float32,
    Int32,
    Record,
    Records,
    UInt8,
    UInt16,
    UInt32,
    UInt64,
    array,
)
from wayworks.solvers.waste.auto.kernels.week_state import BLOCK, WeekState

MAX_TASKS = BLOCK - 8  # A move may open a trip or a route before it closes another.
FIRST_TRIP, FIRST_ROUTE = BLOCK, 2 * BLOCK
NOWHERE = 3 * BLOCK  # The trip of an item that is in no route.
MAX_NEIGHBOURS = 128
MAX_MODES = 16  # Of one item, that are compared at once.


class Task(Record):
    first_mode: Int32
    end_mode: Int32
    kg: float
    skip_cost: float
    remoteness: float  # The cost of a trip for it alone, from the nearest yard and back.


class Item(Record):
    succ: UInt32
    pred: UInt32
    trip: UInt32  # An unloading or a route is its own trip.
    route: UInt32
    mode: UInt32
    row: UInt32
    column: UInt32
    leg: Float32  # The cost of the drive from `pred`, without the cost factor.
    leg_s: float
    residual: float  # Kilograms left in a trip, or seconds in a shift. Below 0 is too much.
    cost: float  # Of a whole route.
    size: Int32  # Tasks in a trip, or trips in a route.
    vehicle_type: UInt16  # Of an unloading or a route.
    day: UInt8
    touched: UInt8  # 1 if the current move has changed it.


class Cut(Record):
    """A place between two items of a trip."""

    right: UInt32  # The item after it.
    left_row: UInt32
    right_column: UInt32
    left_column: UInt32  # If the item before it is reversed.
    right_row: UInt32  # If the item after it is reversed.
    leg: Float32
    kg: float  # Since the start of the trip.
    time_s: float  # Since the start of the trip.
    reversal_cost: float  # About what it costs to drive the one-way tasks so far in reverse order.


class Totals(Record):
    cost: float  # With the skip costs and the risk, but no penalty.
    overloaded: Int32  # Trips.
    overlong: Int32  # Routes.
    broken: Int32  # Tasks that are served on days which are no pattern.
    imbalance_s: float


class State(Seeded):
    # The subproblem
    tasks: Records[Task] = array(BLOCK)
    task_count: int
    neighbours: NDArray[np.uint16] = array(BLOCK, MAX_NEIGHBOURS)  # A task is its own first.
    neighbour_count: int
    visits_per_task: int  # So many times as many neighbours must be looked at in a week.
    tried_neighbours: int  # A task is inserted beside one of so many routed tasks.
    seeds: NDArray[np.uint32] = array(BLOCK)  # The tasks at which moves start.
    seed_count: int
    first_dump: int  # A mode.
    first_depot: int  # A mode.
    cost_scale: float  # The usual cost of a task and the way to the next.
    has_shifts: bool
    has_risk: bool
    has_week: bool  # Whether any of `week` is in use.
    remainders_at: UInt32  # From a time in `legs` to what its 32 bits leave out, or 0.
    has_headings: bool  # Whether some task has several modes that are not opposites.

    # The solution
    items: Records[Item] = array(NOWHERE + 1)
    committed: Records[Item] = array(NOWHERE + 1)  # The items before the current move.
    trip_end: int  # No trip from here on has been used.
    totals: Totals
    delta: Totals  # By the current move.
    is_new: bool  # Whether its unserved tasks have yet to be tried.
    best_cost: float
    is_best_unsaved: bool  # Whether the best is the committed solution, and not `best_tour`.
    best_length: int
    best_tour: Ints = array(NOWHERE)

    # The annealing
    load_penalty: Penalty  # For a kilogram of overload.
    time_penalty: Penalty  # For a second of overtime.
    penalty_rate: float
    overloaded_target: float
    overlong_target: float
    segment_move_chance: float
    trip_move_chance: float

    # The workspace of a move
    touched: NDArray[np.uint32] = array(NOWHERE + 1)
    touched_count: int
    has_stale_modes: bool  # Whether its delta says too little until its modes are optimised.
    removed: NDArray[np.uint32] = array(BLOCK)  # The tasks that it has in hand.
    removed_count: int
    sort_keys: Floats = array(BLOCK)
    tick: UInt64
    seen: NDArray[np.uint64] = array(NOWHERE + 1)  # The last tick at which each item was looked at.
    places: NDArray[np.uint32] = array(4 * BLOCK)
    cuts: Records[Cut] = array(BLOCK + 2)
    cut_before: Ints = array(NOWHERE + 1)
    came_from: NDArray[np.uint8] = array(2 * BLOCK, MAX_MODES)
    path_costs: Floats = array(2, MAX_MODES)

    week: WeekState


@kernel
def write_tour(state: State, tour: Ints) -> int:
    """Write the solution as it was before the current move, and return its length."""
    length = 0
    for route in range(FIRST_ROUTE, state.trip_end + BLOCK + 1):
        index = route
        while state.committed[route].trip != NOWHERE:
            tour[length] = state.committed[index].mode
            index, length = state.committed[index].succ, length + 1
            if index == route:
                break
    return length
