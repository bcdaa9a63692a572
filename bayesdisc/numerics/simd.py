"""Fixed-width vectors of floats for Numba kernels.

LLVM will not vectorize the short loops of a small matrix by itself. These types say what
is wanted, in chunks of 256 bits that LLVM maps to the processor's registers. Vectors
support +, −, × and ÷, with each other and with numbers. Loads and stores check no bounds:
they take a flat offset into a C-contiguous array that the caller has padded. A vector has the
precision of the array that it came from.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from bayesdisc.numerics.arrays import FloatArray

intrinsic: Any = extending.intrinsic  # its stub counts the typing context as an argument

NARROW = 4  # one chunk of doubles
DOZEN = 12  # across regions
WIDE = 16  # across time: enough chunks to hide the latency of a multiply-add

_FLOATS = ir.VectorType(ir.DoubleType(), NARROW)
_SINGLES = ir.VectorType(ir.FloatType(), 2 * NARROW)
_LEAST_SINGLE_LOG = -60.0  # keeps exponentials clear of subnormal numbers
_FUSED = ("contract",)


def padded(length: int, lanes: int) -> int:
    return -(-length // lanes) * lanes


def aligned(*shape: int, fill: Any = 0.0, dtype: Any = np.float64) -> FloatArray:
    """An array that starts on a cache line, so that no load straddles two."""
    spare = np.empty(math.prod(shape) + 16, dtype=dtype)
    first = -spare.ctypes.data % 64 // spare.itemsize
    array = spare[first : first + math.prod(shape)].reshape(shape)
    if fill is not None:
        array[...] = fill
    return array


class Vector(types.Type):
    def __init__(self, lanes: int, dtype: Any = types.float64) -> None:
        self.lanes, self.dtype = lanes, dtype
        self.chunks = lanes // self.chunk.count
        super().__init__(name=f"Vector{lanes}_{dtype}")

    @property
    def chunk(self) -> Any:
        return _FLOATS if self.dtype == types.float64 else _SINGLES


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.ArrayType(vector.chunk, vector.chunks))


def as_chunks(context: Any, builder: Any, value: Any, source: Any, vector: Vector) -> list[Any]:
    """A vector's chunks, or those of a number repeated."""
    if isinstance(source, Vector):
        return cgutils.unpack_tuple(builder, value, vector.chunks)
    number = context.cast(builder, value, source, vector.dtype)
    first = builder.insert_element(vector.chunk(ir.Undefined), number, ir.IntType(32)(0))
    everywhere = ir.VectorType(ir.IntType(32), vector.chunk.count)(None)
    return [builder.shuffle_vector(first, first, everywhere)] * vector.chunks


