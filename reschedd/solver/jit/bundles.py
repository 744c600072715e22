"""Passing named tuples of arrays between compiled functions as one pointer.

numba passes a tuple as all the words of all its arrays. With dozens of arrays that makes each call slow, and
each function slow to compile.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.types.containers import NamedTuple
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.core.typing.typeof import typeof_impl
from numba.extending import NativeValue, lower_getattr_generic, register_model, unbox

Kind = TypeVar("Kind", bound=type[tuple[Any, ...]])


class _Bundle(types.Type):
    def __init__(self, contents: Any) -> None:
        self.contents = contents
        super().__init__(f"Bundle({contents.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.contents

    @property
    def mangling_args(self) -> Any:
        return self.contents.mangling_args


def by_reference(kind: Kind) -> Kind:
    """Kernels can then only read the tuple's fields and pass it on, and not make, unpack or return one."""

    def type_of(value: Any, context: Any) -> Any:
        return _Bundle(NamedTuple([typeof_impl(field, context) for field in value], kind))

    typeof_impl.register(kind)(type_of)
    return kind


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle: Any) -> None:
        super().__init__(manager, bundle, ir.IntType(8).as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, bundle: Any, name: str) -> Any:
        contents = bundle.contents
        return contents.types[contents.fields.index(name)] if name in contents.fields else None


def _unbox(bundle: Any, value: Any, context: Any) -> Any:
    native, byte = context.unbox(bundle.contents, value), ir.IntType(8).as_pointer()
    address = context.builder.bitcast(cgutils.alloca_once_value(context.builder, native.value), byte)
    # The fields are read as constants, so the optimiser must not see that this is where they were written.
    opaque = context.builder.asm(ir.FunctionType(byte, [byte]), "", "=r,0,~{memory}", [address], True)
    return NativeValue(opaque, is_error=native.is_error, cleanup=native.cleanup)


def _read_field(context: Any, builder: Any, bundle: Any, address: Any, name: str) -> Any:
    contents, number = bundle.contents, bundle.contents.fields.index(name)
    kind = contents.types[number]
    whole = builder.bitcast(address, context.get_value_type(contents).as_pointer())
    field = cgutils.gep_inbounds(builder, whole, 0, number)

    def load(pointer: Any) -> Any:
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not (isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C"):
        return load(field)
    position, array = context.data_model_manager[kind].get_field_position, context.get_value_type(kind)(None)
    data, length = (
        load(cgutils.gep_inbounds(builder, field, 0, position(part))) for part in ("data", "nitems")
    )
    size = context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    for part, value in (("data", data), ("nitems", length), ("itemsize", size)):
        array = builder.insert_value(array, value, position(part))
    array = builder.insert_value(array, length, [position("shape"), 0])
    return builder.insert_value(array, size, [position("strides"), 0])


register_model(_Bundle)(_Model)
infer_getattr(_Fields)
unbox(_Bundle)(_unbox)
lower_getattr_generic(_Bundle)(_read_field)
