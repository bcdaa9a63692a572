"""The densities of `bayesdisc.models.surveillance.reporting`, from what the filter expects."""

import math
from typing import Any

import numpy as np

from bayesdisc.models.metapopulation.likelihood_parts import N_WINDOWS
from bayesdisc.models.surveillance.kernel import workspace as w
from bayesdisc.models.surveillance.kernel.workspace import (
    BLOCK,
    SurveillanceKernel,
    node_of,
    report_of,
)
from bayesdisc.models.surveillance.reporting import LEAST_LOG, P_ALL_HELD, P_BATCH
from bayesdisc.numerics.jit import inlined
from bayesdisc.numerics.lanes import rows
from bayesdisc.numerics.simd import exp, fill_like, item, log, maximum, sqrt
from bayesdisc.numerics.sparse import (
    BB,
    LOADING,
    LOG_DET,
    PIVOT,
    RB,
    RESIDUAL,
    RR,
    eliminate,
    n_given,
)

_LOG_TWO_PI = math.log(2 * math.pi)


@inlined
def _ratios(report: Any, mean: Any, tightness: Any) -> tuple[Any, Any]:
    """Consul's rate over the unit, and the founders' share. `tightness` is mean / variance."""
    stopping = sqrt(tightness)
    founders = mean * stopping
    rate = founders + (1.0 - stopping) * report[w.COUNT]
    return rate * report[w.PER_UNIT], founders / rate


@inlined
def _from_ratios(report: Any, rate: Any, share: Any) -> Any:
    """In this form no large terms cancel, so single precision serves for large counts."""
    misfit = report[w.COUNT] * log(rate) - report[w.UNIT] * (rate - 1.0)
    return log(share) + report[w.CONSTANT] + misfit


@inlined
def count_density(report: Any, mean: Any, tightness: Any) -> Any:
    return _from_ratios(report, *_ratios(report, mean, tightness))


@inlined
def normal_density(count: Any, mean: Any, variance: Any) -> Any:
    return -0.5 * (log(variance) + _LOG_TWO_PI + (count - mean) * (count - mean) / variance)


@inlined
def mixture(node: Any, report: Any, usual: Any) -> tuple[Any, Any, Any, Any]:
    """From a usual report's log density: the count's, and the chances of usual, held and batch."""
    irregular, p_hold, seen = node[w.IRREGULAR], node[w.P_HOLD], report[w.SEEN]
    reporting, regular = irregular * (1.0 - p_hold), 1.0 - irregular
    as_usual = reporting * (1 - P_BATCH) * exp(maximum(usual, LEAST_LOG)) + regular
    held = irregular * p_hold * report[w.STALE]
    scale = node[w.MEAN] + 1.0
    reach = scale + report[w.COUNT]
    batch = reporting * P_BATCH * scale / (reach * (reach + 1.0))
    whole = as_usual + held + batch
    share = seen / whole
    return seen * (log(whole) + regular * usual), as_usual * share, held * share, batch * share


@inlined
def score_new_cases(k: SurveillanceKernel, step: int) -> None:
    """In two passes, since the processor overlaps the turns of a short loop better."""
    results, n_regions = rows(k.by_step, step * w.N_BY_STEP), k.reported[step] * len(k.covaries)
    shared, score = results[w.SHARED], results[w.POINTWISE]
    for i in range(n_regions):
        node = node_of(k, i)
        mean, effort_rate, effort_shape = (
            node[w.MEAN],
            node[w.EFFORT_RATE],
            maximum(node[w.EFFORT_SHAPE], 1.0),
        )
        spread = mean * (effort_rate + shared * mean) + effort_shape * (node[w.VARIANCE] - mean)
        ratios = _ratios(
            report_of(k, step, i), mean * effort_shape / effort_rate, mean * effort_rate / spread
        )
        node[w.EFFORT_SHAPE], node[w.EFFORT_RATE] = ratios
    for i in range(n_regions):
        node, report = node_of(k, i), report_of(k, step, i)
        usual = _from_ratios(report, node[w.EFFORT_SHAPE], node[w.EFFORT_RATE])
        score += mixture(node, report, usual)[0] if k.irregular[i] else report[w.SEEN] * usual
    results[w.POINTWISE] = score


@inlined
def score_prevalence(k: SurveillanceKernel, step: int) -> None:
    """Add this step to the block, and score the block when it is full."""
    n, slot = len(k.order), step % BLOCK
    for i in range(n - 1):
        node, report = node_of(k, i), report_of(k, step, i)
        sides, block = rows(k.sparse.rows, i * BLOCK + slot), rows(k.block, i * BLOCK + slot)
        size, residual = n * BLOCK, report[w.COUNT] - node[w.MEAN]
        sides[RESIDUAL * size] = block[w.BLOCK_RESIDUAL * size] = residual
        sides[LOADING * size] = block[w.BLOCK_MEAN * size] = node[w.MEAN]
        sides[PIVOT * size], block[w.BLOCK_LOST * size] = node[w.VARIANCE], node[w.LOST]
        block[w.JOINED * size] = (1.0 - node[w.IRREGULAR]) * report[w.SEEN]
    if slot == BLOCK - 1 or step == len(k.reported) - 1:
        _score_block(k, step - slot, slot + 1)


