"""Names for the array types that compiled code takes."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Shorts = NDArray[np.int16]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

NONE = -1  # In place of an index.

# Indices are often stored unsigned, which spares numba's test for negative ones. A variable that is
# assigned both kinds would be a float, so this converts.
signed = cast(Callable[[Any], int], np.int64)
# The other way, for an index that is known not to be negative: `stops[unsigned(place)]`.
unsigned = cast(Callable[[int], int], np.uint64)


def spans(starts: Ints, lengths: Ints) -> Ints:
    """Return the ranges with these starts and lengths, end to end."""
    offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return np.asarray(offsets + np.arange(len(offsets)), dtype=np.int32)
