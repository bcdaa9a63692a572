"""Normal densities whose covariance is as sparse as the network, many at once.

They share one pattern, so the order of elimination is planned once. `width` runs over them.
"""

from typing import Any, NamedTuple

import numpy as np

from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.simd import WIDE, aligned, fill_like, item, load_wide, log, store

# Rows of `rows`. The caller fills the first three; a loading is a second right-hand side.
RESIDUAL, PIVOT, LOADING = range(3)
# Rows of `sums`. With r the residual, b the loading and V the covariance: ln |V|, then
# products through V⁻¹.
LOG_DET, RR, RB, BB, _PRODUCT = range(5)
_GIVEN, _FILLED = range(2)


class Sparse(NamedTuple):
    rows: FloatArray  # (3, node, width)
    entries: FloatArray  # (entry, width): the covariance off its diagonal
    sums: FloatArray  # (5, width)
    n_entries: IntArray  # the caller's, and with those that elimination fills in
    ends: IntArray  # (entry, 2)
    entry_of: IntArray  # (node, node), −1 where there is none
    others: IntArray  # (node, rank): its partners; once planned, those that are eliminated later
    n_others: IntArray
    order: IntArray  # of the regions


def make_sparse(n_nodes: int, width: int, dtype: Any = np.float64) -> Sparse:
    # Only the pages that entries reach are ever touched, so the worst case costs nothing.
    most = n_nodes * (n_nodes - 1) // 2
    return Sparse(
        rows=aligned(3, n_nodes, width, dtype=dtype),
        entries=aligned(most, width, fill=None, dtype=dtype),
        sums=aligned(5, width, dtype=dtype),
        n_entries=np.zeros(2, dtype=np.int64),
        ends=np.zeros((most, 2), dtype=np.int64),
        entry_of=np.full((n_nodes, n_nodes), -1),
        others=np.zeros((n_nodes, n_nodes), dtype=np.int64),
        n_others=np.zeros(n_nodes, dtype=np.int64),
        order=np.arange(n_nodes - 1),
    )


def beside(s: Sparse, width: int) -> Sparse:
    """Room for other densities, which share the pattern and the plan of `s`."""
    own = make_sparse(s.rows.shape[1], width, s.rows.dtype)
    return s._replace(rows=own.rows, entries=own.entries, sums=own.sums)


@inlined
def clear(s: Sparse) -> None:
    for entry in range(s.n_entries[_FILLED]):
        i, j = s.ends[entry, 0], s.ends[entry, 1]
        s.entry_of[i, j] = s.entry_of[j, i] = -1
    s.n_entries[:] = 0
    s.n_others[:] = 0


@inlined
def add_entry(s: Sparse, i: int, j: int) -> int:
    """Make room for (i, j), and return its row of `entries`."""
    entry = s.entry_of[i, j] = s.entry_of[j, i] = s.n_entries[_FILLED]
    s.ends[entry, 0], s.ends[entry, 1] = i, j
    s.others[i, s.n_others[i]], s.others[j, s.n_others[j]] = j, i
    s.n_others[i] += 1
    s.n_others[j] += 1
    s.n_entries[_FILLED] += 1
    return entry


@inlined
def n_given(s: Sparse) -> int:
    """The number of entries that the caller added before `plan`."""
    return s.n_entries[_GIVEN]


@kernel
def plan(s: Sparse) -> None:
    """Order the regions, the least-linked first, and add the entries that this will fill in."""
    s.n_entries[_GIVEN] = s.n_entries[_FILLED]
    order, others, n_others = s.order, s.others, s.n_others
    for i in range(len(order)):
        order[i] = i
    for done in range(len(order)):
        best, fewest = done, len(order)
        for at in range(done, len(order)):
            count = item(n_others, item(order, at))
            if count < fewest:
                best, fewest = at, count
                if count <= 1:
                    break
        node = order[best]
        order[best], order[done] = order[done], node
        for a in range(fewest):
            i, rank = others[node, a], 0
            while others[i, rank] != node:
                rank += 1
            n_others[i] -= 1
            others[i, rank] = others[i, n_others[i]]
            for b in range(a):
                if s.entry_of[i, others[node, b]] < 0:
                    add_entry(s, i, others[node, b])


@kernel
def eliminate(s: Sparse, seen: FloatArray, loaded: bool) -> None:
    """Fill in `sums` by LDLᵀ, which uses up `rows` and `entries`. `seen` is (node, width)."""
    rows, entries, sums, entry_of, others = s.rows, s.entries, s.sums, s.entry_of, s.others
    _, n, width = rows.shape
    residuals, pivots, loadings = RESIDUAL * n * width, PIVOT * n * width, LOADING * n * width
    zero = fill_like(load_wide(sums, 0), 0.0)
    for at in range(0, sums.size, WIDE):
        store(sums, at, zero + 1.0 * (at >= _PRODUCT * width))
    for at in range(s.n_entries[_GIVEN] * width, s.n_entries[_FILLED] * width, WIDE):
        store(entries, at, zero)
    most_factors, n_factors = 12 if rows.itemsize == 8 else 2, 0  # few logarithms, and no overflow
    for done, node in enumerate(s.order):
        n_factors = 0 if n_factors + 1 == most_factors or done == n - 2 else n_factors + 1
        for at in range(0, width, WIDE):
            counted = load_wide(seen, node * width + at)
            pivot = counted * load_wide(rows, pivots + node * width + at) + (1.0 - counted)
            inverse = counted / pivot
            residual = load_wide(rows, residuals + node * width + at)
            loading = load_wide(rows, loadings + node * width + at)
            _add(sums, RR * width + at, residual * inverse * residual)
            if loaded:
                _add(sums, RB * width + at, residual * inverse * loading)
                _add(sums, BB * width + at, loading * inverse * loading)
            product = load_wide(sums, _PRODUCT * width + at) * pivot
            if n_factors == 0:
                _add(sums, LOG_DET * width + at, log(product))
                product = zero + 1.0
            store(sums, _PRODUCT * width + at, product)
            for a in range(item(s.n_others, node)):
                i = item(others, node * n + a)
                entry = load_wide(entries, item(entry_of, node * n + i) * width + at)
                lower, cell = 0.0 - entry * inverse, i * width + at
                _add(rows, pivots + cell, lower * entry)
                _add(rows, residuals + cell, lower * residual)
                if loaded:
                    _add(rows, loadings + cell, lower * loading)
                for b in range(a):
                    j = item(others, node * n + b)
                    entry = load_wide(entries, item(entry_of, node * n + j) * width + at)
                    _add(entries, item(entry_of, i * n + j) * width + at, lower * entry)


@inlined
def _add(array: FloatArray, at: int, vector: float) -> None:
    store(array, at, load_wide(array, at) + vector)
