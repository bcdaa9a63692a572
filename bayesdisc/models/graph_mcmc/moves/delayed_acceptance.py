"""Delayed acceptance: a cheap first stage, which rejects most hopeless graphs.

Weighted by a tent φ(t), the equation of the mean, dI/dt = (α − β − γ) I + γ × inflow,
becomes a balance between sums of the counts that are computed once. A graph that upsets a
region's balance in a dozen such windows will not fit. This is the first stage of delayed
acceptance (Christen and Fox 2005): the second stage undoes its bias exactly.

Under the surveillance model transmission and effort change with time, so the imbalance that
all regions share is taken out of each window first.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bayesdisc.errors import InputError
from bayesdisc.models.metapopulation.anomalies import IRREGULAR, LOCAL
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.likelihood_parts import RUGGED, SMOOTH, earliness
from bayesdisc.models.metapopulation.observations import Levels, Totals, to_levels
from bayesdisc.models.metapopulation.state import (
    CLUMPING,
    DISPERSION,
    GROWTH_SPREAD,
    LEAK,
    REPORTING_SPREAD,
    SHOCK,
    VOLATILITY,
    anomaly,
    rates,
)
from bayesdisc.models.metapopulation.travel_kernel import (
    Travel,
    adjust_routes,
    find_routes,
    make_travel,
)
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.simd import DOZEN, aligned, fill_dozen, item, load_dozen, put, store, total

# Rows of `sums`: ∫ φ I, ∫ φ' I, then ∫ φ² I, ∫ φ φ' I and ∫ φ'² I for the noise, those three
# again with I² in place of I, then scratch.
_LEVEL, _SLOPE, _LEVEL_NOISE, _CROSS_NOISE, _SLOPE_NOISE = range(5)
_SQUARED = 3  # rows from a sum of I to that of I²
_USABLE, _IMBALANCE = range(8, 10)
_KNOTS = np.linspace(0, 1, DOZEN + 2) ** 1.5  # short windows first, where change is fastest
TRUST = 0.9  # the weight of the misfits; below 1, as the windows overlap
_PASSED_LOSS = 0.5  # in log ratio; a smaller loss is left to the likelihood
_SHOCK_LEFT = 0.2  # of its variance, once the shared imbalance is out
_LASTING = 6.0  # a lasting difference upsets every window, so each allows it this many variances
_LEAST_EXPOSURE = 0.3  # person-days, since an empty window is uncertain too
_MOST_UNSEEN = 0.2  # the share of a window beyond which interpolated counts would decide it


class FirstStage(NamedTuple):
    converted: bool  # the levels are α I
    sampled: bool  # ... with the Poisson noise of new cases
    noisy: bool
    travel: Travel
    sums: FloatArray  # (row, node, window)
    early: FloatArray  # by window: its earliness
    rates: FloatArray  # (rung, 2): α − β and γ
    precisions: FloatArray  # (rung, node, window)
    misfits: FloatArray  # (rung, node), and a last row for the proposed state
    trust: FloatArray  # (1,): the weight of the misfits; below 1, as the windows overlap


def make_first_stage(inputs: NetworkInputs, n_rungs: int) -> FirstStage:
    data, n = inputs.observations, inputs.n_regions
    sums = aligned(_IMBALANCE + 1, n + 1, DOZEN)
    # Counts that give no successive levels leave the sums empty, and every graph passes.
    with suppress(InputError):
        _fill_sums(data if isinstance(data, Levels) else to_levels(inputs.reports, None), sums)
    return FirstStage(
        converted=inputs.reports.kind != "prevalence",
        sampled=isinstance(data, Totals),
        noisy=inputs.specification.noisy,
        travel=make_travel(inputs),
        sums=sums,
        early=earliness(_KNOTS[1:-1]) * isinstance(data, Totals),
        rates=np.zeros((n_rungs, 2)),
        precisions=aligned(n_rungs, n + 1, DOZEN),
        misfits=np.zeros((n_rungs + 1, n + 1)),
        trust=np.array([TRUST]),
    )


def _fill_sums(levels: Levels, sums: FloatArray) -> None:
    days = np.r_[0, np.cumsum(levels.intervals)]
    rows = np.rint(_KNOTS * (len(days) - 1)).astype(int)
    knots = days[np.unique(rows)]
    tents = np.array([np.interp(days, knots, peak) for peak in np.eye(len(knots))])[1:-1]
    height, slope = (tents[:, 1:] + tents[:, :-1]) / 2, np.diff(tents) / levels.intervals
    exposure = (levels.level[1:] + levels.level[:-1]) / 2 * levels.intervals[:, None]
    noisy = exposure + _LEAST_EXPOSURE
    by_window = sums[:, :-1, : len(tents)].transpose(0, 2, 1)
    by_window[_LEVEL], by_window[_SLOPE] = height @ exposure, slope @ exposure
    weights = np.array([height**2, height * slope, slope**2])
    by_window[_LEVEL_NOISE:_USABLE] = *(weights @ noisy), *(weights @ noisy**2)
    by_window[_USABLE] = height @ ~levels.seen < _MOST_UNSEEN * height.sum(axis=1, keepdims=True)


@kernel
def weigh(
    first_stage: FirstStage,
    rung: int,
    inverse_temperatures: FloatArray,
    form: int,
    values: FloatArray,
) -> None:
    """Set the tempered precision of each imbalance, which the links do not change."""
    alpha, beta, gamma = rates(values, form)
    first_stage.rates[rung, 0], first_stage.rates[rung, 1] = alpha - beta, gamma
    sums, net, n = first_stage.sums, alpha - beta - gamma, first_stage.sums.shape[1]
    size = n * DOZEN
    # The variance of an epidemic's step and of a report, for each case and each case squared.
    event_rate, wander = (alpha if first_stage.converted else 1.0) * (alpha + beta + 2 * gamma), 0.0
    counting, scatter, lasting, leaking = 1.0 * first_stage.sampled, 0.0, 0.0, fill_dozen(0.0)
    if first_stage.noisy:
        wander, counting = math.exp(2 * values[VOLATILITY]), counting + math.exp(values[CLUMPING])
        scatter = math.exp(2 * values[DISPERSION]) + _SHOCK_LEFT * math.exp(2 * values[SHOCK])
        lasting = alpha * alpha * math.exp(2 * values[GROWTH_SPREAD])
        lasting += gamma * gamma * math.exp(2 * values[REPORTING_SPREAD])
        for i in range(n - 1):
            leaking += alpha * math.exp(values[LEAK]) / (n - 1) * load_dozen(sums, i * DOZEN)
    inverse_temperature = inverse_temperatures[RUGGED] + (
        inverse_temperatures[SMOOTH] - inverse_temperatures[RUGGED]
    ) * load_dozen(first_stage.early, 0)
    for i in range(n - 1):
        level = load_dozen(sums, _LEVEL * size + i * DOZEN)
        variance = _LASTING * (lasting * level * level + leaking * leaking) + 1e-9
        for power in range(1 + first_stage.noisy):
            process, report = (wander, scatter) if power else (event_rate, counting)
            at = power * _SQUARED * size + i * DOZEN
            process += report * (net * net + gamma * gamma / 2)
            variance += process * load_dozen(sums, _LEVEL_NOISE * size + at)
            variance += 2 * net * report * load_dozen(sums, _CROSS_NOISE * size + at)
            variance += report * load_dozen(sums, _SLOPE_NOISE * size + at)
        precision = inverse_temperature * load_dozen(sums, _USABLE * size + i * DOZEN) / variance
        if first_stage.noisy:
            precision *= 1.0 - max(anomaly(values, LOCAL, i), anomaly(values, IRREGULAR, i))
        store(first_stage.precisions, rung * size + i * DOZEN, precision)


@kernel
def measure(
    first_stage: FirstStage, rung: int, links: np.ndarray, values: FloatArray, row: int
) -> None:
    """Put each region's misfit, half its squared standardized imbalance, in `misfits[row]`."""
    travel, sums, precisions, n = (
        first_stage.travel,
        first_stage.sums,
        first_stage.precisions[rung],
        len(links),
    )
    size, misfits = n * DOZEN, first_stage.misfits[row]
    find_routes(travel, links, values)
    gamma = first_stage.rates[rung, 1] * (
        adjust_routes(travel, values) if first_stage.noisy else 1.0
    )
    net = first_stage.rates[rung, 0] - gamma
    for at in range(0, size, DOZEN):
        own = net * load_dozen(sums, _LEVEL * size + at) + load_dozen(sums, _SLOPE * size + at)
        store(sums, _IMBALANCE * size + at, own)
    for i in range(n - 1):
        leaving = gamma * load_dozen(sums, _LEVEL * size + i * DOZEN)
        for route in range(i * n, i * n + item(travel.n_routes, i)):
            at = _IMBALANCE * size + item(travel.destinations, route) * DOZEN
            store(sums, at, load_dozen(sums, at) + item(travel.shares, route) * leaving)
    along, whole = fill_dozen(0.0), fill_dozen(1e-12)
    for i in range((n - 1) * first_stage.noisy):
        if not links[n - 1, i]:
            weight = load_dozen(precisions, i * DOZEN) * load_dozen(sums, i * DOZEN)
            along += weight * load_dozen(sums, _IMBALANCE * size + i * DOZEN)
            whole += weight * load_dozen(sums, i * DOZEN)
    common = along / whole
    for i in range(n - 1):
        at = i * DOZEN
        own = load_dozen(sums, _IMBALANCE * size + at) - common * load_dozen(sums, at)
        put(misfits, i, total(load_dozen(precisions, at) * own * own) / 2)


@inlined
def first_stage_ratio(
    first_stage: FirstStage, rung: int, links: np.ndarray, new_links: np.ndarray, ratio: float
) -> float:
    """The log of the first stage's ratio. Swapping the two states changes its sign.

    `ratio` is the log ratio of priors and proposals. The hidden node's neighbors are left out,
    because its prevalence is not in the counts. A small loss is left for the likelihood to judge.
    """
    hidden, gain = len(links) - 1, 0.0
    for i in range(hidden):
        if not (links[hidden, i] or new_links[hidden, i]):
            gain += first_stage.misfits[rung, i] - first_stage.misfits[-1, i]
    gain = gain * first_stage.trust[0] + ratio
    return np.sign(gain) * max(abs(gain) - _PASSED_LOSS, 0.0)
