"""The filter that predicts each report from the earlier ones, in PyTensor.

Each node carries the mean and variance of its prevalence, counted as it would be reported. All
share a factor on transmission, which drifts, and a weekday pattern. The filter learns those as
the reports arrive, so the sampler needs only their sizes.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from bayesdisc.models.count_filter.likelihood import LEAST_PREVALENCE
from bayesdisc.models.metapopulation.anomalies import LOCAL_FACTORS
from bayesdisc.models.metapopulation.design import Design
from bayesdisc.models.surveillance.filter_state import FilterState, Step, Terms
from bayesdisc.models.surveillance.lasting import (
    LEAST_CHANGE,
    LEAST_MULTIPLIER,
    MOST_MULTIPLIER,
    Lasting,
)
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
MOST_MULTIPLIER_VAR = 0.5  # keeps it in range through long periods with few cases
# After a batch: the share of its excess cases taken as infectious, and the added relative
# variance, without which a true leap in cases would pass for a batch every day.
BATCH_INFECTIOUS, BATCH_VARIANCE = 0.5, 0.25


def observe_reports(
    design: Design,
    floor: float,
    values: Mapping[str, TensorVariable],
    travel: TensorVariable,
    links: TensorVariable,
) -> TensorVariable:
    """Add `counts` to the model. `travel` gives each node's transition_matrix after a step."""
    n_steps, n_nodes = design.counts.shape
    length = design.step_length
    terms = Terms(
        infected=pt.expm1(values["alpha"] * length),
        mixing=pt.exp(-values["beta"] * length) * travel,
        fraction=_float(1.0) if design.prevalence else 1 / (1 + values["missed_per_case"]),
        clumping=values["clumping"],
        dispersion=values["dispersion"] ** 2,
        shock=values["shock"] ** 2,
        drift=values["drift"] ** 2 * length,
        volatility=values["volatility"] ** 2 * length,
        irregular=pt.join(0, 1.0 * values.get("irregular_reports", np.zeros(n_nodes - 1)), [0.0]),
        leak=values["leak"],
        sporadic=values["sporadic_cases"] * length,
        hidden_leak=values.get("widespread", 0) * values["hidden_leak"],
        history=values.get("history", _float(0.0)) / length,
    )
    tables = design.counts, design.seen, design.carried, design.nothing_new, design.arrivals
    weekdays = np.eye(7)[np.arange(n_steps) % 7]
    factors = _transmission_factors(design, values)
    backlog = design.backlog & (np.arange(n_steps) == 0)
    steps = Step(*map(_float, (*tables, design.all_stale, backlog, weekdays, factors)))

    def advance(*arguments: TensorVariable) -> tuple[TensorVariable, ...]:
        first, last = len(Step._fields), -len(Terms._fields)
        parts = (
            Step(*arguments[:first]),
            FilterState(*arguments[first:last]),
            Terms(*arguments[last:]),
        )
        return (_prevalence_step if design.prevalence else _new_cases_step)(design, floor, *parts)

    *_, mean, variance, shared, p_hold, lost = pytensor.scan(
        advance,
        sequences=list(steps),
        outputs_info=[*_initial_state(design, values, terms, travel), *[None] * 5],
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
    link_covariance = lost[cells][:, :, None] * terms.mixing[:-1, :-1] * links * design.covaries
    return ReportedPrevalence(
        "counts", packed, link_covariance + link_covariance.swapaxes(1, 2), **options
    )


def _float(value: Any) -> TensorVariable:
    return pt.as_tensor(value, dtype="float64" if np.isscalar(value) else None).astype("float64")


def _transmission_factors(design: Design, values: Mapping[str, TensorVariable]) -> TensorVariable:
    n_steps, n_nodes = design.counts.shape
    local = pt.ones((n_steps, n_nodes - 1))
    if "local_change" in values:
        since = np.arange(n_steps)[:, None] - values["local_start"]
        changed = values["local_change"] * (since >= 0) * (since < values["local_length"])
        local += changed * (pt.as_tensor(LOCAL_FACTORS)[values["local_size"]] - 1)
    return pt.join(1, local, pt.ones((n_steps, 1)) * values["hidden_transmission"])


def _initial_state(
    design: Design, values: Mapping[str, TensorVariable], terms: Terms, travel: TensorVariable
) -> FilterState:
    n_nodes = len(design.first)
    seed = values["hidden_seeded"] * values["hidden_initial"] * np.eye(n_nodes)[-1]
    zeros = earlier = np.zeros(n_nodes)
    if design.prevalence:
        prevalence_mean, seen = design.first, design.first_seen
        noise = (
            terms.clumping * prevalence_mean + (terms.dispersion + terms.shock) * prevalence_mean**2
        )
        prevalence_mean, prevalence_var = (
            prevalence_mean + seed,
            seen * noise + (1 - seen) * (prevalence_mean + prevalence_mean**2),
        )
    else:  # infection comes in the middle of a step, after half of its travel
        prevalence_mean = values["initial_mean"] * design.first
        excess = prevalence_mean**2 / values["initial_shape"]
        prevalence_mean = (prevalence_mean + seed + pt.dot(prevalence_mean + seed, travel)) / 2
        inflow = terms.mixing[-1] * (1 - np.eye(n_nodes)[-1])
        earlier = terms.history * seed[-1] * inflow
        prevalence_mean += earlier
        prevalence_var = terms.fraction * prevalence_mean + excess
    ones, none = np.ones(7), np.zeros((2, n_nodes))
    spreads = pt.stack([values["growth_spread"], values["reporting_spread"]])[:, None]
    lasting = pt.stack(Lasting(none + 1, none + spreads**2, pt.stack([zeros, earlier]), none))
    record = zeros + PRIOR_HOLDS, zeros + PRIOR_REPORTS
    pattern = ones, ones * values["weekday_spread"] ** 2
    parts = (prevalence_mean, prevalence_var, zeros, zeros, zeros, *record, 1.0, 0.0, 0.0, *pattern)
    return FilterState(*map(_float, (*parts, lasting)))


def _infect(
    design: Design, step: Step, state: FilterState, terms: Terms
) -> tuple[TensorVariable, TensorVariable, TensorVariable, Lasting]:
    """The infections by one person and all of a node's, the day's factor, and the lasting ones."""
    each, people = terms.infected * state.multiplier_mean, state.prevalence_mean
    lasting = Lasting(*(state.lasting[at] for at in range(len(Lasting._fields))))
    infected = each * step.factor * lasting.estimate[0]
    elsewhere = terms.leak * pt.maximum(people[:-1].sum() - people, 0)
    leaked = each * (elsewhere + terms.hidden_leak * people[:-1].sum()) + terms.sporadic
    direct = pt.stack([infected * people, leaked * design.shares * lasting.estimate[1]])
    weekday = (state.weekdays * step.weekday).sum() / state.weekdays.mean()
    weekday = pt.switch(step.backlog, terms.history, weekday)
    new = direct.sum(axis=0) + design.background
    return infected, new, weekday, lasting.after_infection(infected, direct, weekday)


def _new_cases_step(
    design: Design, _: float, step: Step, state: FilterState, terms: Terms
) -> tuple[TensorVariable, ...]:
    """Infection, the report, then travel and recovery."""
    infected, new, weekday, lasting = _infect(design, step, state, terms)
    clustering = terms.fraction * infected**2 * state.prevalence_mean + terms.clumping * new
    new_variance = terms.fraction * new + clustering
    spread = weekday * infected * state.prevalence_var
    mean = state.pending + weekday * new
    excess = state.pending_excess + weekday**2 * clustering
    excess += weekday * infected * (spread + 2 * state.covariance)
    # A backlog is many steps' cases, and only the last step's are added to the prevalence.
    overlap = pt.switch(step.backlog, pt.minimum(weekday, 1), weekday)
    covariance = (1 + infected) * (state.covariance + spread) + overlap * new_variance
    prevalence_var = (
        (1 + infected) ** 2 * state.prevalence_var
        + new_variance
        + terms.volatility * state.prevalence_mean**2
    )
    prevalence_mean = state.prevalence_mean + new

    own_variance = mean + excess + terms.dispersion * mean**2
    variance = own_variance + lasting.count_variance
    state, update = _update_shared(
        step, state._replace(loading=pt.ones(())), terms, mean, variance, count_density
    )
    weight, residual = update.usual / variance, step.observed - update.effort * mean
    gain, kept = update.usual * covariance / own_variance, step.carried + update.held
    lasting, shift = lasting.after_report(update.usual, residual, variance, gain, kept)
    shift += weight * covariance * residual + update.multiplier_change * new
    updated = pt.maximum(prevalence_mean + shift, LEAST_PREVALENCE)
    prevalence_var = (
        (prevalence_var - gain * covariance * update.own_part) * updated / prevalence_mean
    )
    covariance *= pt.minimum(updated / prevalence_mean, 1)  # or the correlation could pass 1
    updated += (
        update.batch * BATCH_INFECTIOUS * terms.fraction * pt.maximum(step.observed - mean, 0)
    )
    prevalence_var += (
        update.batch * BATCH_VARIANCE * updated**2 + (1 - terms.fraction) * step.arrivals
    )
    prevalence_mean, prevalence_var, lasting = _travel(
        design, updated + step.arrivals, prevalence_var, lasting, terms
    )
    state = state._replace(
        lasting=pt.stack(lasting),
        prevalence_mean=prevalence_mean,
        prevalence_var=prevalence_var,
        pending=kept * mean,
        pending_excess=kept * (excess + (1 - kept) * mean**2),
        covariance=kept * covariance * pt.diagonal(terms.mixing),
    )
    return *state, mean, variance, update.shared, update.p_hold, 0 * mean


def _prevalence_step(
    design: Design, floor: float, step: Step, state: FilterState, terms: Terms
) -> tuple[TensorVariable, ...]:
    """Infection, travel and recovery, then the report."""
    infected, new, weekday, lasting = _infect(design, step, state, terms)
    prevalence_var = (
        (1 + infected) ** 2 * state.prevalence_var
        + new
        + (infected**2 + terms.volatility * state.prevalence_mean) * state.prevalence_mean
    )
    # Whoever leaves is missing at home, as far as the prevalence was known.
    lost = (
        weekday**2
        * pt.diagonal(terms.mixing)
        * pt.minimum(prevalence_var - state.prevalence_mean - new, 0)
    )
    prevalence_mean, prevalence_var, lasting = _travel(
        design, state.prevalence_mean + new, prevalence_var, lasting, terms
    )
    lasting = lasting._replace(in_count=weekday * lasting.in_prevalence)
    prevalence_mean, prevalence_var = (
        prevalence_mean + step.arrivals + LEAST_PREVALENCE,
        prevalence_var + floor * step.seen,
    )

    mean = weekday * prevalence_mean
    own_variance = (
        weekday**2 * prevalence_var
        + (terms.clumping + terms.dispersion * mean) * mean
        + LEAST_PREVALENCE
    )
    variance = own_variance + lasting.count_variance
    loading = state.loading + terms.infected * state.multiplier_mean / (
        1 + terms.infected * state.multiplier_mean
    )
    state, update = _update_shared(
        step, state._replace(loading=loading), terms, mean, variance, normal_density
    )
    weight, residual = update.usual / variance, step.observed - update.effort * mean
    gain = update.usual * weekday * prevalence_var / own_variance
    lasting, shift = lasting.after_report(update.usual, residual, variance, gain, 0.0)
    prevalence_mean += (
        shift
        + weight * weekday * prevalence_var * residual
        + update.multiplier_change * loading * prevalence_mean
    )
    prevalence_mean = pt.maximum(
        prevalence_mean + update.batch * (step.observed / weekday - prevalence_mean), 0
    )
    prevalence_var += (
        update.batch * BATCH_VARIANCE * prevalence_mean**2
        - gain * weekday * prevalence_var * update.own_part
    )
    state = state._replace(
        prevalence_mean=prevalence_mean,
        prevalence_var=prevalence_var,
        loading=loading * update.unreported,
        lasting=pt.stack(lasting),
    )
    return *state, mean, variance, update.shared, update.p_hold, lost


def _travel(
    design: Design, mean: TensorVariable, variance: TensorVariable, lasting: Lasting, terms: Terms
) -> tuple[TensorVariable, TensorVariable, Lasting]:
    """The prevalence after travel and recovery. Each region finds its own share of the inflow."""
    staying, found = pt.diagonal(terms.mixing), lasting.estimate[1]
    excess = variance - terms.fraction * mean
    arrived, arrived_excess = pt.dot(mean, terms.mixing), pt.dot(excess, terms.mixing**2)
    inflow = pt.maximum(arrived - staying * mean, 0)
    inflow_var = pt.maximum(terms.fraction * inflow + arrived_excess - staying**2 * excess, 0)
    # Less variance could not hold the covariance of a link's two prevalences.
    more = (pt.maximum(found, 1) if design.prevalence else found) - 1
    return (
        arrived + (found - 1) * inflow,
        terms.fraction * arrived + arrived_excess + more * inflow_var,
        lasting.after_travel(staying, inflow),
    )


class _Update(NamedTuple):
    """What the update step takes from a report."""

    usual: TensorVariable  # by node: the chance that its count is a usual one
    held: TensorVariable
    batch: TensorVariable
    own_part: (
        TensorVariable  # by node: how much of its innovation is not put down to the shared effort
    )
    p_hold: TensorVariable
    shared: TensorVariable
    effort: TensorVariable
    multiplier_change: TensorVariable
    unreported: TensorVariable


def _update_shared(
    step: Step,
    state: FilterState,
    terms: Terms,
    mean: TensorVariable,
    variance: TensorVariable,
    density: Any,
) -> tuple[FilterState, _Update]:
    """Sort the counts into usual, held and batch, and update what all regions share."""
    multiplier_var = pt.minimum(state.multiplier_var + terms.drift, MOST_MULTIPLIER_VAR)
    weekday_vars = state.weekday_vars * step.weekday
    shared = terms.shock + weekday_vars.sum() + multiplier_var * state.loading**2
    p_hold = state.holds / state.reports
    alone = density(step.observed, mean, variance + shared * mean**2)
    expected = Expected(
        mean, variance, shared, terms.irregular, p_hold, step.nothing_new, step.seen, None
    )
    cells, usual, held, batch = mixture(step.observed, alone, expected)
    otherwise = (1 - P_ALL_HELD) * pt.exp(pt.clip(cells.sum(), LEAST_LOG, 0))
    all_held = step.all_stale * P_ALL_HELD / (P_ALL_HELD + otherwise)
    usual, held, batch = ((1 - all_held) * each for each in (usual, held, batch))
    # A stale count says little of a region's habits if it was likely anyway.
    likely = pt.eq(step.observed, step.nothing_new) * pt.exp(pt.clip(alone, LEAST_LOG, 0))
    telling = (1 - all_held) * terms.irregular * step.seen * (1 - likely)

    weight = usual * mean / variance
    precision = (weight * mean).sum()
    damping = 1 / (1 + shared * precision)
    innovation = ((weight * step.observed).sum() - precision) * damping
    multiplier_change = pt.maximum(multiplier_var * state.loading * innovation, LEAST_CHANGE - 1)
    state = state._replace(
        holds=state.holds + telling * held,
        reports=state.reports + telling,
        multiplier_mean=pt.clip(
            state.multiplier_mean * (1 + multiplier_change), LEAST_MULTIPLIER, MOST_MULTIPLIER
        ),
        multiplier_var=multiplier_var - (multiplier_var * state.loading) ** 2 * precision * damping,
        weekdays=state.weekdays * pt.maximum(1 + weekday_vars * innovation, LEAST_CHANGE),
        weekday_vars=state.weekday_vars - weekday_vars**2 * precision * damping,
    )
    return state, _Update(
        usual=usual,
        held=held + all_held * step.seen,
        batch=batch,
        own_part=1 - weight * mean * shared * damping,
        p_hold=p_hold,
        shared=shared,
        effort=1 + shared * innovation,
        multiplier_change=multiplier_change,
        unreported=pt.switch(pt.any(step.seen), all_held, 1.0),
    )
