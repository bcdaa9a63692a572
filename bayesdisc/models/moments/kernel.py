"""The moment likelihood, compiled; `bayesdisc.models.moments.likelihood` defines it.

Intervals of equal length are laid side by side in blocks, one to a vector lane, so that one
LDLᵀ factorization serves a whole block.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.metapopulation.state import hidden_seed, rates
from bayesdisc.models.metapopulation.travel_kernel import Travel, find_routes, raise_powers
from bayesdisc.models.moments.transition_kernel import (
    Covariances,
    Quadrature,
    exact_moments,
    first_order_moments,
    make_covariances,
    make_quadrature,
    packed_size,
)
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.neighbors import degree
from bayesdisc.numerics.simd import (
    DOZEN,
    WIDE,
    aligned,
    fill_wide,
    item,
    load_wide,
    log,
    padded,
    store,
)

# Rows of `sums`. With r the residual, b the hidden node's loading and V the covariance:
_LOG_DET, _RR, _RB, _BB = range(4)  # ln |V|, and products through V⁻¹
_PUSH, _KEPT, _NOISE = range(4, 7)  # the next hidden deviation is kept × this + push ± noise
_SPREAD = 7  # 1 + bb × the hidden variance
_LARGEST_OMISSION = 1e-8  # from a covariance, in people squared, by the fullest region


class MomentKernel(NamedTuple):
    form: int
    exact: bool
    converted: bool
    floor: float
    largest: float  # of the levels
    travel: Travel
    rule: Quadrature
    intervals: FloatArray  # the distinct lengths
    block_interval: IntArray
    has_gaps: IntArray  # by block
    slots: IntArray  # by time: block × WIDE + lane
    start: FloatArray  # (block, node, lane); the hidden node's row is its mean path
    end: FloatArray
    seen: FloatArray
    constant: FloatArray  # by time
    growth: FloatArray  # (interval, node, padded node)
    covariances: Covariances
    factor: FloatArray  # (packed, lane)
    rows: FloatArray  # (5, node, lane): scratch, residual, loading, 1/D, scratch
    sums: FloatArray  # (8, slot)
    mean: FloatArray  # (block, node, lane); this and the rest are results
    variance: FloatArray
    hidden: FloatArray  # (2, time): mean and variance at the end of each interval
    pointwise: FloatArray


def make_moment_kernel(
    data: Levels, spec: Specification, form: int, travel: Travel
) -> MomentKernel:
    n_times, n_regions = data.seen.shape
    n = n_regions + 1
    intervals, group = np.unique(data.intervals, return_inverse=True)
    slots = np.zeros(n_times, dtype=np.int64)
    block_interval: list[int] = []
    for index in range(len(intervals)):
        members = np.flatnonzero(group == index)
        slots[members] = len(block_interval) * WIDE + np.arange(len(members))
        block_interval += [index] * (padded(len(members), WIDE) // WIDE)

    def blocked(by_time: np.ndarray | float, padding: float = 0.0) -> FloatArray:
        table = aligned(len(block_interval), n, WIDE, fill=padding)
        table[slots // WIDE, :n_regions, slots % WIDE] = by_time
        return table

    seen = blocked(data.seen, padding=1.0)
    return MomentKernel(
        form=form,
        exact=spec.moments == "exact",
        converted=data.converted,
        floor=float(spec.variance_floor),
        largest=float(data.level.max(initial=100)),
        travel=travel,
        rule=make_quadrature(n),
        intervals=intervals,
        block_interval=np.array(block_interval, dtype=np.int64),
        has_gaps=(seen == 0).any(axis=(1, 2)).astype(np.int64),
        slots=slots,
        start=blocked(data.level[:-1]),
        end=blocked(data.observed),
        seen=seen,
        constant=data.seen.sum(axis=1) * np.log(2 * np.pi),
        growth=aligned(len(intervals), n, padded(n, DOZEN)),
        covariances=make_covariances(len(intervals), n),
        factor=aligned(packed_size(n), WIDE),
        rows=aligned(5, n, WIDE),
        sums=aligned(8, len(block_interval) * WIDE, fill=1.0),
        mean=blocked(0.0),
        variance=blocked(0.0),
        hidden=np.zeros((2, n_times)),
        pointwise=np.zeros(n_times),
    )


def moment_predictions(k: MomentKernel) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Mean and variance (time, region), and the hidden node's (2, time), as last computed."""
    cells = k.slots // WIDE, slice(None, -1), k.slots % WIDE
    return k.mean[cells], k.variance[cells], k.hidden.copy()


