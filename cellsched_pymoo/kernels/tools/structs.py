"""Named tuples that go from one helper to the next as one pointer.

numba takes a tuple of arrays apart into a hundred or more values at every call, and puts it
together again on the other side. That is slow to compile, and slower to run than a short move.
A struct is written to memory once, on its way in from Python. Kernels can only read its fields.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel.models import PrimitiveModel
from numba.core.imputils import lower_getattr_generic
from numba.core.registry import cpu_target
from numba.extending import NativeValue, register_model, typeof_impl, unbox

Class = TypeVar("Class", bound=type)


class _StructType(types.NamedTuple):
    pass


@register_model(_StructType)
class _StructModel(PrimitiveModel):
    def __init__(self, manager: Any, kind: _StructType) -> None:
        self.layout = ir.LiteralStructType([manager[field].get_value_type() for field in kind])
        self.size = self.layout.get_abi_size(cpu_target.target_context.target_data)
        super().__init__(manager, kind, self.layout.as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        # No kernel writes to a struct. Told so, LLVM may read a field once, ahead of a loop.
        value.attributes.dereferenceable, value.attributes.align = self.size, 8
        value.attributes.add("noalias")
        return value


@unbox(_StructType)
def _unbox(kind: _StructType, named_tuple: Any, unboxer: Any) -> NativeValue:
    fields = unboxer.unbox(types.Tuple(kind.types), named_tuple)
    slot = cgutils.alloca_once_value(unboxer.builder, fields.value)
    pointer = unboxer.builder.bitcast(slot, unboxer.context.get_value_type(kind))
    return NativeValue(pointer, fields.is_error, fields.cleanup)


@lower_getattr_generic(_StructType)
def _field(context: Any, builder: Any, kind: _StructType, struct: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, struct, 0, kind.fields.index(name)))


def struct(named_tuple: Class) -> Class:
    @typeof_impl.register(named_tuple)
    def type_of(value: Any, context: Any) -> Any:
        return _StructType([typeof_impl(field, context) for field in value], named_tuple)

    return named_tuple
