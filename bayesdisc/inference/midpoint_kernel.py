"""A sparse approximation of the moment likelihood, for the tempered replicas to explore with.

By the trapezoid rule, the change in prevalence less the mean of the flows at both ends has
the first-order covariance at the midpoint. That is right to second order in the interval,
and as sparse as the network. The hidden node follows its mean path. Draws are corrected to
the exact likelihood, so nothing here changes the posterior.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.epidemic.arrays import FloatArray, IntArray
from bayesdisc.inference.simd import WIDE, aligned, fill_wide, load_wide, log, padded, store, total
from bayesdisc.inference.state import hidden_seed, rates
from bayesdisc.inference.travel_kernel import Travel, degree, find_routes
from bayesdisc.jit import kernel
from bayesdisc.model.observations import Levels
from bayesdisc.model.specification import Specification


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
    rows: FloatArray  # (4, node, padded time): level, flow, residual, pivot
    entries: FloatArray  # (entry, padded time): the covariance off its diagonal
    entry_of: IntArray  # (node, node), −1 where there is none
    remaining: IntArray  # each node's degree during elimination; −1 once it is eliminated
    others: IntArray
    leniency: FloatArray  # (1,): the share of each region's steady imbalance that is forgiven


_LEVEL, _FLOW, _RESIDUAL, _PIVOT = range(4)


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

    by_time = aligned(4, width)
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
        rows=aligned(4, n, width),
        entries=aligned(n * (n - 1) // 2, width),
        entry_of=np.zeros((n, n), dtype=np.int64),
        remaining=np.zeros(n, dtype=np.int64),
        others=np.zeros(n, dtype=np.int64),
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
    n_entries = _assemble(k, n_regions + exists, alpha + beta, gamma, scale)
    if k.leniency[0] > 0:
        _forgive(k)
    result = _log_jacobian(k, alpha - beta, gamma) - 0.5 * _eliminate(k, n_entries)
    return result if math.isfinite(result) else -math.inf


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
def _assemble(k: MidpointKernel, n_active: int, events: float, gamma: float, scale: float) -> int:
    """Fill in the residuals and the covariance; return the number of off-diagonal entries."""
    travel, rows, by_time, entries = k.travel, k.rows, k.by_time, k.entries
    _, n, width = rows.shape
    level, flow, residual, pivot = (
        _LEVEL * n * width,
        _FLOW * n * width,
        _RESIDUAL * n * width,
        _PIVOT * n * width,
    )
    for at in range(0, width, WIDE):
        leaving = gamma / 2 * load_wide(by_time, at)
        grown, shrunk = load_wide(by_time, width + at), load_wide(by_time, 2 * width + at)
        for cell in range(at, n_active * width, width):
            start, end = grown * load_wide(k.start, cell), shrunk * load_wide(k.end, cell)
            departed = leaving * (start + end)
            store(rows, pivot + cell, leaving * start)
            store(rows, level + cell, start / (1.0 + leaving))
            store(rows, flow + cell, departed)
            store(rows, residual + cell, end - start + departed)
    for i in range(n_active):
        for route in range(travel.n_routes[i]):
            source, share = i * width, travel.shares[i, route]
            target = travel.destinations[i, route] * width
            for at in range(0, width, WIDE):
                arrived = share * load_wide(rows, pivot + source + at)
                store(rows, level + target + at, load_wide(rows, level + target + at) + arrived)
                arrived = share * load_wide(rows, flow + source + at)
                cell = residual + target + at
                store(rows, cell, load_wide(rows, cell) - arrived)

    for i in range(n_active):
        isolated = travel.destinations[i, 0] == i
        rate = events + (0.0 if isolated else gamma)
        for at in range(0, width, WIDE):
            interval, cell = load_wide(by_time, at), i * width + at
            exposure = scale * interval * load_wide(rows, level + cell)
            spread = scale * (1.0 + gamma / 2 * interval) * load_wide(by_time, 2 * width + at)
            store(rows, level + cell, exposure)
            store(rows, pivot + cell, rate * exposure + k.floor * spread * spread)
    k.entry_of[:] = -1
    k.remaining[:] = 0
    n_entries = 0
    for i in range(n_active):
        for route in range(travel.n_routes[i]):
            j, rate = travel.destinations[i, route], gamma * travel.shares[i, route]
            if j == i or j == n - 1:
                continue
            if i < n - 1 and k.entry_of[i, j] < 0:
                n_entries = _add_entry(k, i, j, n_entries)
            entry = k.entry_of[i, j] * width
            for at in range(0, width, WIDE):
                moved, cell = rate * load_wide(rows, level + i * width + at), pivot + j * width + at
                store(rows, cell, load_wide(rows, cell) + moved)
                if i < n - 1:
                    if k.has_gaps:
                        moved *= load_wide(k.seen, i * width + at)
                        moved *= load_wide(k.seen, j * width + at)
                    store(entries, entry + at, load_wide(entries, entry + at) - moved)
    return n_entries


@kernel
def _forgive(k: MidpointKernel) -> None:
    """Take out of each region's residuals what a growth rate of its own would explain."""
    _, n, width = k.rows.shape
    for i in range(n - 1):
        levels, residuals = (_LEVEL * n + i) * width, (_RESIDUAL * n + i) * width
        level = residual = fill_wide(0.0)
        for at in range(0, width, WIDE):
            level += load_wide(k.rows, levels + at)
            residual += load_wide(k.rows, residuals + at)
        excess = k.leniency[0] * total(residual) / (total(level) + 1e-9)
        for at in range(0, width, WIDE):
            explained = excess * load_wide(k.rows, levels + at)
            store(k.rows, residuals + at, load_wide(k.rows, residuals + at) - explained)