@kernel
def moment_log_likelihood(k: MomentKernel, links: np.ndarray, values: FloatArray) -> float:
    n_regions = len(links) - 1
    n, alpha = set_transitions(k, links, values), rates(values, k.form)[0]
    if n > n_regions:
        _hidden_mean_path(k, hidden_seed(values))
    for block in range(len(k.block_interval)):
        predict_block(k, block, n, alpha if k.converted else 1.0)
        factorize_block(k, block, n)
    if n > n_regions:
        _filter_hidden(k)
    result = 0.0
    for time, slot in enumerate(k.slots):
        k.pointwise[time] = -0.5 * (k.sums[_LOG_DET, slot] + k.sums[_RR, slot] + k.constant[time])
        result += k.pointwise[time]
    return result if math.isfinite(result) else -math.inf


@kernel
def set_transitions(k: MomentKernel, links: np.ndarray, values: FloatArray) -> int:
    """Return the number of nodes that count: the hidden one does only if it has a link."""
    n_regions = len(links) - 1
    n = n_regions + (degree(links, n_regions) > 0)
    daily = rates(values, k.form)
    find_routes(k.travel, links, values)
    n_powers = raise_powers(k.travel, daily[2] * k.intervals[-1]) if k.exact else 0
    negligible = _LARGEST_OMISSION / max(k.largest, hidden_seed(values) * (n > n_regions))
    rule, travel, out = k.rule, k.travel, k.covariances
    for index, interval in enumerate(k.intervals):
        growth = k.growth[index]
        if k.exact:
            exact_moments(
                rule, travel, n_powers, n, daily, interval, negligible, growth, out, index
            )
        else:
            first_order_moments(rule, travel, n, daily, interval, growth, out, index)
    return n


