"""Each node's part in a step of the surveillance filter: to predict, to revise and to travel.

A `lesson` is what the whole report taught: the shared effort less 1, its variance, and the
relative change in the step's infections.
"""

from typing import Any

from bayesdisc.models.count_filter.likelihood import LEAST_PREVALENCE
from bayesdisc.models.surveillance.kernel import workspace as w
from bayesdisc.models.surveillance.kernel.workspace import (
    SurveillanceKernel,
    is_sorted,
    node_of,
    report_of,
)
from bayesdisc.models.surveillance.likelihood import (
    BATCH_DOUBT,
    BATCH_INFECTIOUS,
    PRIOR_HOLDS,
    PRIOR_REPORTS,
)
from bayesdisc.numerics.jit import inlined
from bayesdisc.numerics.lanes import rows
from bayesdisc.numerics.simd import fill_like, item, maximum, minimum

Lesson = tuple[Any, Any, Any]


@inlined
def start(k: SurveillanceKernel) -> None:
    t, n, leaving, days = rows(k.terms, 0), len(k.order), rows(k.leaving, 0), rows(k.weekdays, 0)
    for day in range(7):
        days[2 * day], days[2 * day + 1] = 1.0, t[w.WEEKDAY_SPREAD]
    for i in range(n):
        node = node_of(k, i)
        node[w.PENDING] = node[w.EXCESS] = node[w.COVARIANCE] = 0.0
        node[w.FACTOR], node[w.HOLDS], node[w.REPORTS] = 1.0, PRIOR_HOLDS, PRIOR_REPORTS
        level = node[w.FIRST]
        if not k.prevalence:
            level *= t[w.INITIAL_MEAN]
            node[w.DOUBT] = level * level / t[w.INITIAL_SHAPE]
        elif k.nodes[i, w.FIRST_SEEN, 0]:
            node[w.DOUBT] = (t[w.CLUMPING] + (t[w.DISPERSION] + t[w.SHOCK]) * level) * level
        else:
            node[w.DOUBT] = level + level * level
        if i == n - 1:
            level += t[w.HIDDEN_SEED]
            node[w.FACTOR] = t[w.HIDDEN_FACTOR]
        node[w.LEVEL] = leaving[2 * i] = level
    for i in range(0 if k.prevalence else n):
        node = node_of(k, i)
        level = _arrivals(k, i)[0] / t[w.SURVIVAL] + node[w.LEVEL]
        node[w.LEVEL] = 0.5 * level
        node[w.DOUBT] += 0.5 * t[w.FRACTION] * level


@inlined
def _arrivals(k: SurveillanceKernel, i: int) -> tuple[Any, Any]:
    """The level that ends up at a node, and its variance beyond Poisson."""
    moves = rows(k.moves, 0)
    level = excess = fill_like(moves[0], 0.0)
    for move in range(item(k.first_move, i), item(k.first_move, i + 1)):
        share, leaving = moves[move], rows(k.leaving, 2 * item(k.sources, move))
        level += share * leaving[0]
        excess += share * share * leaving[1]
    return level, excess


@inlined
def predict_new_cases(k: SurveillanceKernel, each: Any, weekday: Any) -> None:
    t = rows(k.terms, 0)
    fraction, clumping = t[w.FRACTION], t[w.CLUMPING]
    for i in range(len(k.order)):
        node = node_of(k, i)
        level, doubt, covariance = node[w.LEVEL], node[w.DOUBT], node[w.COVARIANCE]
        infected = each * node[w.FACTOR]
        caught, seen_each = infected * level, weekday * infected
        node[w.NEW] = new = caught + node[w.STRAY]
        clustering = fraction * infected * caught + clumping * new
        new_variance, spread = fraction * new + clustering, seen_each * doubt
        node[w.MEAN] = mean = node[w.PENDING] + weekday * new
        excess = node[w.EXCESS] + weekday * weekday * clustering
        node[w.EXCESS] = excess = excess + seen_each * (spread + (covariance + covariance))
        node[w.VARIANCE] = excess + (mean + t[w.DISPERSION] * mean * mean)
        grown = 1.0 + infected
        node[w.COVARIANCE] = grown * (covariance + spread) + weekday * new_variance
        node[w.DOUBT] = grown * grown * doubt + (new_variance + t[w.VOLATILITY] * level * level)


