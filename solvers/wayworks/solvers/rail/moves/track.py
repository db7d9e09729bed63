"""Putting a mover on the track and taking it off, in a way that can be taken back."""

from wayworks.solvers.arrays import NONE, Record, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.rail.moves.lanes import link, occupy, seek, unlink, vacate
from wayworks.solvers.rail.moves.state import ARRIVES, MOVE, RUN, STARTS

STOP_WORK = 20


@kernel
def _enter(state: Record, index: int) -> None:
    mover = state.movers[index]
    arrival, kind = state.stops[mover.first].departure, STARTS
    state.work += STOP_WORK * (mover.last - mover.first)
    for at in range(signed(mover.first), mover.last + 1):
        stop, node = state.stops[at], state.first_stop_node + 3 * at
        departure = arrival if at == mover.last else stop.departure
        occupy(state, state.lanes[stop.station], node + 1, arrival, departure, index, kind)
        if at < mover.last:
            arrival, kind = departure + stop.run, ARRIVES
            before = seek(state, state.lanes[stop.lane], departure)
            link(state, node, before, departure, arrival, index, stop.direction)


@kernel
def _leave(state: Record, mover: Record) -> None:
    for at in range(signed(mover.first), mover.last + 1):
        stop, node = state.stops[at], state.first_stop_node + 3 * at
        vacate(state, state.lanes[stop.station], node + 1)
        if at < mover.last:
            unlink(state, state.lanes[stop.lane], node)


@kernel
def _count(state: Record, index: int, sign: int) -> None:
    mover, tally = state.movers[index], state.tally
    if index < state.trains:
        tally.delay += sign * mover.weight * mover.delay
        tally.overrun += sign * max(0, mover.arrives - state.deadline)
    else:
        tally.light += sign * mover.delay


@kernel
def _entry(state: Record, journal: Record, index: int) -> Record:
    at = signed(journal.entry_of[index])
    if at >= journal.count or journal.entries[at].mover != index:
        at = journal.entry_of[index] = journal.count
        journal.count += 1
        entry = journal.entries[at]
        entry.mover, entry.first_stop, entry.was = index, NONE, state.movers[index]
    return journal.entries[at]


@kernel
def touch(state: Record, index: int) -> Record:
    """Return a mover that is about to change."""
    _entry(state, state.journals[MOVE], index)
    _entry(state, state.journals[RUN], index)
    return state.movers[index]


@kernel
def put(state: Record, index: int) -> None:
    """Put a mover on the path that was last found for it."""
    mover, delay = touch(state, index), 0
    for at in range(mover.first, mover.last):
        stop = state.stops[at]
        stop.departure = stop.trial
        delay = max(delay, stop.trial - stop.due) if index < state.trains else delay + stop.run
    last = state.stops[mover.last - 1]
    mover.leaves, mover.arrives = state.stops[mover.first].departure, last.departure + last.run
    mover.is_placed, mover.delay = True, delay
    _enter(state, index)
    _count(state, index, 1)


@kernel
def lift(state: Record, index: int) -> None:
    mover = state.movers[index]
    if not mover.is_placed:
        return
    for level in range(2):
        journal = state.journals[level]
        entry = _entry(state, journal, index)
        if entry.was.is_placed and entry.first_stop == NONE:
            entry.first_stop = journal.stop_count
            for at in range(signed(mover.first), mover.last + 1):
                journal.stops[journal.stop_count] = state.stops[at]
                journal.stop_count += 1
    mover.is_placed = False
    _leave(state, mover)
    _count(state, index, -1)


@kernel
def set_out(state: Record, index: int, is_out: bool) -> None:
    if bool(state.movers[index].is_out) != is_out:
        mover, sign = touch(state, index), 1 if is_out else -1
        mover.is_out = is_out
        state.tally.faults += sign
        state.tally.urge = state.tally.urge + sign * mover.urge if state.tally.faults else 0.0


@kernel
def begin(state: Record, level: int) -> None:
    journal = state.journals[level]
    journal.count = journal.stop_count = 0
    journal.tally = state.tally


@kernel
def undo(state: Record, level: int) -> None:
    journal = state.journals[level]
    for at in range(journal.count):
        entry = journal.entries[at]
        mover = state.movers[entry.mover]
        if mover.is_placed and (entry.first_stop != NONE or not entry.was.is_placed):
            _leave(state, mover)
    for at in range(journal.count):
        entry = journal.entries[at]
        mover, count = state.movers[entry.mover], signed(entry.was.last - entry.was.first)
        first, room = mover.first, mover.room  # A light move keeps any larger room that it got.
        state.movers[entry.mover] = entry.was
        mover.first, mover.last, mover.room = first, first + count, room
        if entry.first_stop != NONE:
            for offset in range(count + 1):
                state.stops[first + offset] = journal.stops[entry.first_stop + offset]
            _enter(state, entry.mover)
    state.tally = journal.tally
    journal.count = journal.stop_count = 0


@kernel
def price(state: Record) -> float:
    tally = state.tally
    return float(
        tally.delay
        + tally.overrun * state.overrun_price
        + tally.light * state.light_price
        + tally.locomotives * state.locomotive_price
        + tally.urge * state.fault_price
    )
