"""Random numbers for compiled code. The generator is the uint64 field `random` of any record."""

import numpy as np

from wayworks.solvers.arrays import Record, signed
from wayworks.solvers.compiled import kernel


@kernel
def uniform(state: Record) -> float:
    """Return a number from 0 up to 1 (Knuth's MMIX generator, whose upper bits are good)."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(signed(state.random >> np.uint64(24))) * 2.0**-40


@kernel
def below(state: Record, count: int) -> int:
    return int(uniform(state) * count)