@inlined
def revise_new_cases(k: SurveillanceKernel, step: int, lesson: Lesson, all_held: Any) -> None:
    (effort, common, pace_change), fraction = lesson, rows(k.terms, 0)[w.FRACTION]
    for i in range(len(k.order)):
        node, report, leaving = node_of(k, i), report_of(k, step, i), rows(k.leaving, 2 * i)
        mean, new, covariance = node[w.MEAN], node[w.NEW], node[w.COVARIANCE]
        level, surplus = node[w.LEVEL] + new, report[w.COUNT] - mean
        gain = (1.0 - all_held) * node[w.WEIGHT] * covariance
        revised = level + pace_change * new + gain * (surplus - effort * mean)
        revised = maximum(revised, LEAST_PREVALENCE)
        own_part = 1.0 - common * node[w.WEIGHT] * (mean * mean)
        scale, kept = revised / level, report[w.CARRIED]
        doubt = (node[w.DOUBT] - gain * covariance * own_part) * scale
        if is_sorted(k, step, i):
            batch = (1.0 - all_held) * node[w.BATCH]
            revised += batch * (BATCH_INFECTIOUS * fraction) * maximum(surplus, 0.0)
            doubt += batch * BATCH_DOUBT * revised * revised
            kept += (1.0 - all_held) * node[w.HELD] + all_held * report[w.SEEN]
            _count_holds(node, report, all_held)
        leaving[0] = revised + report[w.ARRIVALS]
        leaving[1] = doubt - fraction * revised + (1.0 - 2.0 * fraction) * report[w.ARRIVALS]
        node[w.PENDING] = kept * mean
        node[w.EXCESS] = kept * (node[w.EXCESS] + (1.0 - kept) * (mean * mean))
        node[w.COVARIANCE] = covariance * kept * minimum(scale, 1.0) * node[w.STAYING]
    for i in range(len(k.order)):
        node, (level, excess) = node_of(k, i), _arrivals(k, i)
        node[w.LEVEL], node[w.DOUBT] = level, fraction * level + excess


@inlined
def predict_prevalence(k: SurveillanceKernel, step: int, each: Any, weekday: Any) -> None:
    t = rows(k.terms, 0)
    for i in range(len(k.order)):
        node, leaving = node_of(k, i), rows(k.leaving, 2 * i)
        level, infected = node[w.LEVEL], each * node[w.FACTOR]
        excess = (1.0 + infected) * (1.0 + infected) * node[w.DOUBT]
        excess += (infected * infected - 1.0 + t[w.VOLATILITY] * level) * level
        node[w.LOST] = weekday * weekday * node[w.STAYING] * minimum(excess, 0.0)
        leaving[0], leaving[1] = level + (infected * level + node[w.STRAY]), excess
    for i in range(len(k.order)):
        node, report, (level, excess) = node_of(k, i), report_of(k, step, i), _arrivals(k, i)
        node[w.DOUBT] = doubt = level + excess + k.floor * report[w.SEEN]
        node[w.LEVEL] = level = level + (report[w.ARRIVALS] + LEAST_PREVALENCE)
        node[w.MEAN] = mean = weekday * level
        noise = (t[w.CLUMPING] + t[w.DISPERSION] * mean) * mean + LEAST_PREVALENCE
        node[w.VARIANCE] = weekday * weekday * doubt + noise


@inlined
def revise_prevalence(
    k: SurveillanceKernel, step: int, lesson: Lesson, all_held: Any, weekday: Any
) -> None:
    effort, common, pace_change = lesson
    for i in range(len(k.order)):
        node, report = node_of(k, i), report_of(k, step, i)
        count, mean, level, doubt = report[w.COUNT], node[w.MEAN], node[w.LEVEL], node[w.DOUBT]
        gain = (1.0 - all_held) * weekday * node[w.WEIGHT] * doubt
        level += pace_change * level + gain * (count - mean - effort * mean)
        doubt -= gain * weekday * doubt * (1.0 - common * node[w.WEIGHT] * (mean * mean))
        if is_sorted(k, step, i):
            batch = (1.0 - all_held) * node[w.BATCH]
            level = maximum(level + batch * (count / weekday - level), 0.0)
            doubt += batch * BATCH_DOUBT * level * level
            _count_holds(node, report, all_held)
        node[w.LEVEL], node[w.DOUBT] = maximum(level, 0.0), doubt


@inlined
def _count_holds(node: Any, report: Any, all_held: Any) -> None:
    """Learn how often an irregular region holds back, from the reports that can tell."""
    telling = (1.0 - all_held) * node[w.IRREGULAR] * report[w.SEEN] * (1.0 - node[w.LIKELY])
    node[w.HOLDS] += telling * (1.0 - all_held) * node[w.HELD]
    node[w.REPORTS] += telling
