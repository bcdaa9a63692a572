"""Thresholds for the discriminators, from counts drawn without a hidden source."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np

from bayesdisc.epidemic.whole_person import simulate_people
from bayesdisc.errors import InputError
from bayesdisc.models.graph_mcmc.kernels import make_kernel, predict
from bayesdisc.models.graph_mcmc.space import State, without_hidden
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.network.findings.residuals import standard_noise
from bayesdisc.models.network.findings.scores import visible_epidemic, z_scores
from bayesdisc.models.reports import Reports, covered_days, new_cases
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.thinning import Allowance, evenly
from bayesdisc.summaries.thresholds import limits_of

_REPLICATES = Allowance(most=200, up_to=50, fewest=100)  # leaves about five beyond a threshold
_MOST_WORK = 3e6  # events in one replicate; rates that have absorbed noise ask for far more
_LARGEST_LOG_GROWTH = 20.0  # over the whole window; more cannot be simulated


def calibrate(
    inputs: NetworkInputs, states: Sequence[State], rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Thresholds by region, such that about 5% of outbreaks have any region beyond one."""
    chosen = evenly(states, _REPLICATES.draws(inputs.n_regions))
    if inputs.specification.noisy:
        return limits_of(_predicted_scores(inputs, chosen, rng))
    return limits_of(_null_scores(inputs, state, rng) for state in chosen)


def _predicted_scores(
    inputs: NetworkInputs, states: Sequence[State], rng: np.random.Generator
) -> Iterator[FloatArray]:
    """Of reports drawn from the filter's own predictions, which have the fitted noise in them."""
    kernel, data = make_kernel(inputs), inputs.observations
    for _, repeats in groupby(states, key=id):
        same = list(repeats)
        mean, variance = predict(kernel, *without_hidden(same[0]))[:2]
        for _ in same:
            yield np.where(data.seen, standard_noise(data, mean, variance, rng), np.nan)


def _null_scores(inputs: NetworkInputs, state: State, rng: np.random.Generator) -> FloatArray:
    seen = inputs.observations.seen
    with suppress(InputError):  # an outbreak too large to simulate, or too sparse to score
        return z_scores(inputs, inputs.prepare(_replicate(inputs, state, rng)), state)[0]
    return np.where(seen, rng.standard_normal(seen.shape), np.nan)


def _replicate(inputs: NetworkInputs, state: State, rng: np.random.Generator) -> Reports:
    """Reports like the real ones, in days, gaps and expected size, from an outbreak in `state`.

    It starts where the first real cases were. The real first row would not do: it is empty
    when a hidden source began the outbreak.
    """
    reports = inputs.reports
    alpha, beta, travel = visible_epidemic(inputs, state)
    starts = reports.days - covered_days(reports) if reports.kind == "incidence" else reports.days
    days = np.union1d(starts, reports.days)
    # A wild draw of the growth rate must not ask for more people than can be simulated.
    alpha = min(alpha, beta + _LARGEST_LOG_GROWTH / np.ptp(days))
    growth = np.exp((alpha - beta) * (days - days[0]))
    if reports.kind == "prevalence":
        sizes, from_one = np.nan_to_num(reports.counts), growth.sum()
    else:
        sizes, from_one = np.nan_to_num(new_cases(reports)), alpha * np.trapezoid(growth, days)
    running = sizes.cumsum(axis=0)
    first = running[np.argmax(running.sum(axis=1) >= min(10, running[-1].sum()))] + 1e-9
    people = max(round(sizes.sum() / from_one), 1)
    prevalence, cumulative = simulate_people(
        rng.multinomial(people, first / first.sum()), alpha, beta, travel, days, rng, _MOST_WORK
    )
    if reports.kind == "prevalence":
        counts = prevalence
    elif reports.kind == "incidence":
        counts = cumulative[days.searchsorted(reports.days)] - cumulative[days.searchsorted(starts)]
    else:
        counts = cumulative + np.nan_to_num(reports.counts[0]).astype(np.int64)
    return reports._replace(counts=np.where(np.isnan(reports.counts), np.nan, counts))
