"""Getting plans into and out of a state, and completing those that lack trains or locomotives."""

import math

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import NONE, Record, Records, signed
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.rail.moves.lanes import link, seek
from wayworks.solvers.rail.moves.paths import find_path, lay_route, release
from wayworks.solvers.rail.moves.recreate import begin_move, enqueue, recreate, straighten, take_up
from wayworks.solvers.rail.moves.rosters import (
    approach,
    attach,
    detach,
    home_row,
    may_haul,
    open_roster,
    price_ways_home,
    reach,
    standing,
)
from wayworks.solvers.rail.moves.state import CLOSED, MOVE, NEVER
from wayworks.solvers.rail.moves.track import lift, price, put, set_out, touch, undo

Longs = NDArray[np.int64]
ADOPTION_TRIES = 4


@step
def lay_track(states: Records) -> None:
    """Give each lane its two ends and its closures."""
    state = states[0]
    for lane in range(state.lane_count):
        first, last = state.nodes[2 * lane], state.nodes[2 * lane + 1]
        first.key, first.value, first.mover, first.after = -NEVER, -NEVER, NONE, 2 * lane + 1
        last.key, last.value, last.mover, last.before = 8 * NEVER, 8 * NEVER, NONE, 2 * lane
        first.value = 0 if state.lanes[lane].tracks else -NEVER
        state.lanes[lane].cursor = 2 * lane
    for at in range(state.closure_count):
        lane, start, end = state.closures[at, 0], state.closures[at, 1], state.closures[at, 2]
        before = seek(state, state.lanes[lane], start)
        link(state, 2 * state.lane_count + at, before, start, end, NONE, CLOSED)


@step
def path_each_alone(states: Records, can_run: NDArray[np.bool_]) -> None:
    """Say of each train whether it has a path as the track stands. It is left in `trial`."""
    state = states[0]
    for index in range(state.trains):
        can_run[index] = find_path(state, state.movers[index], 0, float(NEVER))


@step
def take_out(states: Records, trains: Longs, keeps_times: bool) -> None:
    """Take whole rosters apart. Unless they keep their times, the trains are then out."""
    state = states[0]
    for index in trains:
        begin_move(state)
        detach(state, index)
        price_ways_home(state)
        if not keeps_times:
            lift(state, index)
            set_out(state, index, True)


@kernel
def _fits(state: Record, mover: Record, start: int) -> bool:
    """Say whether a mover can run at just the times that its stops hold."""
    mover.cut = NEVER
    last = state.stops[mover.last - 1]
    most_delay = 0
    for at in range(mover.first, mover.last):
        most_delay = max(most_delay, state.stops[at].departure - state.stops[at].due)
    fits = last.departure >= 0 and find_path(state, mover, start, float(most_delay))
    release(mover)
    for at in range(mover.first, mover.last):
        fits = fits and state.stops[at].trial == state.stops[at].departure
    return bool(fits)


@step
def put_runs(states: Records, trains: Longs, departures: Longs) -> None:
    """Put trains that are out at the given times, where they fit."""
    state = states[0]
    for index in trains:
        begin_move(state)
        train = touch(state, index)
        for at in range(train.first, train.last):
            state.stops[at].departure = departures[at]
        if _fits(state, train, 0):
            set_out(state, index, False)
            put(state, index)


@kernel
def _put_light(state: Record, index: int, times: Longs, first: int, count: int) -> None:
    train, light = state.movers[index], state.movers[state.trains + index]
    station, time = standing(state, train.before, train)
    has_way = count > 0 and station != train.origin and reach(state, station, 0, train)[0] < NEVER
    is_laid = has_way and lay_route(state, state.trains + index, station, train.origin_row)
    if is_laid and light.last - light.first == count:
        for offset in range(count):
            state.stops[light.first + offset].departure = times[first + offset]
        if _fits(state, light, time):
            put(state, state.trains + index)


