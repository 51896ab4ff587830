"""Named tuples that go from one helper to the next in one piece.

numba takes a tuple of arrays apart into a hundred or more values at every call, and puts it
together again on the other side. Writing that code is most of the time that compiling takes.
"""

from typing import Any, TypeVar

from numba import types
from numba.core.datamodel.models import TupleModel
from numba.extending import register_model, typeof_impl

Class = TypeVar("Class", bound=type)


class _StructType(types.NamedTuple):
    pass


@register_model(_StructType)
class _StructModel(TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def struct(named_tuple: Class) -> Class:
    @typeof_impl.register(named_tuple)
    def type_of(value: Any, context: Any) -> Any:
        return _StructType([typeof_impl(field, context) for field in value], named_tuple)

    return named_tuple
