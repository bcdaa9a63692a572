"""The filter for new cases, compiled; `bayesdisc.model.count_likelihood` defines it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from scipy.special import gammaln

from bayesdisc.epidemic.arrays import FloatArray, IntArray
from bayesdisc.epidemic.moments import local_moments
from bayesdisc.inference.simd import (
    DOZEN,
    aligned,
    fill_dozen,
    item,
    load_dozen,
    log,
    maximum,
    padded,
    sqrt,
    store,
    total,
)
from bayesdisc.inference.state import INITIAL_MEAN, INITIAL_SHAPE, hidden_seed, rates
from bayesdisc.inference.travel_kernel import Travel, find_routes, raise_powers, whereabouts
from bayesdisc.jit import KERNEL_OPTIONS, kernel
from bayesdisc.model.count_likelihood import LEAST_PREVALENCE
from bayesdisc.model.observations import Totals
from bayesdisc.model.specification import Specification

register_jitable(**KERNEL_OPTIONS)(local_moments)

# Rows of `state`.
_LEVEL, _DOUBT, _NEW, _NEW_VAR, _SHARED, _REVISED, _EXCESS, _STAYING, _STRAY = range(9)


class CountKernel(NamedTuple):
    form: int
    step_length: float
    travel: Travel
    initial_shares: FloatArray
    steps: IntArray  # the step that ends at each time
    counts: FloatArray  # (step, padded node)
    seen: FloatArray
    carried: FloatArray
    constant: float
    leniency: FloatArray  # (1,): the share of each region's steady imbalance that is forgiven
    mixing: FloatArray  # (2, node, padded node): the matrix and its squares
    state: FloatArray  # (9, padded node)
    mean: FloatArray  # (step, padded node); this and the rest are results
    variance: FloatArray
    cells: FloatArray  # log probabilities, without −ln(count!)
    hidden: FloatArray  # (2, step): mean and variance


def make_count_kernel(data: Totals, spec: Specification, form: int, travel: Travel) -> CountKernel:
    n_steps, n_regions = data.carried.shape
    width = padded(n_regions + 1, DOZEN)

    def wide(by_step: np.ndarray) -> FloatArray:
        table = aligned(n_steps, width)
        table[:n_steps, :n_regions] = by_step
        return table

    state = aligned(9, width)
    state[_STRAY] = 1e-12
    state[_STRAY, :n_regions] = spec.background * data.step_length
    counts = wide(data.by_step(data.observed))
    return CountKernel(
        form=form,
        step_length=data.step_length,
        travel=travel,
        initial_shares=data.initial_shares,
        steps=data.steps,
        counts=counts,
        seen=wide(data.by_step(data.seen)),
        carried=wide(data.carried),
        constant=float(-gammaln(data.observed + 1).sum()),
        leniency=np.zeros(1),
        mixing=aligned(2, n_regions + 1, width),
        state=state,
        mean=aligned(n_steps, width),
        variance=aligned(n_steps, width),
        cells=aligned(n_steps, width),
        hidden=np.zeros((2, n_steps)),
    )


def count_predictions(k: CountKernel) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Mean and variance (time, region), and the hidden node's (2, time), as last computed."""
    cells = k.steps, slice(len(k.initial_shares))
    return k.mean[cells], k.variance[cells], k.hidden[:, k.steps]


def count_pointwise(k: CountKernel) -> FloatArray:
    return (k.cells[k.steps] - gammaln(k.counts[k.steps] + 1)).sum(axis=1)


