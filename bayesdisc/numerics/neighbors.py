"""Read a matrix of links 32 cells at a time, since most of them are empty."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from bayesdisc.numerics.arrays import IntArray
from bayesdisc.numerics.jit import inlined
from bayesdisc.numerics.simd import intrinsic, item, put

_SPAN = 32  # bytes in one register
_BYTES = ir.VectorType(ir.IntType(8), _SPAN)


@intrinsic
def _load_bits(_typing: Any, links: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(links)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), _BYTES.as_pointer())
        present = builder.icmp_unsigned("!=", builder.load(address, align=1), _BYTES(None))
        return builder.zext(builder.bitcast(present, ir.IntType(_SPAN)), ir.IntType(64))

    fits = links.layout == "C" and links.dtype == types.uint8
    return (types.int64(links, types.intp), emit) if fits else None


@intrinsic
def _count_bits(_typing: Any, bits: Any) -> Any:
    return bits(bits), lambda _context, builder, _signature, values: builder.ctpop(values[0])


@inlined
def _lowest(bits: int) -> int:
    return _count_bits(~bits & (bits - 1))


@inlined
def _bits(links: np.ndarray, start: int, stop: int) -> int:
    """The cells from a flat offset up to `stop`, or the first 32 of them."""
    if links.size < _SPAN:
        bits = 0
        for cell in range(start, stop):
            bits |= item(links, cell) << (cell - start)
        return bits
    first = min(start, links.size - _SPAN)  # never read past the end
    return (_load_bits(links, first) >> (start - first)) & ((1 << min(stop - start, _SPAN)) - 1)


@inlined
def _count(links: np.ndarray, start: int, stop: int) -> int:
    count = 0
    while start < stop:
        count += _count_bits(_bits(links, start, stop))
        start += _SPAN
    return count


@inlined
def _find(links: np.ndarray, start: int, stop: int, rank: int) -> int:
    """The flat offset of the link of that rank, or −1."""
    while start < stop:
        bits = _bits(links, start, stop)
        if rank < _count_bits(bits):
            for _ in range(rank):
                bits &= bits - 1
            return start + _lowest(bits)
        rank -= _count_bits(bits)
        start += _SPAN
    return -1


@inlined
def degree(links: np.ndarray, node: int) -> int:
    return _count(links, node * len(links), (node + 1) * len(links))


@inlined
def count_ends(links: np.ndarray) -> int:
    """Twice the number of links."""
    return _count(links, 0, links.size)


@inlined
def neighbor(links: np.ndarray, node: int, rank: int) -> int:
    """The node itself if it has too few."""
    cell = _find(links, node * len(links), (node + 1) * len(links), rank)
    return node if cell < 0 else cell - node * len(links)


@inlined
def link_of_rank(links: np.ndarray, rank: int) -> tuple[int, int]:
    """Each link counts once from each end; (0, 0) if there are too few."""
    return divmod(max(_find(links, 0, links.size, rank), 0), len(links))


@inlined
def list_neighbors(links: np.ndarray, node: int, out: IntArray) -> int:
    """Write them to `out` in order, and return their number."""
    n, count, column = len(links), 0, 0
    while column < n:
        bits = _bits(links, node * n + column, (node + 1) * n)
        while bits:
            put(out, count, column + _lowest(bits))
            bits &= bits - 1
            count += 1
        column += _SPAN
    return count


@inlined
def list_changed(links: np.ndarray, others: np.ndarray, out: IntArray) -> int:
    """Write to `out` the nodes whose links differ between two graphs, and return their number."""
    n, count, start, last = len(links), 0, 0, -1
    while start < links.size:
        bits = _bits(links, start, links.size) ^ _bits(others, start, links.size)
        while bits:
            node = (start + _lowest(bits)) // n
            if node != last:
                out[count] = last = node
                count += 1
            bits &= bits - 1
        start += _SPAN
    return count
