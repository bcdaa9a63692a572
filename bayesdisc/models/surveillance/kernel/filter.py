"""The filter of `bayesdisc.models.surveillance.likelihood`, for a batch of states."""

import math
from typing import Any

import numpy as np

from bayesdisc.models.surveillance.kernel import steps
from bayesdisc.models.surveillance.kernel import workspace as w
from bayesdisc.models.surveillance.kernel.densities import (
    count_density,
    mixture,
    normal_density,
    score_new_cases,
    score_prevalence,
    sum_reports,
)
from bayesdisc.models.surveillance.kernel.loading import change_transmission, load
from bayesdisc.models.surveillance.kernel.workspace import (
    SurveillanceKernel,
    is_sorted,
    node_of,
    report_of,
)
from bayesdisc.models.surveillance.lasting import LEAST_CHANGE, LEAST_MULTIPLIER, MOST_MULTIPLIER
from bayesdisc.models.surveillance.likelihood import MOST_MULTIPLIER_VAR
from bayesdisc.models.surveillance.reporting import LEAST_LOG, P_ALL_HELD
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.lanes import rows
from bayesdisc.numerics.simd import exp, fill_like, item, maximum, minimum, put


@kernel
def score_batch(k: SurveillanceKernel, links: np.ndarray, values: FloatArray, count: int) -> None:
    """Put the log likelihoods of the first `count` states in `k.scores`."""
    n_episodes = load(k, links, values, count)
    steps.start(k)
    _filter(k, n_episodes)
    sum_reports(k, count)
    for lane in range(count):
        if not math.isfinite(k.scores[lane]):
            k.scores[lane] = -math.inf


def surveillance_log_likelihood(
    k: SurveillanceKernel, links: np.ndarray, values: FloatArray
) -> float:
    score_batch(k, links.reshape((1, *links.shape)), values.reshape((1, len(values))), 1)
    return k.scores[0]


@inlined
def _filter(k: SurveillanceKernel, n_episodes: int) -> None:
    t = rows(k.terms, 0)
    multiplier_var = loading = zero = fill_like(t[w.DRIFT], 0.0)
    multiplier_mean, week, next_change = zero + 1.0, zero + 7.0, 0
    for step in range(len(k.reported)):
        if step == next_change:
            next_change = change_transmission(k, n_episodes, step)
        day, results = rows(k.weekdays, 2 * (step % 7)), rows(k.by_step, step * w.N_BY_STEP)
        infected, weekday = t[w.INFECTED] * multiplier_mean, 7.0 * day[0] / week
        if k.backlog and step == 0:
            weekday = t[w.HISTORY]
        loading = loading + infected / (1.0 + infected) if k.prevalence else zero + 1.0
        multiplier_var = minimum(multiplier_var + t[w.DRIFT], MOST_MULTIPLIER_VAR)
        shared = t[w.SHOCK] + day[1] + multiplier_var * loading * loading
        results[w.SHARED], results[w.POINTWISE] = shared, zero
        if k.prevalence:
            steps.predict_prevalence(k, step, infected, weekday)
        else:
            steps.predict_new_cases(k, step, infected, weekday)

        found, expected, all_held = _weigh_counts(k, step, shared)
        precision = (1.0 - all_held) * expected
        damping = 1.0 / (1.0 + shared * precision)
        innovation = (1.0 - all_held) * found * damping
        change = maximum(multiplier_var * loading * innovation, LEAST_CHANGE - 1)
        update = shared * innovation, (1.0 - all_held) * shared * damping, change * loading
        if k.prevalence:
            score_prevalence(k, step)
            steps.update_prevalence(k, step, update, all_held, weekday)
        else:
            score_new_cases(k, step)
            steps.update_new_cases(k, step, update, all_held)

        multiplier_mean = minimum(
            maximum(multiplier_mean * (1.0 + change), LEAST_MULTIPLIER), MOST_MULTIPLIER
        )
        cross = multiplier_var * loading
        multiplier_var -= cross * cross * precision * damping
        shift = day[0] * maximum(day[1] * innovation, LEAST_CHANGE - 1)
        day[0] += shift
        week += shift
        day[1] -= day[1] * day[1] * precision * damping
        if k.reported[step]:
            loading *= all_held
        hidden = node_of(k, len(k.order) - 1)
        hidden[w.PREVALENCE_MEAN] = results[w.HIDDEN_MEAN] = minimum(
            hidden[w.PREVALENCE_MEAN], k.ceiling
        )
        hidden[w.PREVALENCE_VAR] = results[w.HIDDEN_VARIANCE] = minimum(
            hidden[w.PREVALENCE_VAR], k.ceiling**2
        )
        # Its factors are never learned, and their effects would outgrow the ceiling.
        hidden[w.GROWTH + w.IN_PREVALENCE] = hidden[w.REPORTING + w.IN_PREVALENCE] = zero
        results[w.MULTIPLIER], results[w.ALL_HELD] = multiplier_mean, all_held
        if len(k.record):
            _record(k, step)


@inlined
def _weigh_counts(k: SurveillanceKernel, step: int, shared: Any) -> tuple[Any, Any, Any]:
    """Toward the shared effort: the weighted excess of the counts and its precision.

    Then the chance that the whole report was held back.
    """
    found = expected = whole = all_held = fill_like(shared, 0.0)
    for i in k.order:
        node, report = node_of(k, i), report_of(k, step, i)
        node[w.USUAL] = report[w.SEEN]
        if is_sorted(k, step, i):
            whole += _sort_count(k, step, i, shared)
        mean = node[w.MEAN]
        node[w.WEIGHT] = weight = node[w.USUAL] / node[w.VARIANCE]
        node[w.EFFORT_RATE] = 1.0 + shared * expected
        node[w.EFFORT_SHAPE] = node[w.EFFORT_RATE] + shared * found
        found += weight * mean * (report[w.COUNT] - mean)
        expected += weight * mean * mean
    if k.all_stale[step]:
        otherwise = (1 - P_ALL_HELD) * exp(minimum(maximum(whole, LEAST_LOG), 0.0))
        all_held = P_ALL_HELD / (P_ALL_HELD + otherwise)
    return found, expected, all_held


@inlined
def _sort_count(k: SurveillanceKernel, step: int, i: int, shared: Any) -> Any:
    """Set a count's chances of being usual, held or a batch; return its log density alone."""
    node, report = node_of(k, i), report_of(k, step, i)
    mean = node[w.MEAN]
    variance = node[w.VARIANCE] + shared * mean * mean
    if k.prevalence:
        alone = normal_density(report[w.COUNT], mean, variance)
    else:
        alone = count_density(report, mean, mean / variance)
    node[w.P_HOLD] = node[w.HOLDS] / node[w.REPORTS]
    score, node[w.USUAL], node[w.HELD], node[w.BATCH] = mixture(node, report, alone)
    node[w.LIKELY] = 0.0
    if k.reports[step, i, w.STALE]:
        node[w.LIKELY] = exp(minimum(maximum(alone, LEAST_LOG), 0.0))
    if k.prevalence:  # an irregular region is scored apart from the others
        rows(k.by_step, step * w.N_BY_STEP)[w.POINTWISE] += score * node[w.IRREGULAR]
    return score


@inlined
def _record(k: SurveillanceKernel, step: int) -> None:
    n, lanes, columns = len(k.order), len(k.scores), w.LOST + 1 - w.MEAN
    for i in range(n):
        for column in range(columns):
            value = item(k.nodes, (i * w.N_ROWS + w.MEAN + column) * lanes)
            put(k.record, (step * n + i) * columns + column, value)