@kernel
def count_log_likelihood(k: CountKernel, links: np.ndarray, values: FloatArray) -> float:
    alpha, beta, gamma = rates(values, k.form)
    find_routes(k.travel, links, values)
    trips = gamma * k.step_length
    whereabouts(k.travel, raise_powers(k.travel, trips), trips, 1.0, k.mixing[0])
    _start(k, values)
    local = local_moments(alpha, beta, k.step_length)
    state, counts, seen, carried = k.state, k.counts, k.seen, k.carried
    mean, variance, hidden, mixing = k.mean, k.variance, k.hidden, k.mixing
    grown, infected, grown_var, joint, infected_var = local
    _, n, width = mixing.shape
    for step in range(hidden.shape[1]):
        for lane in range(0, width, DOZEN):
            at = step * width + lane
            level = load_dozen(state, _LEVEL * width + lane)
            doubt = load_dozen(state, _DOUBT * width + lane)
            shared = load_dozen(state, _SHARED * width + lane)
            stray = load_dozen(state, _STRAY * width + lane)
            new = load_dozen(state, _NEW * width + lane) + stray + infected * level
            new_var = load_dozen(state, _NEW_VAR * width + lane) + stray + infected_var * level
            new_var += infected * (infected * doubt + 2.0 * shared)
            shared = grown * (shared + infected * doubt) + (joint * level + stray)
            doubt = grown * grown * doubt + (grown_var * level + stray)
            level = grown * level + stray

            gain = load_dozen(seen, at) * shared / new_var
            revised = maximum(level + gain * (load_dozen(counts, at) - new), LEAST_PREVALENCE)
            excess = ((doubt - gain * shared) * (1.0 / level) - 1.0) * revised
            store(mean, at, new)
            store(variance, at, new_var)
            store(state, _REVISED * width + lane, revised)
            store(state, _EXCESS * width + lane, excess)

            carry = load_dozen(carried, at)
            staying = load_dozen(state, _STAYING * width + lane)
            store(state, _NEW * width + lane, carry * new)
            store(state, _NEW_VAR * width + lane, carry * new_var)
            store(state, _SHARED * width + lane, carry * staying * shared)
        hidden[0, step] = item(state, _REVISED * width + n - 1)
        hidden[1, step] = hidden[0, step] + item(state, _EXCESS * width + n - 1)
        for lane in range(0, width, DOZEN):
            level = excess = fill_dozen(0.0)
            for p in range(n):
                row = p * width + lane
                level += item(state, _REVISED * width + p) * load_dozen(mixing, row)
                excess += item(state, _EXCESS * width + p) * load_dozen(mixing, n * width + row)
            store(state, _LEVEL * width + lane, level)
            store(state, _DOUBT * width + lane, level + excess)

    if k.leniency[0] > 0:
        _forgive(k)
    sums = fill_dozen(0.0)
    for at in range(0, hidden.shape[1] * width, DOZEN):
        cells = log_probability(
            load_dozen(counts, at), load_dozen(mean, at), load_dozen(variance, at)
        )
        cells *= load_dozen(seen, at)
        store(k.cells, at, cells)
        sums += cells
    result = total(sums) + k.constant
    return result if math.isfinite(result) else -math.inf


@register_jitable(inline="always")
def log_probability(count: Any, mean: Any, variance: Any) -> Any:
    """The generalized Poisson's, without −ln(count!)."""
    stopping = sqrt(mean / variance)
    founders = mean * stopping
    rate = founders + (1.0 - stopping) * count
    return log(founders) + (count - 1.0) * log(rate) - rate


@kernel
def _forgive(k: CountKernel) -> None:
    """Scale each region's predictions toward its total of cases."""
    width = k.mean.shape[1]
    for lane in range(0, width, DOZEN):
        observed = expected = fill_dozen(1.0)
        for at in range(lane, k.mean.size, width):
            observed += load_dozen(k.counts, at)
            expected += load_dozen(k.seen, at) * load_dozen(k.mean, at)
        scale = 1.0 + k.leniency[0] * (observed / expected - 1.0)
        for at in range(lane, k.mean.size, width):
            store(k.mean, at, scale * load_dozen(k.mean, at))
            store(k.variance, at, scale * load_dozen(k.variance, at))


@kernel
def _start(k: CountKernel, values: FloatArray) -> None:
    _, n, width = k.mixing.shape
    for cell in range(0, n * width, DOZEN):
        moved = load_dozen(k.mixing, cell)
        store(k.mixing, n * width + cell, moved * moved)
    k.state[:_STRAY] = 0.0
    mean, shape = math.exp(values[INITIAL_MEAN]), math.exp(values[INITIAL_SHAPE])
    for i in range(n - 1):
        k.state[_LEVEL, i] = level = mean * k.initial_shares[i]
        k.state[_DOUBT, i] = level + level * level / shape
        k.state[_STAYING, i] = k.mixing[0, i, i]
    k.state[_LEVEL, n - 1] = hidden_seed(values)
