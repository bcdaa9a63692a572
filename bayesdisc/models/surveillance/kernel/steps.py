"""Each node's part in a step of the surveillance filter: to predict, to update and to travel.

An `update` holds what the whole report implies: the shared effort less 1, its variance, and the
relative change in the step's infections.
"""

from typing import Any

from bayesdisc.models.count_filter.likelihood import LEAST_PREVALENCE
from bayesdisc.models.surveillance.kernel import workspace as w
from bayesdisc.models.surveillance.kernel.lasting import (
    infect,
    learn,
    set_variance,
    sources_of_leak,
    start_lasting,
)
from bayesdisc.models.surveillance.kernel.workspace import (
    SurveillanceKernel,
    is_sorted,
    node_of,
    report_of,
)
from bayesdisc.models.surveillance.likelihood import (
    BATCH_INFECTIOUS,
    BATCH_VARIANCE,
    PRIOR_HOLDS,
    PRIOR_REPORTS,
)
from bayesdisc.numerics.jit import inlined
from bayesdisc.numerics.lanes import rows
from bayesdisc.numerics.simd import fill_like, item, maximum, minimum

Update = tuple[Any, Any, Any]


@inlined
def start(k: SurveillanceKernel) -> None:
    t, n, leaving, days = rows(k.terms, 0), len(k.order), rows(k.leaving, 0), rows(k.weekdays, 0)
    for day in range(7):
        days[2 * day], days[2 * day + 1] = 1.0, t[w.WEEKDAY_SPREAD]
    for i in range(n):
        node = node_of(k, i)
        node[w.PENDING] = node[w.EXCESS] = node[w.COVARIANCE] = 0.0
        node[w.FACTOR], node[w.HOLDS], node[w.REPORTS] = 1.0, PRIOR_HOLDS, PRIOR_REPORTS
        start_lasting(node, w.GROWTH, t[w.GROWTH_SPREAD])
        start_lasting(node, w.REPORTING, t[w.REPORTING_SPREAD])
        prevalence_mean = node[w.FIRST]
        if not k.prevalence:
            prevalence_mean *= t[w.INITIAL_MEAN]
            node[w.PREVALENCE_VAR] = prevalence_mean * prevalence_mean / t[w.INITIAL_SHAPE]
        elif k.nodes[i, w.FIRST_SEEN, 0]:
            node[w.PREVALENCE_VAR] = (
                t[w.CLUMPING] + (t[w.DISPERSION] + t[w.SHOCK]) * prevalence_mean
            ) * prevalence_mean
        else:
            node[w.PREVALENCE_VAR] = prevalence_mean + prevalence_mean * prevalence_mean
        if i == n - 1:
            prevalence_mean += t[w.HIDDEN_SEED]
            node[w.FACTOR] = t[w.HIDDEN_FACTOR]
        node[w.PREVALENCE_MEAN] = leaving[2 * i] = prevalence_mean
    for i in range(0 if k.prevalence else n):
        node = node_of(k, i)
        prevalence_mean = _arrivals(k, i)[0] / t[w.SURVIVAL] + node[w.PREVALENCE_MEAN]
        inflow = rows(k.mixing, (n - 1) * n)[i] * (1.0 if i < n - 1 else 0.0)
        node[w.REPORTING + w.IN_PREVALENCE] = earlier = t[w.HISTORY] * t[w.HIDDEN_SEED] * inflow
        node[w.PREVALENCE_MEAN] = prevalence_mean = 0.5 * prevalence_mean + earlier
        node[w.PREVALENCE_VAR] += t[w.FRACTION] * prevalence_mean


@inlined
def _travel(k: SurveillanceKernel, i: int, fraction: Any) -> tuple[Any, Any]:
    """A node's prevalence after travel and recovery, and its variance."""
    node, leaving, (arrived, excess) = node_of(k, i), rows(k.leaving, 2 * i), _arrivals(k, i)
    staying, found = node[w.STAYING], node[w.REPORTING]
    inflow = maximum(arrived - staying * leaving[0], 0.0)
    inflow_var = maximum(fraction * inflow + (excess - staying * staying * leaving[1]), 0.0)
    node[w.GROWTH + w.IN_PREVALENCE] *= staying
    node[w.REPORTING + w.IN_PREVALENCE] = (
        staying * node[w.REPORTING + w.IN_PREVALENCE] + found * inflow
    )
    # Less variance could not hold the covariance of a link's two prevalences.
    more = (maximum(found, 1.0) if k.prevalence else found) - 1.0
    return arrived + (found - 1.0) * inflow, fraction * arrived + excess + more * inflow_var


