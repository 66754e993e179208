"""Handing a large named tuple to compiled code as one address.

numba passes a tuple as all the numbers in it, and an array is seven or more. A city's state comes
to hundreds, which every helper would receive and pass on, and most of compiling would go into that.
Here the call from Python lays the tuple out once, and a field is read where it is used.

Compiled code can read such a tuple's fields by name and pass it on. It cannot unpack or return it.
"""

import hashlib
from functools import cache
from itertools import accumulate
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate

_WORD = 8  # bytes; every field starts on one
_ADAPTOR = ir.FunctionType(cgutils.int32_t, [cgutils.voidptr_t] * 2)


def pass_by_address_if_nested(kind: Any) -> None:
    """If this is a class of named tuples that hold others, treat it and those others so."""
    if _is_named_tuple(kind) and any(map(_is_named_tuple, kind.__annotations__.values())):
        extending.typeof_impl.register(kind, _type_of)


class Addressed(types.Type):
    """numba's type for such a tuple.

    Attributes:
        fields: The type of each field, by name.
        offsets: The byte at which each starts.
        size: The bytes of the whole.
    """

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:16]}")
        self.fields = fields
        *starts, self.size = accumulate(map(_size_of, fields.values()), initial=0)
        self.offsets = dict(zip(fields, starts, strict=True))


def _is_named_tuple(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")


def _type_of(value: Any, context: Any) -> Addressed | None:
    fields = {
        name: (_type_of if _is_named_tuple(type(field)) else extending.typeof_impl)(field, context)
        for name, field in value._asdict().items()
    }
    return None if None in fields.values() else Addressed(type(value).__name__, fields)


@cache
def _size_of(kind: Any) -> int:
    if isinstance(kind, Addressed):
        return kind.size
    context = cpu_target.target_context
    return -(-context.get_abi_sizeof(context.get_value_type(kind)) // _WORD) * _WORD


@extending.register_model(Addressed)
class _Model(extending.models.OpaqueModel):
    def from_argument(self, builder: Any, value: Any) -> Any:
        if isinstance(value, ir.Argument):  # so that LLVM may read a field ahead of a loop
            value.attributes.dereferenceable, value.attributes.align = self.fe_type.size, _WORD
        return value


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = Addressed

    def generic_resolve(self, kind: Addressed, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


@extending.lower_getattr_generic(Addressed)
def _read(context: Any, builder: Any, kind: Addressed, address: Any, name: str) -> Any:
    field = kind.fields[name]
    address = builder.gep(address, [cgutils.intp_t(kind.offsets[name])], inbounds=True)
    if isinstance(field, Addressed):
        return address
    value = builder.load(builder.bitcast(address, context.get_value_type(field).as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@extending.unbox(Addressed)
def _unbox(kind: Addressed, source: Any, call: Any) -> Any:
    with call.builder.goto_entry_block():
        space = call.builder.alloca(ir.IntType(8 * _WORD), kind.size // _WORD)
    address = call.builder.bitcast(space, cgutils.voidptr_t)
    _fill(call, kind, source, address)
    return extending.NativeValue(address, is_error=call.pyapi.c_api_error())


def _fill(call: Any, kind: Addressed, source: Any, start: Any) -> None:
    builder = call.builder
    for index, (name, field) in enumerate(kind.fields.items()):
        item = call.pyapi.tuple_getitem(source, index)
        address = builder.gep(start, [cgutils.intp_t(kind.offsets[name])])
        if isinstance(field, Addressed):
            _fill(call, field, item, address)
        elif isinstance(field, types.Array):  # the dispatcher has checked its type
            adapt = cgutils.get_or_insert_function(builder.module, _ADAPTOR, "numba_adapt_ndarray")
            builder.call(adapt, [item, address])
        else:
            value = call.unbox(field, item).value
            builder.store(value, builder.bitcast(address, value.type.as_pointer()))