def _by_chunk(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = [
            as_chunks(context, builder, value, source, signature.return_type)
            for value, source in zip(values, signature.args, strict=True)
        ]
        return cgutils.pack_array(builder, [emit(builder, *at) for at in zip(*sides, strict=True)])

    return lower


def _define_binary(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    @type_callable(function)
    def infer(_context: Any) -> Callable[..., Any]:
        return lambda a, b: next((side for side in (a, b) if isinstance(side, Vector)), None)

    for sides in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *sides)(_by_chunk(emit))


def _define_arithmetic(name: str, instruction: str) -> None:
    for function in getattr(operator, name), getattr(operator, f"i{name}"):
        _define_binary(function, lambda ops, a, b: getattr(ops, instruction)(a, b, flags=_FUSED))


def maximum(a: Any, b: Any) -> Any:
    """The larger in each lane."""
    return max(a, b)


def minimum(a: Any, b: Any) -> Any:
    """The smaller in each lane."""
    return min(a, b)


_define_binary(minimum, lambda ops, a, b: ops.select(ops.fcmp_ordered(">", a, b), b, a))
_define_binary(maximum, lambda ops, a, b: ops.select(ops.fcmp_ordered("<", a, b), b, a))
_define_arithmetic("add", "fadd")
_define_arithmetic("sub", "fsub")
_define_arithmetic("mul", "fmul")
_define_arithmetic("truediv", "fdiv")


def is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C"


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(data, [values[1]])


def _chunk_addresses(builder: Any, address: Any, vector: Vector) -> list[Any]:
    first = builder.bitcast(address, vector.chunk.as_pointer())
    return [builder.gep(first, [ir.IntType(64)(chunk)]) for chunk in range(vector.chunks)]


def _constructors(lanes: int) -> tuple[Any, Any]:
    @intrinsic
    def load(_typing: Any, array: Any, offset: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            start = _address(context, builder, signature, values)
            addresses = _chunk_addresses(builder, start, signature.return_type)
            return cgutils.pack_array(builder, [builder.load(at, align=4) for at in addresses])

        return (Vector(lanes, array.dtype)(array, types.intp), emit) if is_flat(array) else None

    @intrinsic
    def fill(_typing: Any, number: Any) -> Any:
        return Vector(lanes)(number), _by_chunk(lambda _builder, chunk: chunk)

    return load, fill


load_dozen, fill_dozen = _constructors(DOZEN)
load_wide, fill_wide = _constructors(WIDE)


@intrinsic
def fill_like(_typing: Any, vector: Any, number: Any) -> Any:
    return vector(vector, number), _by_chunk(lambda _builder, _chunk, repeated: repeated)


@intrinsic
def store(_typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start = _address(context, builder, signature, values)
        for chunk, at in enumerate(_chunk_addresses(builder, start, vector)):
            builder.store(builder.extract_value(values[2], chunk), at, align=4)

    fits = is_flat(array) and array.dtype == vector.dtype
    return (types.void(array, types.intp, vector), emit) if fits else None


@intrinsic
def item(_typing: Any, array: Any, offset: Any) -> Any:
    """One number at a flat offset, without the test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values))

    return (array.dtype(array, types.intp), emit) if is_flat(array) else None


@intrinsic
def put(_typing: Any, array: Any, offset: Any, number: Any) -> Any:
    """The counterpart of `item`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values))

    return (types.void(array, types.intp, array.dtype), emit) if is_flat(array) else None


@intrinsic
def total(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        chunk = reduce(builder.fadd, cgutils.unpack_tuple(builder, values[0], vector.chunks))
        lanes = map(ir.IntType(32), range(vector.chunk.count))
        return reduce(builder.fadd, [builder.extract_element(chunk, lane) for lane in lanes])

    return vector.dtype(vector), emit


def _emit_sqrt(builder: Any, x: Any) -> Any:
    name = "llvm.sqrt.v4f64" if x.type == _FLOATS else "llvm.sqrt.v8f32"
    kind = ir.FunctionType(x.type, [x.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


class _Format:
    """The layout of a chunk's numbers, and constants of its type."""

    def __init__(self, chunk: Any) -> None:
        self.floats, self.single = chunk.type, chunk.type != _FLOATS
        self.integers = ir.VectorType(ir.IntType(32 if self.single else 64), chunk.type.count)
        self.digits, self.bias = (23, 127) if self.single else (52, 1023)

    def number(self, value: float) -> Any:
        return self.floats([value] * self.floats.count)

    def bits(self, pattern: int) -> Any:
        return self.integers([pattern] * self.floats.count)

    def pattern(self, value: float) -> int:
        size = self.integers.element.width // 8
        return int(np.array(value, dtype=f"f{size}").view(f"i{size}"))


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)


def _emit_exp(builder: Any, x: Any) -> Any:
    """With k the whole number nearest x / ln 2, 2^k exp(x − k ln 2); to 1e-13, for |x| < 700."""
    f = _Format(x)
    if f.single:
        least = f.number(_LEAST_SINGLE_LOG)
        x = builder.select(builder.fcmp_ordered("<", x, least), least, x)
    rounder = f.number(1.5 * 2.0**f.digits)  # a sum with this holds k in its last bits
    shifted = _multiply_add(builder, x, f.number(1 / math.log(2)), rounder)
    rest = _multiply_add(builder, builder.fsub(shifted, rounder), f.number(-math.log(2)), x)
    order = 6 if f.single else 11
    series = f.number(1 / math.factorial(order))
    for power in reversed(range(order)):
        series = _multiply_add(builder, series, rest, f.number(1 / math.factorial(power)))
    exponent = builder.add(builder.bitcast(shifted, f.integers), f.bits(f.bias))
    return builder.fmul(series, builder.bitcast(builder.shl(exponent, f.bits(f.digits)), f.floats))


def _emit_log(builder: Any, x: Any) -> Any:
    """With x = m 2^k and m in [√½, √2), ln x = k ln 2 + 2 artanh((m − 1)/(m + 1)), to 1e-15."""
    f = _Format(x)
    root_half, one, whole = (f.pattern(each) for each in (math.sqrt(0.5), 1.0, 2.0**f.digits))
    shifted = builder.add(builder.bitcast(x, f.integers), f.bits(one - root_half))
    fraction = builder.and_(shifted, f.bits(2**f.digits - 1))
    m = builder.bitcast(builder.add(fraction, f.bits(root_half)), f.floats)
    biased = builder.or_(builder.lshr(shifted, f.bits(f.digits)), f.bits(whole))
    k = builder.fsub(builder.bitcast(biased, f.floats), f.number(2.0**f.digits + f.bias))
    ratio = builder.fdiv(builder.fsub(m, f.number(1.0)), builder.fadd(m, f.number(1.0)))
    order = 7 if f.single else 17
    square, series = builder.fmul(ratio, ratio), f.number(2 / order)
    for power in range(order - 2, 0, -2):
        series = _multiply_add(builder, series, square, f.number(2 / power))
    result = _multiply_add(builder, k, f.number(math.log(2)), builder.fmul(ratio, series))
    return builder.select(builder.fcmp_ordered(">", x, f.number(0.0)), result, f.number(math.nan))


@intrinsic
def sqrt(_typing: Any, vector: Any) -> Any:
    return vector(vector), _by_chunk(_emit_sqrt)


@intrinsic
def log(_typing: Any, vector: Any) -> Any:
    return vector(vector), _by_chunk(_emit_log)


@intrinsic
def exp(_typing: Any, vector: Any) -> Any:
    return vector(vector), _by_chunk(_emit_exp)
