"""Pass a kernel's named tuples by address.

Numba hands a callee every field of every array in a tuple, which for a workspace is hundreds of
arguments. Writing and optimizing those calls would be most of the compiler's work.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from bayesdisc.numerics.simd import intrinsic


class Reference(types.Type):
    """Compiled code reads its fields as it would those of the tuple, and can do nothing else."""

    def __init__(self, target: Any) -> None:
        self.target, self.instance_class = target, target.instance_class
        super().__init__(name=f"&{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[str]]:
        return self.instance_class.__name__, (hashlib.sha256(self.name.encode()).hexdigest()[:12],)


def _passed_as(kind: Any) -> Any:
    """A class that compiled code also builds says so with a method `by_value`."""
    named = isinstance(kind, types.BaseNamedTuple)
    return Reference(kind) if named and not hasattr(kind.instance_class, "by_value") else kind


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        address = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, address)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        target = reference.target
        return _passed_as(target[target.fields.index(name)]) if name in target.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, index)
    if isinstance(_passed_as(reference.target[index]), Reference):
        return field
    return _load_invariant(builder, field)


def _load_invariant(builder: Any, address: Any) -> Any:
    """Without this promise, each store to an array would have every field read again."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = kind(ir.Undefined)
    for index in range(len(kind.elements)):
        part = _load_invariant(builder, cgutils.gep_inbounds(builder, address, 0, index))
        value = builder.insert_value(value, part, index)
    return value


@intrinsic
def by_reference(_typing: Any, arguments: Any) -> Any:
    """The same arguments, with addresses that last until the calling function returns."""
    passed = types.Tuple([_passed_as(each) for each in arguments])

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, values[0], len(arguments))
        for index, kind in enumerate(passed):
            if isinstance(kind, Reference):
                address = cgutils.alloca_once_value(builder, parts[index])
                # An empty instruction, so that no invariant load moves ahead of the store.
                barrier = ir.FunctionType(address.type, [address.type])
                parts[index] = builder.asm(barrier, "", "=r,0,~{memory}", [address], True)
        return context.make_tuple(builder, passed, parts)

    return passed(arguments), emit
