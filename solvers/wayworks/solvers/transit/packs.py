"""A pack is LANES floats that compiled code works on at once, as one LLVM vector.

Packs add, subtract, multiply and divide, and a number stands for a pack that is full of it. The
compiler leaves such short loops over records scalar, so the vectors are spelled out.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
ROW = ("f8", (LANES,))  # The field of a record that holds a pack.
Pack = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _PackType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Pack")


_PACK = _PackType()
register_model(_PackType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Return an array as a pointer to a vector, and a number or a pack as a vector."""
    if isinstance(kind, types.Array):
        data = context.make_array(kind)(context, builder, value).data
        return builder.bitcast(data, _VECTOR.as_pointer())
    if kind == _PACK:
        return value
    lane, number = ir.IntType(32), context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(None), number, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, LANES)(None))


def _compiled(result: Any, generate: Callable[..., Any]) -> Callable[..., Any]:
    def typed(_: Any, *kinds: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True)
            return generate(builder, *(_operand(context, builder, *pair) for pair in pairs))

        return result(types.StarArgTuple.from_types(kinds)), lower

    return cast(Callable[..., Any], intrinsic(typed))


def _store(builder: Any, row: Any, pack: Any) -> Any:
    builder.store(pack, row, align=8)
    return pack


def _choose(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


def _sum(builder: Any, pack: Any) -> Any:
    lane, width = ir.IntType(32), LANES
    while width > 1:
        width //= 2
        halves = (ir.VectorType(lane, width)(list(range(at, at + width))) for at in (0, width))
        pack = builder.fadd(*(builder.shuffle_vector(pack, pack, half) for half in halves))
    return builder.extract_element(pack, lane(0))


get = _compiled(_PACK, lambda builder, row: builder.load(row, align=8))
put = _compiled(_PACK, _store)  # (row, pack)
full = _compiled(_PACK, lambda _, number: number)
if_below = _compiled(_PACK, _choose)  # (left, right, then, otherwise)
least = _compiled(_PACK, lambda builder, a, b: _choose(builder, a, b, a, b))
total = _compiled(types.float64, _sum)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    compute = _compiled(_PACK, lambda builder, a, b: getattr(builder, instruction)(a, b))
    overload(operation)(lambda a, b: (lambda a, b: compute(a, b)) if _PACK in (a, b) else None)


for _operation, _instruction in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_operation, _instruction)
