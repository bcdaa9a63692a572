"""The filter that predicts each report from the earlier ones; docs/method.md has its equations.

Each node carries the mean and variance of its prevalence, counted as it would be reported. All
share a factor on transmission, which drifts, and a weekday pattern. The filter learns those as
the reports arrive, so the sampler needs only their sizes.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt

from bayesdisc.models.count_filter.likelihood import LEAST_PREVALENCE
from bayesdisc.models.metapopulation.anomalies import LOCAL_FACTORS
from bayesdisc.models.metapopulation.design import Design
from bayesdisc.models.surveillance.reporting import (
    LEAST_LOG,
    P_ALL_HELD,
    Expected,
    ReportedCases,
    ReportedPrevalence,
    count_density,
    mixture,
    normal_density,
)

PRIOR_HOLDS, PRIOR_REPORTS = 0.3, 4.0  # an irregular region's record before any is seen
# These keep the drifting factor sane through long spells with few cases.
MOST_PACE_DOUBT, LEAST_PACE, MOST_PACE, LEAST_CHANGE = 0.5, 0.02, 50.0, 0.2
# After a batch: the share of its excess cases taken as infectious, and the added relative
# variance, without which a true leap in cases would pass for a batch every day.
BATCH_INFECTIOUS, BATCH_DOUBT = 0.5, 0.25


class _Belief(NamedTuple):
    level: Any  # by node, as is all down to `reports`
    doubt: Any
    pending: Any  # cases expected since the last report
    pending_excess: Any  # their variance, beyond Poisson
    covariance: Any  # of those and the level
    holds: Any
    reports: Any
    pace: Any  # the factor on transmission
    pace_doubt: Any
    leverage: Any  # the share of prevalence that is owed to `pace` since the last report
    weekdays: Any
    weekday_doubts: Any


class _Terms(NamedTuple):
    """What is the same at every step."""

    infected: Any  # by one person in a step
    mixing: Any  # travel and recovery
    fraction: Any
    clumping: Any
    dispersion: Any  # this and the next three are variances
    shock: Any
    drift: Any
    volatility: Any
    irregular: Any


class _Step(NamedTuple):
    count: Any
    seen: Any
    carried: Any
    nothing_new: Any
    arrivals: Any
    all_stale: Any
    weekday: Any  # one-hot
    factor: Any  # on each node's transmission


def observe_reports(
    design: Design, floor: float, values: Mapping[str, Any], travel: Any, links: Any
) -> Any:
    """Add `counts` to the model. `travel` gives each node's whereabouts after a step."""
    n_steps, n_nodes = design.counts.shape
    length = design.step_length
    terms = _Terms(
        infected=pt.expm1(values["alpha"] * length),
        mixing=pt.exp(-values["beta"] * length) * travel,
        fraction=1.0 if design.prevalence else 1 / (1 + values["missed_per_case"]),
        clumping=values["clumping"],
        dispersion=values["dispersion"] ** 2,
        shock=values["shock"] ** 2,
        drift=values["drift"] ** 2 * length,
        volatility=values["volatility"] ** 2 * length,
        irregular=pt.join(0, 1.0 * values.get("irregular_reports", np.zeros(n_nodes - 1)), [0.0]),
    )
    tables = design.counts, design.seen, design.carried, design.nothing_new, design.arrivals
    weekdays = np.eye(7)[np.arange(n_steps) % 7]
    steps = _Step(*tables, design.all_stale, weekdays, _transmission_factors(design, values))

    def advance(*arguments: Any) -> tuple[Any, ...]:
        first, last = len(_Step._fields), -len(_Terms._fields)
        parts = (
            _Step(*arguments[:first]),
            _Belief(*arguments[first:last]),
            _Terms(*arguments[last:]),
        )
        return (_prevalence_step if design.prevalence else _new_cases_step)(design, floor, *parts)

    *_, mean, variance, shared, p_hold, lost = pytensor.scan(
        advance,
        sequences=[_float(each) for each in steps],
        outputs_info=[*map(_float, _first_belief(design, values, terms, travel)), *[None] * 5],
        non_sequences=[_float(each) for each in terms],
        n_steps=n_steps,
        return_updates=False,
    )
    cells, zeros = (design.steps, slice(-1)), np.zeros((len(design.steps), n_nodes - 1))
    expected = Expected(
        mean=mean[cells],
        variance=variance[cells],
        shared=shared[design.steps, None],
        irregular=terms.irregular[:-1],
        p_hold=p_hold[cells],
        nothing_new=design.nothing_new[cells],
        seen=design.seen[cells],
        rank=np.argsort(design.order),
    )
    packed = pt.stack([_float(each) + zeros for each in expected], axis=1)
    packed = pt.specify_shape(packed, (len(zeros), len(expected), n_nodes - 1))
    options = {"observed": design.counts[cells], "shape": zeros.shape, "dims": ("time", "region")}
    if not design.prevalence:
        return ReportedCases("counts", packed, **options)
    ties = lost[cells][:, :, None] * terms.mixing[:-1, :-1] * links * design.tied
    return ReportedPrevalence("counts", packed, ties + ties.swapaxes(1, 2), **options)


