"""Arrays seen as rows of one register each, for kernels that score a state in each lane.

A register holds four doubles or eight singles, so the same code serves both precisions.
"""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from bayesdisc.numerics.simd import Vector, as_chunks, intrinsic, is_flat

_REGISTER_BITS = 256  # AVX2's; LLVM splits it on narrower machines


def n_lanes(dtype: Any) -> int:
    return _REGISTER_BITS // np.finfo(dtype).bits


class Rows(types.Type):
    """An address to index from, with no check of bounds. Numbers stored there fill every lane."""

    def __init__(self, dtype: Any, repeats: bool) -> None:
        self.vector, self.repeats = Vector(_REGISTER_BITS // dtype.bitwidth, dtype), repeats
        super().__init__(name=f"{'Numbers' if repeats else 'Rows'}_{dtype}")

    @property
    def element(self) -> Any:
        return self.vector.chunk.element if self.repeats else self.vector.chunk


@register_model(Rows)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, rows: Rows) -> None:
        super().__init__(manager, rows, rows.element.as_pointer())


def _view(repeats: bool) -> Any:
    @intrinsic
    def view(_typing: Any, array: Any, first: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data = context.make_array(array)(context, builder, values[0]).data
            start = builder.bitcast(data, signature.return_type.element.as_pointer())
            return builder.gep(start, [values[1]])

        return (Rows(array.dtype, repeats)(array, types.intp), emit) if is_flat(array) else None

    return view


rows = _view(repeats=False)  # (array, first row): for an array whose last axis is the lanes
numbers = _view(repeats=True)  # (array, first cell): for one that is the same for all states


@type_callable(operator.getitem)
def _type_of_row(_context: Any) -> Any:
    return lambda view, index: view.vector if isinstance(view, Rows) else None


@type_callable(operator.setitem)
def _type_of_store(_context: Any) -> Any:
    return lambda view, index, value: types.none if isinstance(view, Rows) else None


@lower_builtin(operator.getitem, Rows, types.Integer)
def _load_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view, loaded = signature.args[0], builder.load(builder.gep(values[0], [values[1]]), align=4)
    if view.repeats:
        (loaded,) = as_chunks(context, builder, loaded, view.vector.dtype, view.vector)
    return cgutils.pack_array(builder, [loaded])


@lower_builtin(operator.setitem, Rows, types.Integer, types.Any)
def _store_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view, _, source = signature.args
    (chunk,) = as_chunks(context, builder, values[2], source, view.vector)
    builder.store(chunk, builder.gep(values[0], [values[1]]), align=4)
    return context.get_dummy_value()