@step
def put_rosters(states: Records, duties: NDArray[np.int64], light_times: Longs) -> None:
    """Give placed trains their locomotives, where that works. See Schedule for the columns."""
    state = states[0]
    last, first_time = NONE, 0
    for row in range(len(duties)):
        index, roster, group, count = duties[row, 0], duties[row, 1], duties[row, 2], duties[row, 3]
        train = state.movers[index]
        if row and roster != duties[row - 1, 1]:
            last = NONE
        if train.is_placed and train.head == NONE and may_haul(state, group, index):
            begin_move(state)
            attach(state, index, open_roster(state, group) if last == NONE else last)
            _put_light(state, index, light_times, first_time, count)
            if approach(state, index, train.leaves) <= train.leaves:
                price_ways_home(state)
                last = index
            else:
                undo(state, MOVE)
        first_time += count


@kernel
def _adopt(state: Record, index: int, tries: int) -> bool:
    """Find a placed train a locomotive, without any more delay."""
    train = state.movers[index]
    delay, faults = state.tally.delay, state.tally.faults
    begin_move(state)
    take_up(state, index)
    train.cut, train.tries = NEVER, tries
    enqueue(state, index)
    if recreate(state, math.inf) and train.is_placed:
        straighten(state)
        if state.tally.delay <= delay * (1 + 1e-9) and state.tally.faults <= faults + 1:
            return True
    undo(state, MOVE)
    return False


@step
def complete(states: Records, trains: Longs, most_work: int) -> int:
    """Place those of the trains that are out or lack a locomotive. Return how many were seen."""
    state = states[0]
    state.work = 0
    for at, index in enumerate(trains):
        if state.work > most_work:
            return at
        train = state.movers[index]
        needs_locomotive = state.has_fleet and train.is_hauled and train.head == NONE
        if train.is_placed and needs_locomotive:
            for attempt in range(ADOPTION_TRIES):
                if _adopt(state, index, attempt * attempt):
                    break
            else:
                begin_move(state)
                lift(state, index)
                set_out(state, index, True)
        if train.is_out:
            limit = price(state) + 0.5 * state.fault_price
            begin_move(state)
            state.waits_left = state.trains  # It may put off the whole rest of a roster.
            take_up(state, index)
            enqueue(state, index)
            if recreate(state, limit):
                straighten(state)
            else:
                undo(state, MOVE)
    return len(trains)


@kernel
def _write_light(state: Record, light: Record, times: Longs, written: int) -> int:
    count = signed(light.last - light.first) if light.is_placed else 0
    for offset in range(count):
        times[written + offset] = state.stops[light.first + offset].departure
    return count


@step
def read_rosters(states: Records, duties: NDArray[np.int64], times: Longs) -> tuple[int, int]:
    """The reverse of put_rosters. Return the numbers of duties and of times."""
    state = states[0]
    row = written = 0
    for index in range(2 * state.trains, state.end_head):
        head = state.movers[index]
        train = signed(head.after) if head.group != NONE else index
        while train != index:
            count = _write_light(state, state.movers[state.trains + train], times, written)
            duties[row, 0], duties[row, 1], duties[row, 2], duties[row, 3] = (
                train,
                index,
                head.group,
                count,
            )
            row, written, train = row + 1, written + count, signed(state.movers[train].after)
    return row, written


@step
def path_ways_home(states: Records, times: Longs) -> int:
    """Write the departures of each roster's way home, and return their number, or NONE."""
    state = states[0]
    written = 0
    begin_move(state)
    for index in range(2 * state.trains, state.end_head):
        head = state.movers[index]
        row = home_row(state, head)
        if row == NONE or not head.delay:
            continue
        station, time = standing(state, head.before, head)
        if not (
            lay_route(state, index, station, row) and find_path(state, head, time, float(NEVER))
        ):
            written = NONE
            break
        put(state, index)
        written += _write_light(state, head, times, written)
    undo(state, MOVE)
    return written
