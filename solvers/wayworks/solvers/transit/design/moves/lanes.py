"""Operations on 32 numbers of 16 bits at once, for the matrix of trip times.

They are written as LLVM vectors, so they are vector instructions on any CPU that has some. A loop
that is left to the vectoriser spends longer on its preamble than on a row of 127 stops.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32
_SHORT, _LONG = ir.IntType(16), ir.IntType(64)
_VECTOR = ir.VectorType(_SHORT, LANES)


def _load(builder: Any, data: Any, index: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer()), align=2)


def _spread(builder: Any, value: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(_VECTOR(None), builder.trunc(value, _SHORT), lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, LANES)(None))


def _on_cells(generate: Callable[..., Any]) -> Callable[..., int]:
    """Make a compiled function of an int16 array and three integers."""

    def typed(_: Any, cells: Any, first: Any, second: Any, third: Any) -> Any:
        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            data = context.make_array(cells)(context, builder, values[0]).data
            return generate(builder, data, *values[1:])

        return types.int64(cells, types.int64, types.int64, types.int64), lower

    return cast(Callable[..., int], intrinsic(typed))


def _comparison(operator: str) -> Callable[..., int]:
    def generate(builder: Any, data: Any, left: Any, added: Any, right: Any) -> Any:
        sums = builder.add(_load(builder, data, left), _spread(builder, added))
        hits = builder.icmp_signed(operator, sums, _load(builder, data, right))
        return builder.zext(builder.bitcast(hits, ir.IntType(LANES)), _LONG)

    return _on_cells(generate)


# (cells, left, added, right) has bit k set if cells[left + k] + added < cells[right + k].
lanes_below = _comparison("<")
lanes_equal = _comparison("==")


@_on_cells
def least_sum(builder: Any, data: Any, left: Any, right: Any, width: Any) -> Any:
    """(cells, left, right, width) gives the least cells[left + k] + cells[right + k]."""
    least = cgutils.alloca_once_value(builder, _VECTOR([2**15 - 1] * LANES))
    with cgutils.for_range_slice(builder, _LONG(0), width, _LONG(LANES)) as (at, _):
        sums = builder.add(*(_load(builder, data, builder.add(row, at)) for row in (left, right)))
        so_far = builder.load(least)
        builder.store(builder.select(builder.icmp_unsigned("<", sums, so_far), sums, so_far), least)
    name, kind = f"llvm.vector.reduce.umin.v{LANES}i16", ir.FunctionType(_SHORT, [_VECTOR])
    reduce = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.zext(builder.call(reduce, [builder.load(least)]), _LONG)


def _lowest_bit(_: Any, bits: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), lower


lowest_bit = cast(Callable[[int], int], intrinsic(_lowest_bit))


def _unchecked(_: Any, value: Any) -> Any:
    return types.uint64(types.int64), lambda context, builder, _, values: values[0]


# An unsigned index spares numba's test for a negative one.
at = cast(Callable[[int], int], intrinsic(_unchecked))
