"""The one way to declare a record for compiled code: a class whose annotations are its fields.

    class Route(Record):
        size: int
        time_s: Float32
        calls: Records[Call] = array(MAX_STOPS)

`Route.zeros(9)` is a numpy structured array, and each of its rows is a `Route`, which is a view and
is passed to compiled code as one pointer. `route.size` is a field, in Python and in compiled code
alike, and `routes["size"]` is a column. mypy checks both, with scripts/mypy_records.py.
"""

from collections.abc import Iterator, Sequence
from inspect import get_annotations
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Generic,
    Self,
    TypeVar,
    cast,
    get_args,
    get_origin,
)

import numpy as np

# A plain `int` or `float` has 64 bits.
UInt8 = Annotated[int, np.uint8]
Int16 = Annotated[int, np.int16]
UInt16 = Annotated[int, np.uint16]
Int32 = Annotated[int, np.int32]
UInt32 = Annotated[int, np.uint32]
UInt64 = Annotated[int, np.uint64]
Float32 = Annotated[float, np.float32]

if TYPE_CHECKING:
    _Void = object  # Or mypy would take np.void's own attributes, such as `size`, for fields.
else:
    _Void = np.void


class _Slotted(type):
    """Without slots, a value that Python gives to a misspelt field would be lost in silence."""

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> "_Slotted":
        return super().__new__(cls, name, bases, {**body, "__slots__": ()})


def array(*shape: int) -> Any:
    """Give a field its fixed shape. Its annotation says what the array holds."""
    return shape


class Record(_Void, metaclass=_Slotted):
    """A subclass of a record has its fields too. Fields are aligned, as in a C struct."""

    layout: ClassVar[np.dtype[np.void]]
    _struct: ClassVar[np.dtype[np.void]]  # The layout without the class.
    _fields: ClassVar[dict[str, tuple[Any, tuple[int, ...]]]] = {}

    def __init_subclass__(cls) -> None:
        for name, kind in get_annotations(cls).items():
            if name in ("dtype", *vars(Record)):  # Numba reads `dtype` and `data`.
                raise TypeError(f"{cls.__name__} cannot have a field named {name}")
            cls._fields = cls._fields | {name: (_stored_as(kind), vars(cls).get(name, ()))}
            setattr(cls, name, _field(name))
        names, fields = list(cls._fields), cls._fields.values()
        # A dtype with a class has the alignment 1, so the offsets come from one without.
        plain = [(getattr(kind, "_struct", kind), shape) for kind, shape in fields]
        cls._struct = struct = np.dtype({"names": names, "formats": plain}, align=True)
        placed: Any = {
            "names": names,
            "formats": [(getattr(kind, "layout", kind), shape) for kind, shape in fields],
            "offsets": [field[1] for field in (struct.fields or {}).values()],
            "itemsize": struct.itemsize,
        }
        cls.layout = np.dtype((cls, np.dtype(placed, align=True)))

    @property
    def data(self) -> object:
        """Numba takes a record's address from this buffer, in each call from Python.

        np.void's own would first spell out the layout, which for a large record can take a
        millisecond. An array's does not, and this one is a view unless the row is unpickled.
        """
        row: Any = self
        return memoryview(row) if row.flags.owndata else np.asarray(row)

    @classmethod
    def zeros(cls, *shape: int | np.integer[Any]) -> "Records[Self]":
        """Only the pages that are written take memory."""
        return cast(Records[Self], np.zeros(shape, cls.layout))

    @classmethod
    def new(cls) -> Self:
        return cls.zeros(1)[0]

    @classmethod
    def joined(cls, parts: "Sequence[Records[Self]]") -> "Records[Self]":
        """np.concatenate alone may forget the class."""
        return cast(Records[Self], np.concatenate(parts, dtype=cls.layout))


Row = TypeVar("Row", bound=Record, covariant=True)


class Records(np.ndarray[Any, np.dtype[np.void]], Generic[Row]):
    """An array of records, for annotations alone.

    A name gives a column, integers give a record, and a slice or an array gives records.
    """

    if TYPE_CHECKING:

        def __getitem__(self, key: Any) -> Any: ...
        def __setitem__(self, key: Any, value: Any) -> None: ...
        def __iter__(self) -> Iterator[Row]: ...  # type: ignore[override]


class RecordMatrix(Records[Row]):
    """Records in two dimensions, of which one integer gives a whole row."""


def _stored_as(kind: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return arguments[1]
    if origin is None:
        return kind
    if issubclass(origin, Records):
        return arguments[0]
    return get_args(arguments[1])[0]  # NDArray[scalar] is ndarray[shape, dtype[scalar]].


def _field(name: str) -> property:
    return property(lambda row: row[name], lambda row, value: row.__setitem__(name, value))