@inlined
def _arrivals(k: SurveillanceKernel, i: int) -> tuple[Any, Any]:
    """The prevalence that ends up at a node, and its variance beyond Poisson."""
    moves = rows(k.moves, 0)
    prevalence_mean = excess = fill_like(moves[0], 0.0)
    for move in range(item(k.first_move, i), item(k.first_move, i + 1)):
        share, leaving = moves[move], rows(k.leaving, 2 * item(k.sources, move))
        prevalence_mean += share * leaving[0]
        excess += share * share * leaving[1]
    return prevalence_mean, excess


@inlined
def predict_new_cases(k: SurveillanceKernel, step: int, each: Any, weekday: Any) -> None:
    t = rows(k.terms, 0)
    fraction, clumping, leaking = t[w.FRACTION], t[w.CLUMPING], sources_of_leak(k, step, each)
    overlap = minimum(weekday, 1.0) if k.backlog and step == 0 else weekday
    for i in range(len(k.order)):
        node = node_of(k, i)
        prevalence_mean, prevalence_var, covariance = (
            node[w.PREVALENCE_MEAN],
            node[w.PREVALENCE_VAR],
            node[w.COVARIANCE],
        )
        infected, new = infect(node, each, leaking, weekday)
        caught, seen_each, node[w.NEW] = infected * prevalence_mean, weekday * infected, new
        clustering = fraction * infected * caught + clumping * new
        new_variance, spread = fraction * new + clustering, seen_each * prevalence_var
        node[w.MEAN] = mean = node[w.PENDING] + weekday * new
        excess = node[w.EXCESS] + weekday * weekday * clustering
        node[w.EXCESS] = excess = excess + seen_each * (spread + (covariance + covariance))
        set_variance(node, excess + (mean + t[w.DISPERSION] * mean * mean))
        grown = 1.0 + infected
        node[w.COVARIANCE] = grown * (covariance + spread) + overlap * new_variance
        node[w.PREVALENCE_VAR] = grown * grown * prevalence_var + (
            new_variance + t[w.VOLATILITY] * prevalence_mean * prevalence_mean
        )


@inlined
def update_new_cases(k: SurveillanceKernel, step: int, update: Update, all_held: Any) -> None:
    (effort, common, multiplier_change), fraction = update, rows(k.terms, 0)[w.FRACTION]
    for i in range(len(k.order)):  # a loop apart, since the processor overlaps short ones better
        node, report = node_of(k, i), report_of(k, step, i)
        mean, covariance, kept = node[w.MEAN], node[w.COVARIANCE], report[w.CARRIED]
        weight = (1.0 - all_held) * node[w.WEIGHT]
        residual = report[w.COUNT] - mean - effort * mean
        gain = (1.0 - all_held) * node[w.USUAL] * covariance / node[w.OWN_VARIANCE]
        if is_sorted(k, step, i):
            kept += (1.0 - all_held) * node[w.HELD] + all_held * report[w.SEEN]
        node[w.SHIFT] = weight * covariance * residual + learn(node, weight, residual, gain, kept)
        node[w.GAIN], node[w.KEPT] = gain, kept
    for i in range(len(k.order)):
        node, report, leaving = node_of(k, i), report_of(k, step, i), rows(k.leaving, 2 * i)
        mean, new, covariance = node[w.MEAN], node[w.NEW], node[w.COVARIANCE]
        gain, kept = node[w.GAIN], node[w.KEPT]
        prevalence_mean, surplus = node[w.PREVALENCE_MEAN] + new, report[w.COUNT] - mean
        updated = prevalence_mean + multiplier_change * new + node[w.SHIFT]
        updated = maximum(updated, LEAST_PREVALENCE)
        own_part = 1.0 - common * node[w.WEIGHT] * (mean * mean)
        scale = updated / prevalence_mean
        prevalence_var = (node[w.PREVALENCE_VAR] - gain * covariance * own_part) * scale
        if is_sorted(k, step, i):
            batch = (1.0 - all_held) * node[w.BATCH]
            updated += batch * (BATCH_INFECTIOUS * fraction) * maximum(surplus, 0.0)
            prevalence_var += batch * BATCH_VARIANCE * updated * updated
            _count_holds(node, report, all_held)
        leaving[0] = updated + report[w.ARRIVALS]
        leaving[1] = (
            prevalence_var - fraction * updated + (1.0 - 2.0 * fraction) * report[w.ARRIVALS]
        )
        node[w.PENDING] = kept * mean
        node[w.EXCESS] = kept * (node[w.EXCESS] + (1.0 - kept) * (mean * mean))
        node[w.COVARIANCE] = covariance * kept * minimum(scale, 1.0) * node[w.STAYING]
    for i in range(len(k.order)):
        node = node_of(k, i)
        node[w.PREVALENCE_MEAN], node[w.PREVALENCE_VAR] = _travel(k, i, fraction)