def _float(value: Any) -> Any:
    return pt.as_tensor(value, dtype="float64" if np.isscalar(value) else None).astype("float64")


def _transmission_factors(design: Design, values: Mapping[str, Any]) -> Any:
    n_steps, n_nodes = design.counts.shape
    local = pt.ones((n_steps, n_nodes - 1))
    if "local_change" in values:
        since = np.arange(n_steps)[:, None] - values["local_start"]
        changed = values["local_change"] * (since >= 0) * (since < values["local_length"])
        local += changed * (pt.as_tensor(LOCAL_FACTORS)[values["local_size"]] - 1)
    return pt.join(1, local, pt.ones((n_steps, 1)) * values["hidden_transmission"])


def _first_belief(design: Design, values: Mapping[str, Any], t: _Terms, travel: Any) -> _Belief:
    n_nodes = len(design.first)
    seed = values["hidden_seeded"] * values["hidden_initial"] * np.eye(n_nodes)[-1]
    if design.prevalence:
        level, seen = design.first, design.first_seen
        noise = t.clumping * level + (t.dispersion + t.shock) * level**2
        level, doubt = level + seed, seen * noise + (1 - seen) * (level + level**2)
    else:  # infection comes in the middle of a step, after half of its travel
        level = values["initial_mean"] * design.first
        excess = level**2 / values["initial_shape"]
        level = (level + seed + pt.dot(level + seed, travel)) / 2
        doubt = t.fraction * level + excess
    zeros, ones = np.zeros(n_nodes), np.ones(7)
    record = zeros + PRIOR_HOLDS, zeros + PRIOR_REPORTS
    pattern = ones, ones * values["weekday_spread"] ** 2
    return _Belief(level, doubt, zeros, zeros, zeros, *record, 1.0, 0.0, 0.0, *pattern)


def _new_cases_step(design: Design, _: float, s: _Step, b: _Belief, t: _Terms) -> tuple[Any, ...]:
    """Infection, the report, then travel and recovery."""
    infected, weekday = t.infected * b.pace * s.factor, _weekday(s, b)
    new = infected * b.level + design.stray
    clustering = t.fraction * infected**2 * b.level + t.clumping * new
    new_variance = t.fraction * new + clustering
    spread = weekday * infected * b.doubt
    mean = b.pending + weekday * new
    excess = b.pending_excess + weekday**2 * clustering
    excess += weekday * infected * (spread + 2 * b.covariance)
    covariance = (1 + infected) * (b.covariance + spread) + weekday * new_variance
    doubt = (1 + infected) ** 2 * b.doubt + new_variance + t.volatility * b.level**2
    level = b.level + new

    variance = mean + excess + t.dispersion * mean**2
    b, seen = _learn(s, b._replace(leverage=pt.ones(())), t, mean, variance, count_density)
    gain = seen.usual * covariance / variance
    revised = level + gain * (s.count - seen.effort * mean) + seen.pace_change * new
    revised = pt.maximum(revised, LEAST_PREVALENCE)
    doubt = (doubt - gain * covariance * seen.own_part) * revised / level
    covariance *= pt.minimum(revised / level, 1)  # or the correlation could pass 1
    revised += seen.batch * BATCH_INFECTIOUS * t.fraction * pt.maximum(s.count - mean, 0)
    doubt += seen.batch * BATCH_DOUBT * revised**2 + (1 - t.fraction) * s.arrivals
    level, doubt = _travel(revised + s.arrivals, doubt, t)

    kept = s.carried + seen.held
    b = b._replace(
        level=level,
        doubt=doubt,
        pending=kept * mean,
        pending_excess=kept * (excess + (1 - kept) * mean**2),
        covariance=kept * covariance * pt.diagonal(t.mixing),
    )
    return *b, mean, variance, seen.shared, seen.p_hold, 0 * mean


