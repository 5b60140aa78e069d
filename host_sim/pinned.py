"""Hands a named tuple of arrays to kernels as one address.

numba takes a tuple apart at every call from Python, and passes it on by value, seven words an array. For a
plant's forty arrays that costs more than a small network's step. A pinned tuple is a table of where its
arrays lie. A kernel reads it by the same names, so its source is the same for both.
"""

import functools
import hashlib
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.arrayobj import populate_array

T = TypeVar("T", bound=tuple[Any, ...] | None)

_WORDS = 3  # for each member: its address, its rows, its columns


def pin(arrays: T) -> T:
    """For kernels only. It keeps the arrays alive, and sees what is written in them."""
    if arrays is None or numba.config.DISABLE_JIT:
        return arrays
    members: list[Any] = [pin(each) if isinstance(each, tuple) else each for each in cast(Any, arrays)]
    table = np.array([_row(member) for member in members], np.intp)
    kinds = [each._numba_type_ if isinstance(each, _Pinned) else (each.dtype, each.ndim) for each in members]
    numba_type = _type_of(cast(Any, arrays)._fields, tuple(kinds))
    return cast(T, _Pinned(table.ctypes.data, numba_type, (table, members)))


@dataclass(slots=True)
class _Pinned:
    address: int
    _numba_type_: "_PinnedType"
    kept: object


def _row(member: Any) -> tuple[int, ...]:
    if isinstance(member, _Pinned):
        return member.address, 0, 0
    if not member.flags.c_contiguous or member.ndim not in (1, 2):
        raise ValueError("only contiguous arrays of one or two dimensions can be pinned")
    return member.ctypes.data, member.shape[0], member.shape[-1]


class _PinnedType(types.Type):
    def __init__(self, members: dict[str, Any]) -> None:
        self.members = members
        # Its name is its identity, in the cache on disk as well.
        super().__init__("pinned_" + hashlib.sha256(repr(members).encode()).hexdigest()[:16])


@functools.cache
def _type_of(names: tuple[str, ...], kinds: tuple[Any, ...]) -> _PinnedType:
    return _PinnedType(
        {
            name: types.Array(numba.from_dtype(kind[0]), kind[1], "C") if isinstance(kind, tuple) else kind
            for name, kind in zip(names, kinds, strict=True)
        }
    )


class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _PinnedType

    def generic_resolve(self, pinned: _PinnedType, name: str) -> Any:
        return pinned.members.get(name)


def _address(_: _PinnedType, value: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(value, "address")
    address = call.pyapi.long_as_voidptr(number)
    call.pyapi.decref(number)
    return NativeValue(address)


def _member(context: Any, builder: Any, pinned: _PinnedType, address: Any, name: str) -> Any:
    kind, first = pinned.members[name], _WORDS * list(pinned.members).index(name)

    def word(index: int, of_type: Any) -> Any:
        loaded = builder.load(cgutils.gep(builder, builder.bitcast(address, of_type.as_pointer()), index))
        # No kernel writes to the table. Knowing that, the compiler reads it once for a whole loop.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if isinstance(kind, _PinnedType):
        return word(first, cgutils.voidptr_t)
    array = context.make_array(kind)(context, builder)
    shape = [word(first + 1 + axis, cgutils.intp_t) for axis in range(kind.ndim)]
    size = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [size] if kind.ndim == 1 else [builder.mul(size, shape[1]), size]
    populate_array(array, word(first, array.data.type), shape, strides, size, meminfo=None)
    return array._getvalue()


register_model(_PinnedType)(models.OpaqueModel)
infer_getattr(_Members)
unbox(_PinnedType)(_address)
lower_getattr_generic(_PinnedType)(_member)
