"""Passing a large named tuple to helpers by its address.

Numba passes a tuple as one argument for each word in it, several hundred for the state of a run.
That costs nothing once helpers are inlined, but it makes compiling half as long again.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
)


class Reference(types.Type):
    """The type of such an address. A field that is itself a named tuple is a reference too."""

    def __init__(self, target: Any) -> None:
        self.target, self.instance_class = target, target.instance_class
        # The name is part of the symbols of helpers, so it must differ whenever the fields do.
        digest = hashlib.sha256(target.name.encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    @property
    def key(self) -> Any:
        return self.target

    def __hash__(self) -> int:
        return hash(self.name)  # hashing the key would visit every field

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
        if name not in fields:
            return None
        field = kind.target[fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _pointer(context: Any, builder: Any, kind: Reference, address: Any) -> Any:
    return builder.bitcast(address, context.get_value_type(kind.target).as_pointer())


@lower_getattr_generic(Reference)
def _load_field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, _pointer(context, builder, kind, address), 0, index)
    if isinstance(kind.target[index], types.BaseNamedTuple):
        return builder.bitcast(field, cgutils.voidptr_t)
    return impl_ret_borrowed(context, builder, kind.target[index], builder.load(field))


@lower_cast(Reference, types.BaseNamedTuple)
def _load_tuple(context: Any, builder: Any, kind: Reference, _: Any, address: Any) -> Any:
    return builder.load(_pointer(context, builder, kind, address))


@intrinsic
def by_reference(_: Any, value: Any) -> Any:
    """The address of a copy of a named tuple, which lasts until the calling kernel returns."""
    if isinstance(value, Reference):
        return value(value), lambda context, builder, signature, values: values[0]

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)

    return Reference(value)(value), build
