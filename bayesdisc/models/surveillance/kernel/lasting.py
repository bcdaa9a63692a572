"""A node's infections, and the lasting factors of `bayesdisc.models.surveillance.lasting`."""

from typing import Any

from bayesdisc.models.surveillance.kernel import workspace as w
from bayesdisc.models.surveillance.kernel.workspace import SurveillanceKernel, node_of
from bayesdisc.models.surveillance.lasting import (
    LEAST_CHANGE,
    LEAST_MULTIPLIER,
    MOST_CASES,
    MOST_DEVIATIONS,
    MOST_MULTIPLIER,
)
from bayesdisc.numerics.jit import inlined
from bayesdisc.numerics.lanes import rows
from bayesdisc.numerics.simd import fill_like, maximum, minimum, sqrt


@inlined
def start_lasting(node: Any, factor: int, uncertainty: Any) -> None:
    node[factor + w.ESTIMATE], node[factor + w.UNCERTAINTY] = 1.0, uncertainty
    node[factor + w.IN_PREVALENCE] = node[factor + w.IN_COUNT] = 0.0


@inlined
def sources_of_leak(k: SurveillanceKernel, step: int, each: Any) -> tuple[Any, Any, Any]:
    """The regions' prevalence; and the leaked infections for each of them, and from outside."""
    t, n = rows(k.terms, 0), len(k.order)
    total = fill_like(each, 0.0)
    for i in range(n - 1):
        total += node_of(k, i)[w.PREVALENCE_MEAN]
    rows(k.by_step, step * w.N_BY_STEP)[w.FROM_HIDDEN] = hidden = each * t[w.HIDDEN_LEAK] * total
    return total, each * t[w.LEAK], hidden + t[w.SPORADIC]


@inlined
def infect(node: Any, each: Any, leaking: tuple[Any, Any, Any], weekday: Any) -> tuple[Any, Any]:
    """The infections by one person in the node, and all that it gets in the step."""
    prevalence_mean, (total, from_each, from_outside) = node[w.PREVALENCE_MEAN], leaking
    infected = each * node[w.FACTOR] * node[w.GROWTH]
    caught = infected * prevalence_mean
    leaked = from_each * maximum(total - prevalence_mean, 0.0) + from_outside
    leaked *= node[w.SHARE] * node[w.REPORTING]
    by_growth = infected * node[w.GROWTH + w.IN_PREVALENCE] + caught
    by_reporting = infected * node[w.REPORTING + w.IN_PREVALENCE] + leaked
    node[w.GROWTH + w.IN_PREVALENCE] += by_growth
    node[w.REPORTING + w.IN_PREVALENCE] += by_reporting
    node[w.GROWTH + w.IN_COUNT] += weekday * by_growth
    node[w.REPORTING + w.IN_COUNT] += weekday * by_reporting
    return infected, caught + leaked + node[w.BACKGROUND]


@inlined
def set_variance(node: Any, own: Any) -> None:
    """`own` is the count's variance if the lasting factors were known."""
    growth, reporting = node[w.GROWTH + w.IN_COUNT], node[w.REPORTING + w.IN_COUNT]
    node[w.OWN_VARIANCE] = own
    node[w.VARIANCE] = own + (
        node[w.GROWTH + w.UNCERTAINTY] * growth * growth
        + node[w.REPORTING + w.UNCERTAINTY] * reporting * reporting
    )


@inlined
def learn(node: Any, weight: Any, residual: Any, gain: Any, kept: Any) -> Any:
    """Update both factors; return what that adds to the prevalence."""
    residual = minimum(residual, MOST_DEVIATIONS * sqrt(node[w.VARIANCE]) + MOST_CASES)
    added = _learn_one(node, w.GROWTH, weight, residual, gain, kept)
    return added + _learn_one(node, w.REPORTING, weight, residual, gain, kept)


@inlined
def _learn_one(node: Any, factor: int, weight: Any, residual: Any, gain: Any, kept: Any) -> Any:
    uncertainty, in_count = node[factor + w.UNCERTAINTY], node[factor + w.IN_COUNT]
    in_prevalence, pull = node[factor + w.IN_PREVALENCE], uncertainty * in_count * weight
    ratio = maximum(1.0 + pull * residual, LEAST_CHANGE)
    estimate = node[factor + w.ESTIMATE] * ratio
    node[factor + w.ESTIMATE] = minimum(maximum(estimate, LEAST_MULTIPLIER), MOST_MULTIPLIER)
    left = maximum(1.0 - pull * in_count, 0.0)
    node[factor + w.UNCERTAINTY] = uncertainty * minimum(left / ratio, 1.0)
    node[factor + w.IN_PREVALENCE] = (in_prevalence - gain * in_count) * ratio
    node[factor + w.IN_COUNT] = kept * in_count
    return in_prevalence * (ratio - 1.0)
