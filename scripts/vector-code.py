"""Counts the x86 vector instructions in the transit kernels, and fails if one has too few."""

import re
import sys

import numba

from wayworks.solvers.transit.design import journeys
from wayworks.solvers.transit.design.moves import state, trips
from wayworks.solvers.transit.fleet import assignment

WORDS, DOUBLES = r"p(add|min[su]|cmpeq|cmpgt)w", r"(add|mul|min|cmp\w*)pd"
CHAIN = numba.from_dtype(state.STATE), numba.from_dtype(state.TOWN)
CALLS, STOPS, REACHED = (
    numba.from_dtype(record)[::1] for record in (assignment.CALL, assignment.STOP, journeys.STOP)
)
FLOATS, INTS = numba.float64[::1], numba.int32[::1]
KERNELS = (
    (trips._support, (*CHAIN, *[numba.int64] * 3), WORDS),
    (trips._raise, (*CHAIN, *[numba.int64] * 3), WORDS),
    (trips.add_rides, CHAIN, WORDS),
    (trips.time_all_trips, CHAIN, WORDS),
    (assignment._offer_buses, (CALLS, STOPS, FLOATS), DOUBLES),
    (assignment._ride, (CALLS, STOPS, FLOATS), DOUBLES),
    (journeys._ride, (INTS, FLOATS, REACHED, numba.float64, numba.float64), DOUBLES),
)

counts = []
for kernel, signature, instruction in KERNELS:
    kernel.compile(signature)
    counts.append(len(re.findall(rf"\bv?{instruction}\b", kernel.inspect_asm(signature))))
    print(f"{kernel.__module__}.{kernel.__name__}: {counts[-1]} vector instructions")
sys.exit(min(counts) < 2)
