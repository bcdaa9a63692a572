"""The filter for new cases, compiled; `bayesdisc.models.count_filter.likelihood` defines it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from scipy.special import gammaln

from bayesdisc.epidemic.moments import local_moments
from bayesdisc.models.count_filter.likelihood import LEAST_PREVALENCE
from bayesdisc.models.metapopulation.design import HIDDEN_BACKGROUND
from bayesdisc.models.metapopulation.likelihood_parts import earliness
from bayesdisc.models.metapopulation.observations import Totals
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.metapopulation.state import INITIAL_MEAN, INITIAL_SHAPE, hidden_seed, rates
from bayesdisc.models.metapopulation.travel_kernel import (
    Travel,
    find_routes,
    raise_powers,
    transition_matrix,
)
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import callee_options, kernel
from bayesdisc.numerics.simd import (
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

register_jitable(**callee_options())(local_moments)

# Rows of `state`.
(
    _PREVALENCE_MEAN,
    _PREVALENCE_VAR,
    _NEW,
    _NEW_VAR,
    _SHARED,
    _UPDATED,
    _EXCESS,
    _STAYING,
    _BACKGROUND,
) = range(9)
_FINE_STEPS = 10  # the first reports show who filled whom, so they stay apart
_COARSE_DAYS = 4  # the longest step of the surrogate; longer ones misplace travel
_FEWEST_COARSE_STEPS = 20  # fewer would blur the shape of the curves


class CountKernel(NamedTuple):
    form: int
    phase_starts: IntArray  # runs of like steps; the last entry is the number of steps
    step_lengths: FloatArray  # by phase
    travel_times: FloatArray  # by phase: from the middle of a step to the middle of the next
    travel: Travel
    initial_shares: FloatArray
    steps: IntArray  # the step that ends at each time
    counts: FloatArray  # (step, padded node)
    seen: FloatArray
    carried: FloatArray
    constant: float
    earliness: FloatArray  # by step
    leniency: FloatArray  # (1,): the share of each region's steady imbalance that is discounted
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
        table[:, :n_regions] = by_step
        return table

    state = aligned(9, width)
    state[_BACKGROUND] = HIDDEN_BACKGROUND
    state[_BACKGROUND, :n_regions] = spec.background
    return CountKernel(
        form=form,
        phase_starts=np.array([0, n_steps]),
        step_lengths=np.array([data.step_length]),
        travel_times=np.array([data.step_length]),
        travel=travel,
        initial_shares=data.initial_shares,
        steps=data.steps,
        counts=wide(data.by_step(data.observed)),
        seen=wide(data.by_step(data.seen)),
        carried=wide(data.carried),
        constant=float(-gammaln(data.observed + 1).sum()),
        earliness=earliness(np.arange(n_steps) / n_steps),
        leniency=np.zeros(1),
        mixing=aligned(2, n_regions + 1, width),
        state=state,
        mean=aligned(n_steps, width),
        variance=aligned(n_steps, width),
        cells=aligned(n_steps, width),
        hidden=np.zeros((2, n_steps)),
    )


def coarseness(data: Totals) -> int:
    """How many of the later steps can be taken as one; 1 unless every step is reported."""
    if not data.seen.all() or len(data.steps) < len(data.carried):
        return 1
    return max(
        min(int(_COARSE_DAYS / data.step_length), len(data.steps) // _FEWEST_COARSE_STEPS), 1
    )


def make_coarse_kernel(data: Totals, spec: Specification, form: int, travel: Travel) -> CountKernel:
    """An approximation that adds up the reports after the first few, where change is slow."""
    size = coarseness(data)
    if size == 1:
        return make_count_kernel(data, spec, form, travel)
    fine = _FINE_STEPS + (len(data.steps) - _FINE_STEPS) % size
    starts = np.r_[:fine, fine : len(data.steps) : size]
    totals = np.add.reduceat(data.observed, starts)
    n = len(totals)
    coarse = replace(
        data, observed=totals, seen=data.seen[:n], steps=data.steps[:n], carried=data.carried[:n]
    )
    return make_count_kernel(coarse, spec, form, travel)._replace(
        earliness=earliness(starts / len(data.steps)),
        phase_starts=np.array([0, fine - 1, fine, n]),
        step_lengths=data.step_length * np.array([1.0, 1.0, size]),
        travel_times=data.step_length * np.array([1.0, (1 + size) / 2, size]),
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
    n_powers = raise_powers(k.travel, gamma * k.travel_times[-1])
    _start(k, values)
    for phase, length in enumerate(k.step_lengths):
        _set_mixing(k, n_powers, gamma * k.travel_times[phase])
        _filter(k, phase, local_moments(alpha, beta, length))
    if k.leniency[0] > 0:
        _discount_imbalance(k)

    sums = fill_dozen(0.0)
    for at in range(0, k.counts.size, DOZEN):
        count, mean = load_dozen(k.counts, at), load_dozen(k.mean, at)
        stopping = sqrt(mean / load_dozen(k.variance, at))
        founders = mean * stopping
        rate = founders + (1.0 - stopping) * count
        cells = load_dozen(k.seen, at) * (log(founders) + (count - 1.0) * log(rate) - rate)
        store(k.cells, at, cells)
        sums += cells
    result = total(sums) + k.constant
    return result if math.isfinite(result) else -math.inf


@kernel
def count_early_part(k: CountKernel) -> float:
    """Of the last evaluation, up to a constant."""
    sums, width = fill_dozen(0.0), k.cells.shape[1]
    for step, weight in enumerate(k.earliness):
        for at in range(step * width, (step + (weight > 0)) * width, DOZEN):
            sums += weight * load_dozen(k.cells, at)
    return total(sums)


@kernel
def _start(k: CountKernel, values: FloatArray) -> None:
    for at in range(0, _BACKGROUND * k.state.shape[1], DOZEN):
        store(k.state, at, fill_dozen(0.0))
    mean, shape = math.exp(values[INITIAL_MEAN]), math.exp(values[INITIAL_SHAPE])
    for i, share in enumerate(k.initial_shares):
        k.state[_PREVALENCE_MEAN, i] = prevalence_mean = mean * share
        k.state[_PREVALENCE_VAR, i] = prevalence_mean + prevalence_mean * prevalence_mean / shape
    k.state[_PREVALENCE_MEAN, len(k.initial_shares)] = hidden_seed(values)


@kernel
def _set_mixing(k: CountKernel, n_powers: int, expected_trips: float) -> None:
    _, n, width = k.mixing.shape
    transition_matrix(k.travel, n_powers, expected_trips, 1.0, k.mixing[0])
    for cell in range(0, n * width, DOZEN):
        moved = load_dozen(k.mixing, cell)
        store(k.mixing, n * width + cell, moved * moved)
    for i in range(n):
        k.state[_STAYING, i] = k.mixing[0, i, i]


@kernel
def _filter(k: CountKernel, phase: int, local: tuple[float, float, float, float, float]) -> None:
    state, mixing = k.state, k.mixing
    grown, infected, grown_var, joint, infected_var = local
    _, n, width = mixing.shape
    for step in range(k.phase_starts[phase], k.phase_starts[phase + 1]):
        for lane in range(0, width, DOZEN):
            at = step * width + lane
            prevalence_mean = load_dozen(state, _PREVALENCE_MEAN * width + lane)
            prevalence_var = load_dozen(state, _PREVALENCE_VAR * width + lane)
            shared = load_dozen(state, _SHARED * width + lane)
            background = load_dozen(state, _BACKGROUND * width + lane) * k.step_lengths[phase]
            new = load_dozen(state, _NEW * width + lane) + background + infected * prevalence_mean
            new_var = (
                load_dozen(state, _NEW_VAR * width + lane)
                + background
                + infected_var * prevalence_mean
            )
            new_var += infected * (infected * prevalence_var + 2.0 * shared)
            shared = grown * (shared + infected * prevalence_var) + (
                joint * prevalence_mean + background
            )
            prevalence_var = grown * grown * prevalence_var + (
                grown_var * prevalence_mean + background
            )
            prevalence_mean = grown * prevalence_mean + background

            gain = load_dozen(k.seen, at) * shared / new_var
            updated = maximum(
                prevalence_mean + gain * (load_dozen(k.counts, at) - new), LEAST_PREVALENCE
            )
            excess = ((prevalence_var - gain * shared) * (1.0 / prevalence_mean) - 1.0) * updated
            store(k.mean, at, new)
            store(k.variance, at, new_var)
            store(state, _UPDATED * width + lane, updated)
            store(state, _EXCESS * width + lane, excess)

            carry = load_dozen(k.carried, at)
            staying = load_dozen(state, _STAYING * width + lane)
            store(state, _NEW * width + lane, carry * new)
            store(state, _NEW_VAR * width + lane, carry * new_var)
            store(state, _SHARED * width + lane, carry * staying * shared)
        k.hidden[0, step] = item(state, _UPDATED * width + n - 1)
        k.hidden[1, step] = k.hidden[0, step] + item(state, _EXCESS * width + n - 1)
        for lane in range(0, width, DOZEN):
            prevalence_mean = excess = fill_dozen(0.0)
            for p in range(n):
                row = p * width + lane
                prevalence_mean += item(state, _UPDATED * width + p) * load_dozen(mixing, row)
                excess += item(state, _EXCESS * width + p) * load_dozen(mixing, n * width + row)
            store(state, _PREVALENCE_MEAN * width + lane, prevalence_mean)
            store(state, _PREVALENCE_VAR * width + lane, prevalence_mean + excess)


@kernel
def _discount_imbalance(k: CountKernel) -> None:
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