def _prevalence_step(
    design: Design, floor: float, s: _Step, b: _Belief, t: _Terms
) -> tuple[Any, ...]:
    """Infection, travel and recovery, then the report."""
    infected, weekday = t.infected * b.pace * s.factor, _weekday(s, b)
    new = infected * b.level + design.stray
    doubt = (1 + infected) ** 2 * b.doubt + new + (infected**2 + t.volatility * b.level) * b.level
    # Whoever leaves is missing at home, as far as the level was known.
    lost = weekday**2 * pt.diagonal(t.mixing) * pt.minimum(doubt - b.level - new, 0)
    level, doubt = _travel(b.level + new, doubt, t)
    level, doubt = level + s.arrivals + LEAST_PREVALENCE, doubt + floor * s.seen

    mean = weekday * level
    variance = weekday**2 * doubt + (t.clumping + t.dispersion * mean) * mean + LEAST_PREVALENCE
    leverage = b.leverage + t.infected * b.pace / (1 + t.infected * b.pace)
    b, seen = _learn(s, b._replace(leverage=leverage), t, mean, variance, normal_density)
    gain = seen.usual * weekday * doubt / variance
    level += gain * (s.count - seen.effort * mean) + seen.pace_change * leverage * level
    level = pt.maximum(level + seen.batch * (s.count / weekday - level), 0)
    doubt += seen.batch * BATCH_DOUBT * level**2 - gain * weekday * doubt * seen.own_part
    b = b._replace(level=level, doubt=doubt, leverage=leverage * seen.unreported)
    return *b, mean, variance, seen.shared, seen.p_hold, lost


def _weekday(s: _Step, b: _Belief) -> Any:
    return (b.weekdays * s.weekday).sum() / b.weekdays.mean()


def _travel(level: Any, doubt: Any, t: _Terms) -> tuple[Any, Any]:
    arrived = pt.dot(level, t.mixing)
    return arrived, t.fraction * arrived + pt.dot(doubt - t.fraction * level, t.mixing**2)


class _Lesson(NamedTuple):
    """What a report shows."""

    usual: Any  # by node: the chance that its count is a usual one
    held: Any
    batch: Any
    own_part: Any  # by node: how much of its surprise is not put down to the shared effort
    p_hold: Any
    shared: Any
    effort: Any
    pace_change: Any
    unreported: Any


def _learn(
    s: _Step, b: _Belief, t: _Terms, mean: Any, variance: Any, density: Any
) -> tuple[_Belief, _Lesson]:
    """Sort the counts into usual, held and batch, and update what all regions share."""
    pace_doubt = pt.minimum(b.pace_doubt + t.drift, MOST_PACE_DOUBT)
    weekday_doubts = b.weekday_doubts * s.weekday
    shared = t.shock + weekday_doubts.sum() + pace_doubt * b.leverage**2
    p_hold = b.holds / b.reports
    alone = density(s.count, mean, variance + shared * mean**2)
    expected = Expected(mean, variance, shared, t.irregular, p_hold, s.nothing_new, s.seen, None)
    cells, usual, held, batch = mixture(s.count, alone, expected)
    otherwise = (1 - P_ALL_HELD) * pt.exp(pt.clip(cells.sum(), LEAST_LOG, 0))
    all_held = s.all_stale * P_ALL_HELD / (P_ALL_HELD + otherwise)
    usual, held, batch = ((1 - all_held) * each for each in (usual, held, batch))
    # A stale count says little of a region's habits if it was likely anyway.
    likely = pt.eq(s.count, s.nothing_new) * pt.exp(pt.clip(alone, LEAST_LOG, 0))
    telling = (1 - all_held) * t.irregular * s.seen * (1 - likely)

    weight = usual * mean / variance
    precision = (weight * mean).sum()
    damping = 1 / (1 + shared * precision)
    surprise = ((weight * s.count).sum() - precision) * damping
    pace_change = pt.maximum(pace_doubt * b.leverage * surprise, LEAST_CHANGE - 1)
    b = b._replace(
        holds=b.holds + telling * held,
        reports=b.reports + telling,
        pace=pt.clip(b.pace * (1 + pace_change), LEAST_PACE, MOST_PACE),
        pace_doubt=pace_doubt - (pace_doubt * b.leverage) ** 2 * precision * damping,
        weekdays=b.weekdays * pt.maximum(1 + weekday_doubts * surprise, LEAST_CHANGE),
        weekday_doubts=b.weekday_doubts - weekday_doubts**2 * precision * damping,
    )
    return b, _Lesson(
        usual=usual,
        held=held + all_held * s.seen,
        batch=batch,
        own_part=1 - weight * mean * shared * damping,
        p_hold=p_hold,
        shared=shared,
        effort=1 + shared * surprise,
        pace_change=pace_change,
        unreported=pt.switch(pt.any(s.seen), all_held, 1.0),
    )