@kernel
def _hidden_mean_path(k: MomentKernel, level: float) -> None:
    hidden = k.start.shape[1] - 1
    for block, index in enumerate(k.block_interval):
        arrivals = fill_wide(0.0)
        for p in range(hidden):
            start = load_wide(k.start, (block * (hidden + 1) + p) * WIDE)
            arrivals += k.growth[index, p, hidden] * start
        store(k.sums, _PUSH * k.sums.shape[1] + block * WIDE, arrivals)
    for time, slot in enumerate(k.slots):
        k.start[slot // WIDE, hidden, slot % WIDE] = level
        kept = k.growth[k.block_interval[slot // WIDE], hidden, hidden]
        level = k.hidden[0, time] = kept * level + k.sums[_PUSH, slot]


@kernel
def predict_block(k: MomentKernel, block: int, n: int, scale: float) -> None:
    """Put one block's covariance in `factor`, and its residual and loading in `rows`."""
    n_nodes = k.start.shape[1]
    hidden, base = n_nodes - 1, block * n_nodes * WIDE
    index = k.block_interval[block]
    growth, width, begin = k.growth[index], k.growth.shape[2], 0
    ends, sources, weights = k.covariances.ends, k.covariances.sources, k.covariances.weights
    ends, sources, weights = ends[index], sources[index], weights[index]
    for cell in range(0, n * (n + 1) // 2, 2):
        first = second = fill_wide(0.0)
        end = ends[cell // 2]
        for at in range(begin, end):
            start = load_wide(k.start, base + sources[np.uint64(at)] * WIDE)
            first += item(weights, 2 * at) * start
            second += item(weights, 2 * at + 1) * start
        begin = end
        store(k.factor, cell * WIDE, scale * first)
        store(k.factor, (cell + 1) * WIDE, scale * second)
    for i in range(hidden):
        mean = fill_wide(0.0)
        for p in range(n):
            mean += item(growth, p * width + i) * load_wide(k.start, base + p * WIDE)
        at, diagonal = base + i * WIDE, i * (i + 3) // 2 * WIDE
        variance = load_wide(k.factor, diagonal) + scale * scale * k.floor
        seen = load_wide(k.seen, at)
        store(k.mean, at, mean)
        store(k.variance, at, variance)
        store(k.factor, diagonal, seen * variance + (1.0 - seen))
        store(k.rows, (n_nodes + i) * WIDE, seen * (load_wide(k.end, at) - mean))
        store(k.rows, (2 * n_nodes + i) * WIDE, seen * growth[hidden, i])
    store(k.rows, (n_nodes + hidden) * WIDE, fill_wide(0.0))
    store(k.rows, (2 * n_nodes + hidden) * WIDE, fill_wide(growth[hidden, hidden]))
    if k.has_gaps[block]:
        for i in range(n):
            for j in range(i):
                both = load_wide(k.seen, base + i * WIDE) * load_wide(k.seen, base + j * WIDE)
                at = (i * (i + 1) // 2 + j) * WIDE
                store(k.factor, at, both * load_wide(k.factor, at))


@kernel
def factorize_block(k: MomentKernel, block: int, n: int) -> None:
    """LDLᵀ row by row, carrying the residual and the loading through the same elimination."""
    factor, rows, n_nodes = k.factor, k.rows, k.start.shape[1]
    residuals, loadings, inverses = n_nodes * WIDE, 2 * n_nodes * WIDE, 3 * n_nodes * WIDE
    stride, slot = k.sums.shape[1], block * WIDE
    log_det = rr = rb = bb = fill_wide(0.0)
    product = fill_wide(1.0)
    for i in range(n):
        row = i * (i + 1) // 2 * WIDE
        if i % 2 == 0:
            _eliminate_two_rows(k, i, min(i + 1, n - 1))
        pivot = load_wide(factor, row + i * WIDE)
        if i % 2:
            entry = load_wide(factor, row + (i - 1) * WIDE)
            lower = entry * load_wide(rows, inverses + (i - 1) * WIDE)
            store(factor, row + (i - 1) * WIDE, lower)
            pivot -= entry * lower
        residual = load_wide(rows, residuals + i * WIDE)
        loading = load_wide(rows, loadings + i * WIDE)
        for m in range(0, i * WIDE, WIDE):
            lower = load_wide(factor, row + m)
            residual -= lower * load_wide(rows, residuals + m)
            loading -= lower * load_wide(rows, loadings + m)
        if i == n_nodes - 1:
            store(k.sums, _PUSH * stride + slot, 0.0 - residual)
            store(k.sums, _KEPT * stride + slot, loading)
            store(k.sums, _NOISE * stride + slot, pivot)
            break
        inverse = 1.0 / pivot
        store(rows, inverses + i * WIDE, inverse)
        store(rows, residuals + i * WIDE, residual)
        store(rows, loadings + i * WIDE, loading)
        rr += residual * inverse * residual
        rb += residual * inverse * loading
        bb += loading * inverse * loading
        product *= pivot
        if i % 6 == 5:  # few logarithms, and no overflow
            log_det += log(product)
            product = fill_wide(1.0)
    store(k.sums, _LOG_DET * stride + slot, log_det + log(product))
    store(k.sums, _RR * stride + slot, rr)
    store(k.sums, _RB * stride + slot, rb)
    store(k.sums, _BB * stride + slot, bb)


@inlined
def _eliminate_two_rows(k: MomentKernel, i: int, other: int) -> None:
    """Take the columns before i out of both rows, which share each load. They may be one row."""
    factor, rows, n_nodes = k.factor, k.rows, k.start.shape[1]
    inverses, scratch = 3 * n_nodes * WIDE, 4 * n_nodes * WIDE
    upper, lower = i * (i + 1) // 2 * WIDE, other * (other + 1) // 2 * WIDE
    for j in range(i):
        earlier, at = j * (j + 1) // 2 * WIDE, j * WIDE
        first, second = load_wide(factor, upper + at), load_wide(factor, lower + at)
        for m in range(0, at, WIDE):
            shared = load_wide(factor, earlier + m)
            first -= load_wide(rows, m) * shared
            second -= load_wide(rows, scratch + m) * shared
        store(rows, at, first)
        store(rows, scratch + at, second)
        inverse = load_wide(rows, inverses + at)
        store(factor, upper + at, first * inverse)
        store(factor, lower + at, second * inverse)
    first, between = load_wide(factor, upper + i * WIDE), load_wide(factor, lower + i * WIDE)
    second = load_wide(factor, lower + other * WIDE)
    for m in range(0, i * WIDE, WIDE):
        shared = load_wide(factor, lower + m)
        first -= load_wide(rows, m) * load_wide(factor, upper + m)
        between -= load_wide(rows, m) * shared
        second -= load_wide(rows, scratch + m) * shared
    store(factor, upper + i * WIDE, first)
    store(factor, lower + i * WIDE, between)
    store(factor, lower + other * WIDE, second)


@kernel
def _filter_hidden(k: MomentKernel) -> None:
    """Integrate out the hidden prevalence's deviation from its mean path."""
    sums = k.sums
    shift = hidden_var = 0.0
    for time, slot in enumerate(k.slots):
        rb, bb, kept = sums[_RB, slot], sums[_BB, slot], sums[_KEPT, slot]
        sums[_SPREAD, slot] = spread = 1 + hidden_var * bb
        hidden_var /= spread
        pull = rb - shift * bb
        sums[_RR, slot] -= shift * (rb + pull) + hidden_var * pull * pull
        shift = kept * (shift + hidden_var * pull) + sums[_PUSH, slot]
        hidden_var = kept * kept * hidden_var + sums[_NOISE, slot]
        k.hidden[0, time] += shift
        k.hidden[1, time] = hidden_var
    stride = sums.shape[1]
    for slot in range(0, stride, WIDE):
        spreads = load_wide(sums, _SPREAD * stride + slot)
        at = _LOG_DET * stride + slot
        store(sums, at, load_wide(sums, at) + log(spreads))
