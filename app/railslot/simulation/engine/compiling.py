"""How the parts of the event loop are compiled.

Numba passes a tuple of arrays by value, seven words for each array. With some twenty arrays and
eighty functions, compiling that takes minutes. So the loop gets its tuples `by_reference`, as one
pointer, and reads their arrays through bare pointers, on which a negative index does not wrap.
With `NUMBA_DISABLE_JIT=1` the same code runs as Python, on `numpy.recarray` views.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    overload,
    register_model,
)

from railslot.rules.compiled import inner as any_inner

Function = TypeVar("Function", bound=Callable[..., Any])
Arrays = TypeVar("Arrays")


def inner(function: Function) -> Function:
    """As the rulebook's `inner`, but compiled once for 32-bit and 64-bit integers alike."""
    part: Any = any_inner(function)
    if not numba.config.DISABLE_JIT:
        usual = part.get_call_template
        part.get_call_template = lambda args, kws: usual(tuple(map(_widened, args)), kws)
    return part


def _widened(argument: Any) -> Any:
    return types.int64 if argument == types.int32 else argument


def by_reference(arrays: Arrays) -> Arrays:
    """A named tuple of contiguous arrays, valid until the compiled caller returns."""
    return arrays


class _Reference(types.Type):
    def __init__(self, arrays: Any) -> None:
        self.arrays = arrays
        super().__init__(f"Reference({arrays.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.arrays


class _Rows(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Rows({dtype})")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.arrays).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@register_model(_Rows)
class _RowsModel(models.StructModel):
    def __init__(self, manager: Any, rows: _Rows) -> None:
        members = [("data", types.CPointer(rows.dtype)), ("length", types.intp)]
        super().__init__(manager, rows, members)


def _take_reference(_: Any, arrays: Any) -> Any:
    def generate(context: Any, builder: Any, typed: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(arrays)(arrays), generate


_reference = intrinsic(_take_reference)
overload(by_reference, inline="always")(lambda arrays: lambda arrays: _reference(arrays))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        array = reference.arrays[reference.arrays.fields.index(name)]
        return _Rows(array.dtype) if array.ndim == 1 else array


def _get_field(context: Any, builder: Any, reference: _Reference, value: Any, name: str) -> Any:
    position = reference.arrays.fields.index(name)
    array, pointer = reference.arrays[position], cgutils.gep_inbounds(builder, value, 0, position)
    if array.ndim > 1:
        return builder.load(pointer)
    whole = context.make_helper(builder, array, ref=pointer)
    rows = context.get_constant_undef(_Rows(array.dtype))
    return builder.insert_value(builder.insert_value(rows, whole.data, 0), whole.nitems, 1)


class _GetRow(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        rows = args[0]
        return signature(rows.dtype, rows, types.intp) if isinstance(rows, _Rows) else None


class _SetRow(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        rows = args[0]
        if not isinstance(rows, _Rows):
            return None
        return signature(types.none, rows, types.intp, rows.dtype)


class _CountRows(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return signature(types.intp, args[0]) if isinstance(args[0], _Rows) else None


def _address(builder: Any, values: Any) -> Any:
    return builder.gep(builder.extract_value(values[0], 0), [values[1]], inbounds=True)


def _get_row(context: Any, builder: Any, typed: Any, values: Any) -> Any:
    return context.unpack_value(builder, typed.return_type, _address(builder, values))


def _set_row(context: Any, builder: Any, typed: Any, values: Any) -> Any:
    context.pack_value(builder, typed.args[2], values[2], _address(builder, values))
    return context.get_dummy_value()


def _count_rows(context: Any, builder: Any, typed: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


lower_getattr_generic(_Reference)(_get_field)
infer_global(operator.getitem)(_GetRow)
infer_global(operator.setitem)(_SetRow)
infer_global(len)(_CountRows)
lower_builtin(operator.getitem, _Rows, types.Integer)(_get_row)
lower_builtin(operator.setitem, _Rows, types.Integer, types.Any)(_set_row)
lower_builtin(len, _Rows)(_count_rows)