@inlined
def predict_prevalence(k: SurveillanceKernel, step: int, each: Any, weekday: Any) -> None:
    t, leaking = rows(k.terms, 0), sources_of_leak(k, step, each)
    for i in range(len(k.order)):
        node, leaving = node_of(k, i), rows(k.leaving, 2 * i)
        prevalence_mean, (infected, new) = (
            node[w.PREVALENCE_MEAN],
            infect(node, each, leaking, weekday),
        )
        excess = (1.0 + infected) * (1.0 + infected) * node[w.PREVALENCE_VAR]
        excess += (infected * infected - 1.0 + t[w.VOLATILITY] * prevalence_mean) * prevalence_mean
        node[w.LOST] = weekday * weekday * node[w.STAYING] * minimum(excess, 0.0)
        leaving[0], leaving[1] = prevalence_mean + new, excess
    for i in range(len(k.order)):
        node, report = node_of(k, i), report_of(k, step, i)
        prevalence_mean, prevalence_var = _travel(k, i, fill_like(each, 1.0))
        node[w.PREVALENCE_VAR] = prevalence_var = prevalence_var + k.floor * report[w.SEEN]
        node[w.GROWTH + w.IN_COUNT] = weekday * node[w.GROWTH + w.IN_PREVALENCE]
        node[w.REPORTING + w.IN_COUNT] = weekday * node[w.REPORTING + w.IN_PREVALENCE]
        node[w.PREVALENCE_MEAN] = prevalence_mean = prevalence_mean + (
            report[w.ARRIVALS] + LEAST_PREVALENCE
        )
        node[w.MEAN] = mean = weekday * prevalence_mean
        noise = (t[w.CLUMPING] + t[w.DISPERSION] * mean) * mean + LEAST_PREVALENCE
        set_variance(node, weekday * weekday * prevalence_var + noise)


@inlined
def update_prevalence(
    k: SurveillanceKernel, step: int, update: Update, all_held: Any, weekday: Any
) -> None:
    effort, common, multiplier_change = update
    for i in range(len(k.order)):
        node, report = node_of(k, i), report_of(k, step, i)
        count, mean, prevalence_mean, prevalence_var = (
            report[w.COUNT],
            node[w.MEAN],
            node[w.PREVALENCE_MEAN],
            node[w.PREVALENCE_VAR],
        )
        weight, residual = (1.0 - all_held) * node[w.WEIGHT], count - mean - effort * mean
        covariance, kept = weekday * prevalence_var, fill_like(mean, 0.0)
        gain = (1.0 - all_held) * node[w.USUAL] * covariance / node[w.OWN_VARIANCE]
        prevalence_mean += multiplier_change * prevalence_mean + weight * covariance * residual
        prevalence_mean += learn(node, weight, residual, gain, kept)
        prevalence_var -= (
            gain * weekday * prevalence_var * (1.0 - common * node[w.WEIGHT] * (mean * mean))
        )
        if is_sorted(k, step, i):
            batch = (1.0 - all_held) * node[w.BATCH]
            prevalence_mean = maximum(
                prevalence_mean + batch * (count / weekday - prevalence_mean), 0.0
            )
            prevalence_var += batch * BATCH_VARIANCE * prevalence_mean * prevalence_mean
            _count_holds(node, report, all_held)
        node[w.PREVALENCE_MEAN], node[w.PREVALENCE_VAR] = (
            maximum(prevalence_mean, 0.0),
            prevalence_var,
        )


@inlined
def _count_holds(node: Any, report: Any, all_held: Any) -> None:
    """Learn how often an irregular region holds back, from the reports that can tell."""
    telling = (1.0 - all_held) * node[w.IRREGULAR] * report[w.SEEN] * (1.0 - node[w.LIKELY])
    node[w.HOLDS] += telling * (1.0 - all_held) * node[w.HELD]
    node[w.REPORTS] += telling