@kernel
def _add_entry(k: MidpointKernel, i: int, j: int, n_entries: int) -> int:
    k.entry_of[i, j] = k.entry_of[j, i] = n_entries
    k.remaining[i] += 1
    k.remaining[j] += 1
    width = k.entries.shape[1]
    for at in range(0, width, WIDE):
        store(k.entries, n_entries * width + at, fill_wide(0.0))
    return n_entries + 1


@kernel
def _eliminate(k: MidpointKernel, n_entries: int) -> float:
    """ln |V| + rᵀ V⁻¹ r over all times, by LDLᵀ with the least-linked region first."""
    rows, entries, entry_of, others = k.rows, k.entries, k.entry_of, k.others
    _, n, width = rows.shape
    residuals, pivots = _RESIDUAL * n * width, _PIVOT * n * width
    result, product = fill_wide(0.0), fill_wide(1.0)
    for _ in range(n - 1):
        node, fewest = 0, n
        for i in range(n - 1):
            if 0 <= k.remaining[i] < fewest:
                node, fewest = i, k.remaining[i]
        k.remaining[node], n_others = -1, 0
        for i in range(n - 1):
            if entry_of[node, i] >= 0 and k.remaining[i] >= 0:
                k.remaining[i] -= 1
                for earlier in others[:n_others]:
                    if entry_of[i, earlier] < 0:
                        n_entries = _add_entry(k, i, earlier, n_entries)
                others[n_others] = i
                n_others += 1
        for at in range(0, width, WIDE):
            seen = load_wide(k.seen, node * width + at)
            pivot = seen * load_wide(rows, pivots + node * width + at) + (1.0 - seen)
            inverse = seen / pivot
            residual = load_wide(rows, residuals + node * width + at)
            result += residual * inverse * residual
            product *= pivot
            if at % (16 * WIDE) == 15 * WIDE:  # before the product can overflow
                result, product = result + log(product), fill_wide(1.0)
            for a in range(n_others):
                i = others[a]
                entry = load_wide(entries, entry_of[node, i] * width + at)
                lower, cell = entry * inverse, i * width + at
                store(rows, pivots + cell, load_wide(rows, pivots + cell) - lower * entry)
                store(rows, residuals + cell, load_wide(rows, residuals + cell) - lower * residual)
                for b in range(a):
                    cell = entry_of[i, others[b]] * width + at
                    entry = load_wide(entries, entry_of[node, others[b]] * width + at)
                    store(entries, cell, load_wide(entries, cell) - lower * entry)
        result, product = result + log(product), fill_wide(1.0)
    return total(result)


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
