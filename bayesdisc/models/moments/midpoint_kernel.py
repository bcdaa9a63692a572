"""A sparse approximation of the moment likelihood, for the tempered replicas to explore with.

By the trapezoid rule, the change in prevalence less the mean of the flows at both ends has
the first-order covariance at the midpoint. That is right to second order in the interval,
and as sparse as the network. The hidden node follows its mean path. Draws are corrected to
the exact likelihood, so nothing here changes the posterior.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.metapopulation.likelihood_parts import windows
from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.metapopulation.state import hidden_seed, rates
from bayesdisc.models.metapopulation.travel_kernel import Travel, find_routes
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.neighbors import degree
from bayesdisc.numerics.simd import WIDE, aligned, fill_wide, load_wide, padded, store, total
from bayesdisc.numerics.sparse import (
    LOG_DET,
    PIVOT,
    RESIDUAL,
    RR,
    Sparse,
    add_entry,
    beside,
    clear,
    eliminate,
    make_sparse,
    n_given,
    plan,
)


class MidpointKernel(NamedTuple):
    form: int
    converted: bool
    floor: float
    travel: Travel
    has_gaps: bool
    lengths: FloatArray  # the distinct intervals
    group: IntArray  # by time: which of them
    n_seen: FloatArray  # by length: the cells that count
    by_length: FloatArray  # (3, length): scratch
    by_time: FloatArray  # (4, padded time): the interval, exp(±growth × half of it), scratch
    start: FloatArray  # (node, padded time)
    end: FloatArray
    seen: FloatArray
    flows: FloatArray  # (2, node, padded time): level, and departures
    sparse: Sparse
    window_of: IntArray  # by chunk of times
    summed: Sparse  # with a lane for each window
    summed_seen: FloatArray  # (node, window)
    leniency: FloatArray  # (1,): the share of each region's steady imbalance that is discounted


def make_midpoint_kernel(
    data: Levels, spec: Specification, form: int, travel: Travel
) -> MidpointKernel:
    n_times, n_regions = data.seen.shape
    n, width = n_regions + 1, padded(n_times, WIDE)
    lengths, group = np.unique(data.intervals, return_inverse=True)

    def by_node(by_time: np.ndarray) -> FloatArray:
        table = aligned(n, width)
        table[:n_regions, :n_times] = by_time.T
        return table

    by_time, sparse = aligned(4, width), make_sparse(n, width)
    by_time[0, :n_times] = data.intervals
    return MidpointKernel(
        form=form,
        converted=data.converted,
        floor=float(spec.variance_floor),
        travel=travel,
        has_gaps=not data.seen.all(),
        lengths=lengths,
        group=group,
        n_seen=np.bincount(group, data.seen.sum(axis=1)),
        by_length=np.zeros((3, len(lengths))),
        by_time=by_time,
        start=by_node(data.level[:-1]),
        end=by_node(data.observed),
        seen=by_node(data.seen),
        flows=aligned(2, n, width),
        sparse=sparse,
        window_of=windows(width // WIDE),
        summed=beside(sparse, WIDE),
        summed_seen=aligned(n, WIDE),
        leniency=np.zeros(1),
    )


@kernel
def midpoint_log_likelihood(k: MidpointKernel, links: np.ndarray, values: FloatArray) -> float:
    alpha, beta, gamma = rates(values, k.form)
    n_regions = len(links) - 1
    find_routes(k.travel, links, values)
    for index, length in enumerate(k.lengths):
        k.by_length[0, index] = math.exp((alpha - beta) * length / 2)
        k.by_length[1, index] = 1 / k.by_length[0, index]
        k.by_length[2, index] = math.exp(-gamma * length)
    for time, index in enumerate(k.group):
        k.by_time[1, time], k.by_time[2, time] = k.by_length[0, index], k.by_length[1, index]
    exists = degree(links, n_regions) > 0
    if exists:
        _hidden_mean_path(k, gamma, hidden_seed(values))
    scale = alpha if k.converted else 1.0
    _assemble(k, n_regions + exists, alpha + beta, gamma, scale)
    if k.leniency[0] > 0:
        _discount_imbalance(k)
    plan(k.sparse)
    _sum_windows(k)
    eliminate(k.sparse, k.seen, False)
    twice, width = fill_wide(0.0), k.seen.shape[1]
    for at in range(0, width, WIDE):
        twice += load_wide(k.sparse.sums, LOG_DET * width + at)
        twice += load_wide(k.sparse.sums, RR * width + at)
    result = _log_jacobian(k, alpha - beta, gamma) - 0.5 * total(twice)
    return result if math.isfinite(result) else -math.inf


@kernel
def midpoint_rugged_part(k: MidpointKernel) -> float:
    """Of the last evaluation."""
    eliminate(k.summed, k.summed_seen, False)
    return -0.5 * total(load_wide(k.summed.sums, RR * WIDE))


@inlined
def _sum_windows(k: MidpointKernel) -> None:
    s, summed, (n, width) = k.sparse, k.summed, k.seen.shape
    for i in range(n - 1):
        for row in (RESIDUAL, PIVOT):
            _by_window(k, s.rows, (row * n + i) * width, i, summed.rows[row, i])
        for window in k.window_of:
            k.summed_seen[i, window] = summed.rows[PIVOT, i, window] > 0
    for entry in range(n_given(s)):
        _by_window(k, s.entries, entry * width, s.ends[entry, 0], summed.entries[entry])


@inlined
def _by_window(k: MidpointKernel, source: FloatArray, first: int, i: int, out: FloatArray) -> None:
    """Add up one row, over the times at which region i is seen."""
    n_chunks, sums = len(k.window_of), fill_wide(0.0)
    store(out, 0, sums)
    for chunk, window in enumerate(k.window_of):
        seen = load_wide(k.seen, (i * n_chunks + chunk) * WIDE)
        sums += seen * load_wide(source, first + chunk * WIDE)
        if chunk == n_chunks - 1 or k.window_of[chunk + 1] != window:
            out[window], sums = total(sums), fill_wide(0.0)


@kernel
def _hidden_mean_path(k: MidpointKernel, gamma: float, level: float) -> None:
    travel, (n, width) = k.travel, k.start.shape
    hidden = n - 1
    k.by_time[3] = 0.0
    for i in range(hidden):
        last = travel.n_routes[i] - 1
        if travel.destinations[i, last] == hidden:
            rate = gamma * travel.shares[i, last] / 2
            for at in range(0, width, WIDE):
                both = load_wide(k.start, i * width + at) + load_wide(k.end, i * width + at)
                arrivals = rate * both * load_wide(k.by_time, at)
                store(k.by_time, 3 * width + at, load_wide(k.by_time, 3 * width + at) + arrivals)
    for time, index in enumerate(k.group):
        kept = k.by_length[0, index] ** 2 * k.by_length[2, index]
        k.start[hidden, time] = level
        level = k.end[hidden, time] = kept * level + (1 + kept) / 2 * k.by_time[3, time]


@kernel
def _assemble(k: MidpointKernel, n_active: int, events: float, gamma: float, scale: float) -> None:
    """Fill in the residuals and the covariance."""
    travel, flows, by_time = k.travel, k.flows, k.by_time
    rows, entries, entry_of = k.sparse.rows, k.sparse.entries, k.sparse.entry_of
    _, n, width = rows.shape
    level, flow, residual, pivot = 0, n * width, RESIDUAL * n * width, PIVOT * n * width
    for at in range(0, width, WIDE):
        leaving = gamma / 2 * load_wide(by_time, at)
        grown, shrunk = load_wide(by_time, width + at), load_wide(by_time, 2 * width + at)
        for cell in range(at, n_active * width, width):
            start, end = grown * load_wide(k.start, cell), shrunk * load_wide(k.end, cell)
            departed = leaving * (start + end)
            store(rows, pivot + cell, leaving * start)
            store(flows, level + cell, start / (1.0 + leaving))
            store(flows, flow + cell, departed)
            store(rows, residual + cell, end - start + departed)
    for i in range(n_active):
        for route in range(travel.n_routes[i]):
            source, share = i * width, travel.shares[i, route]
            target = travel.destinations[i, route] * width
            for at in range(0, width, WIDE):
                arrived = share * load_wide(rows, pivot + source + at)
                store(flows, level + target + at, load_wide(flows, level + target + at) + arrived)
                arrived = share * load_wide(flows, flow + source + at)
                cell = residual + target + at
                store(rows, cell, load_wide(rows, cell) - arrived)

    for i in range(n_active):
        isolated = travel.destinations[i, 0] == i
        rate = events + (0.0 if isolated else gamma)
        for at in range(0, width, WIDE):
            interval, cell = load_wide(by_time, at), i * width + at
            exposure = scale * interval * load_wide(flows, level + cell)
            spread = scale * (1.0 + gamma / 2 * interval) * load_wide(by_time, 2 * width + at)
            store(flows, level + cell, exposure)
            store(rows, pivot + cell, rate * exposure + k.floor * spread * spread)
    clear(k.sparse)
    for i in range(n_active):
        for route in range(travel.n_routes[i]):
            j, rate = travel.destinations[i, route], gamma * travel.shares[i, route]
            if j == i or j == n - 1:
                continue
            if i < n - 1 and entry_of[i, j] < 0:
                k.sparse.entries[add_entry(k.sparse, i, j)] = 0.0
            entry = entry_of[i, j] * width
            for at in range(0, width, WIDE):
                moved, cell = (
                    rate * load_wide(flows, level + i * width + at),
                    pivot + j * width + at,
                )
                store(rows, cell, load_wide(rows, cell) + moved)
                if i < n - 1:
                    if k.has_gaps:
                        moved *= load_wide(k.seen, i * width + at)
                        moved *= load_wide(k.seen, j * width + at)
                    store(entries, entry + at, load_wide(entries, entry + at) - moved)


@kernel
def _discount_imbalance(k: MidpointKernel) -> None:
    """Take out of each region's residuals what a growth rate of its own would explain."""
    rows, (n, width) = k.sparse.rows, k.seen.shape
    for i in range(n - 1):
        levels, residuals = i * width, (RESIDUAL * n + i) * width
        level = residual = fill_wide(0.0)
        for at in range(0, width, WIDE):
            level += load_wide(k.flows, levels + at)
            residual += load_wide(rows, residuals + at)
        excess = k.leniency[0] * total(residual) / (total(level) + 1e-9)
        for at in range(0, width, WIDE):
            explained = excess * load_wide(k.flows, levels + at)
            store(rows, residuals + at, load_wide(rows, residuals + at) - explained)


@kernel
def _log_jacobian(k: MidpointKernel, growth: float, gamma: float) -> float:
    """Of the map from the next report to the residual, to second order, with the constants."""
    travel, n_regions = k.travel, len(k.start) - 1
    moving = round_trips = 0.0
    for i in range(n_regions):
        for route in range(travel.n_routes[i]):
            j = travel.destinations[i, route]
            if j != i:
                moving += route == 0
                for back in range(travel.n_routes[j] if j < n_regions else 0):
                    if travel.destinations[j, back] == i:
                        round_trips += travel.shares[i, route] * travel.shares[j, back]
    result = 0.0
    for length, n_seen in zip(k.lengths, k.n_seen):  # noqa: B905
        half = gamma * length / 2
        travel_part = moving * math.log1p(half) - round_trips * (half / (1 + half)) ** 2 / 2
        result += n_seen * (travel_part / n_regions - (growth * length + math.log(2 * math.pi)) / 2)
    return result