@inlined
def _score_block(k: SurveillanceKernel, first_step: int, n_steps: int) -> None:
    """The shared effort is a term of rank one beside a sparse covariance."""
    s, n = k.sparse, len(k.order)
    joined, lost = rows(k.block, w.JOINED * n * BLOCK), rows(k.block, w.BLOCK_LOST * n * BLOCK)
    for entry in range(n_given(s)):
        i, j = item(s.ends, 2 * entry) * BLOCK, item(s.ends, 2 * entry + 1) * BLOCK
        moved, covariance = rows(k.link_covariance, 2 * entry), rows(s.entries, entry * BLOCK)
        for slot in range(BLOCK):
            term = moved[0] * lost[i + slot] + moved[1] * lost[j + slot]
            covariance[slot] = term * joined[i + slot] * joined[j + slot]
    _sum_covariances(k, first_step, n_steps)
    eliminate(s, k.block[w.JOINED], True)
    for slot in range(n_steps):
        sums, results = rows(s.sums, slot), rows(k.by_step, (first_step + slot) * w.N_BY_STEP)
        shared, along = results[w.SHARED], sums[RB * BLOCK]
        spread, n_joined = 1.0 + shared * sums[BB * BLOCK], fill_like(shared, 0.0)
        effort = shared * along / spread
        summed = rows(k.summed.rows, RESIDUAL * n * N_WINDOWS + k.window_of[first_step + slot])
        for i in range(n - 1):
            cell, size = rows(k.block, i * BLOCK + slot), n * BLOCK
            own = cell[w.BLOCK_RESIDUAL * size] - effort * cell[w.BLOCK_MEAN * size]
            summed[i * N_WINDOWS] += cell[w.JOINED * size] * own
            n_joined += cell[w.JOINED * size]
        twice = sums[RR * BLOCK] - effort * along
        twice += sums[LOG_DET * BLOCK] + log(spread) + _LOG_TWO_PI * n_joined
        results[w.POINTWISE] -= 0.5 * twice


@inlined
def _sum_covariances(k: SurveillanceKernel, first_step: int, n_steps: int) -> None:
    s, summed, n = k.sparse, k.summed, len(k.order)
    if first_step == 0:
        summed.rows[:] = 0.0
        summed.entries[: n_given(s)] = 0.0
        k.summed_seen[:] = 0.0
    for slot in range(n_steps):
        window = k.window_of[first_step + slot]
        pivots = rows(s.rows, PIVOT * n * BLOCK + slot)
        sums = rows(summed.rows, PIVOT * n * N_WINDOWS + window)
        joined, seen = rows(k.block[w.JOINED], slot), rows(k.summed_seen, window)
        for i in range(n - 1):
            seen[i * N_WINDOWS] = maximum(seen[i * N_WINDOWS], joined[i * BLOCK])
            sums[i * N_WINDOWS] += joined[i * BLOCK] * pivots[i * BLOCK]
        link_covariance, sums = rows(s.entries, slot), rows(summed.entries, window)
        for entry in range(n_given(s)):
            sums[entry * N_WINDOWS] += link_covariance[entry * BLOCK]


@inlined
def sum_reports(k: SurveillanceKernel, count: int) -> None:
    k.scores[:] = 0.0
    k.rugged[:] = 0.0
    for step in k.steps:
        pointwise = k.by_step[step, w.POINTWISE]
        for lane in range(count):
            score = pointwise[lane] + math.log1p(-P_ALL_HELD)
            if k.all_stale[step]:
                score = np.logaddexp(score, math.log(P_ALL_HELD))
            pointwise[lane] = score
            k.scores[lane] += score
            k.rugged[lane] += (1 - k.earliness[step]) * score
    if k.prevalence:
        _score_windows(k, count)


@inlined
def _score_windows(k: SurveillanceKernel, count: int) -> None:
    """The rugged part of prevalence. The shared effort is out of the sums, so it never exceeds
    the whole misfit, which a hot replica would exploit."""
    eliminate(k.summed, k.summed_seen, False)
    sums, lanes = k.summed.sums, len(k.scores)
    k.rugged[:] = 0.0
    for lane in range(count):
        for at in range(lane, sums.shape[1], lanes):
            k.rugged[lane] -= 0.5 * sums[RR, at]
