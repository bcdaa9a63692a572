"""Everything that is read off the draws, as labelled arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.models.graph_mcmc.kernels import Kernel, log_likelihood_by_time, make_kernel, predict
from bayesdisc.models.graph_mcmc.space import State, state_from
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.network.findings.calibration import calibrate
from bayesdisc.models.network.findings.causes import describe_causes
from bayesdisc.models.network.findings.hidden_source import describe_hidden_source
from bayesdisc.models.network.findings.missed import largest_unseen, quicker_kernel
from bayesdisc.models.network.findings.origins import describe_origins
from bayesdisc.models.network.findings.residuals import predictive_check
from bayesdisc.models.network.findings.scores import z_scores
from bayesdisc.models.reports import case_totals
from bayesdisc.summaries.statistics import discriminators
from bayesdisc.summaries.thinning import Allowance
from bayesdisc.summaries.thresholds import DISCRIMINATORS
from bayesdisc.summaries.verdicts import LIKELY_NEIGHBOR, judge

_SCORED = Allowance(most=200, up_to=25, fewest=20)  # z-scores are most of a saved file
_PREDICTED = Allowance(most=400, up_to=50, fewest=100)  # each runs the likelihood once


class Examination(NamedTuple):
    findings: xr.Dataset
    log_likelihood: xr.Dataset
    checks: pd.DataFrame


def examine(
    inputs: NetworkInputs,
    posterior: xr.Dataset,
    estimate: xr.Dataset,
    thresholds: dict[str, float],
    rng: np.random.Generator,
) -> Examination:
    """Statistics come from `estimate`, which may be the mode; probabilities never do."""
    kernel = make_kernel(inputs)
    sampled = _states(inputs, posterior)
    states = sampled if estimate is posterior else _states(inputs, estimate)
    n_chains, n_draws = estimate.sizes["chain"], estimate.sizes["draw"]
    predicted = sampled[:: -(-len(sampled) // _PREDICTED.draws(inputs.n_regions))]
    by_state = {id(state): predict(kernel, *state) for state in predicted}
    predictions = list(by_state.values())
    pointwise = [
        by_state[id(state)].log_likelihood
        if id(state) in by_state
        else log_likelihood_by_time(kernel, *state)
        for state in states
    ]
    log_likelihood = xr.Dataset(
        {"counts": (("chain", "draw", "time"), np.reshape(pointwise, (n_chains, n_draws, -1)))},
        {"chain": estimate["chain"], "draw": estimate["draw"], "time": inputs.times},
    )

    stride = -(-n_chains * n_draws // _SCORED.draws(inputs.n_regions))
    scored = [state for index, state in enumerate(states) if index % n_draws % stride == 0]
    findings = _discriminators(inputs, kernel, scored, thresholds, rng)
    z = findings["z"].to_numpy().astype(np.float32)
    findings["z"] = ("chain", "draw", "time", "region"), z.reshape(n_chains, -1, *z.shape[1:])
    findings = findings.assign_coords(chain=estimate["chain"], draw=estimate["draw"][::stride])

    links = np.array([state.links for state in sampled])
    findings["link_probability"] = ("region", "other_region"), links.mean(axis=0)[:-1, :-1]
    findings["cases"] = "region", case_totals(inputs.reports)
    if inputs.hidden:
        hidden_links = posterior["hidden_links"].to_numpy()
        findings.update(describe_hidden_source(inputs, hidden_links, predicted, predictions, rng))
        findings.update(largest_unseen(kernel, sampled, quicker_kernel(inputs)))
    if inputs.specification.noisy:
        findings.update(describe_causes(inputs, sampled, predictions))
        findings["irregular"] = ("time", "region"), 1 - np.mean([p.usual for p in predictions], 0)
    findings.update(describe_origins(inputs, kernel, sampled))
    data, regions = inputs.observations, inputs.cases.regions
    findings["observed"] = ("time", "region"), np.where(data.seen, data.observed, np.nan)
    for name in ("mean", "variance"):
        average = np.mean([getattr(each, name) for each in predictions], axis=0)
        findings[f"predicted_{name}"] = ("time", "region"), np.where(data.seen, average, np.nan)
    findings = findings.assign_coords(time=inputs.times, region=regions, other_region=regions)
    findings = judge(findings, thresholds.get("p_neighbor", LIKELY_NEIGHBOR))
    return Examination(findings, log_likelihood, predictive_check(data, predictions, rng))


def _states(inputs: NetworkInputs, posterior: xr.Dataset) -> list[State]:
    """One for each draw, chain after chain."""
    arrays = {str(name): each.to_numpy() for name, each in posterior.items()}
    return [
        state_from(inputs, {name: each[at] for name, each in arrays.items()})
        for at in np.ndindex(posterior.sizes["chain"], posterior.sizes["draw"])
    ]


def _discriminators(
    inputs: NetworkInputs,
    kernel: Kernel,
    states: list[State],
    given: dict[str, float],
    rng: np.random.Generator,
) -> xr.Dataset:
    scores = [z_scores(inputs, inputs.observations, state, kernel) for state in states]
    z, variance = np.swapaxes(scores, 0, 1)
    columns = discriminators(z, variance)
    limits = calibrate(inputs, states, rng) if given.keys().isdisjoint(DISCRIMINATORS) else given
    for name in DISCRIMINATORS:
        columns[f"{name}_threshold"] = np.full(inputs.n_regions, limits.get(name, np.nan))
    by_region = {name: ("region", values) for name, values in columns.items()}
    return xr.Dataset(by_region).assign(z=(("sample", "time", "region"), z))
