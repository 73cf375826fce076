"""Tables for compiled code, declared as classes so that mypy checks their fields.

A class lists its fields with their types. `dtype_of` makes the numpy type of a row from it, and
`Rows[ThatClass]` is the type of an array of such rows. Read one field as `rows[n].field`. Outside
compiled code, a whole column is `rows["field"]`, which is much quicker than row by row. A table
that compiled code has made offers only that way.
"""

import os
from collections.abc import Callable, Iterator
from functools import cache
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np
from numpy.typing import NDArray

Row = TypeVar("Row")
# Compiled code calculates with 64 bits whatever a field has. Python would overflow.
_COMPACT_INT = np.int32 if os.environ.get("NUMBA_DISABLE_JIT", "0") == "0" else np.int64


class Compact:
    """The base of a record whose whole numbers have 32 bits, so that more rows fit in the cache."""


if TYPE_CHECKING:

    class Rows(np.ndarray[Any, Any], Generic[Row]):
        @overload  # type: ignore[override]
        def __getitem__(self, row: int | np.integer[Any]) -> Row: ...
        @overload
        def __getitem__(self, column: str | list[str]) -> NDArray[Any]: ...
        @overload
        def __getitem__(self, rows: slice | NDArray[Any] | list[int]) -> "Rows[Row]": ...
        def __getitem__(self, key: Any) -> Any: ...
        def __iter__(self) -> Iterator[Row]: ...  # type: ignore[override]

    def new_rows(count: int, dtype: Any) -> Rows[Any]:
        """An empty table. Compiled code can call it."""

else:
    Rows = NDArray
    new_rows = np.empty

# A field with one whole number for each stop pattern.
ByStopPattern = Annotated[Rows[int], int, 4]
# A field that has 64 bits in a `Compact` record too.
Int64 = Annotated[int, np.int64]


def _dtype_of(record: Any, whole: type = np.int64) -> Any:
    """A field is an `int` (kept as `whole`), a `float`, a `bool`, a record, or an alias above."""
    if record in (int, Any):
        return whole
    if record in (float, bool, np.int64):
        return record
    if get_origin(record) is Annotated:
        _, item, *shape = get_args(record)
        return np.dtype((_dtype_of(item, whole), tuple(shape)))
    whole = _COMPACT_INT if issubclass(record, Compact) else whole
    hints = get_type_hints(record, include_extras=True)
    fields = [(name, _dtype_of(hint, whole)) for name, hint in hints.items()]
    # With `numpy.record`, Python too can read the fields of a row as attributes.
    return np.dtype((np.record, np.dtype(fields, align=True)))


dtype_of: Callable[[type], Any] = cache(_dtype_of)


def zero_rows(record: type[Row], count: int) -> Rows[Row]:
    rows: Any = np.zeros(count, dtype_of(record))
    return rows


def rows_of(record: type[Row], values: list[Any]) -> Rows[Row]:
    """A table from one tuple for each row, in the order of the record's fields."""
    rows: Any = np.array(values, dtype_of(record))
    return rows


def copy_rows(rows: Rows[Row]) -> Rows[Row]:
    """numpy copies records field by field, which is many times slower than copying their bytes."""
    return rows.view(np.uint8).copy().view(rows.dtype)


def from_columns(record: type[Row], **columns: Any) -> Rows[Row]:
    """A table from one array for each field, all of 64-bit numbers. An inner record is a tuple."""
    dtype = dtype_of(record)
    given = [columns[name] for name in dtype.names]
    flat = [
        part for column in given for part in (column if isinstance(column, tuple) else [column])
    ]
    return np.stack(flat, axis=1, dtype=np.int64).view(dtype).reshape(-1)
