"""z-scores for one state: departures from the model without the missing node."""

import numpy as np

from bayesdisc.epidemic.travel import law_traffic, travel_rates
from bayesdisc.models.graph_mcmc.kernels import Kernel, log_likelihood, make_kernel, predict
from bayesdisc.models.graph_mcmc.space import State, without_hidden
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Observations
from bayesdisc.models.metapopulation.state import form_of, rates
from bayesdisc.models.moments.kernel import MomentKernel
from bayesdisc.models.moments.scores import conditional_scores
from bayesdisc.models.surveillance.kernel import readings
from bayesdisc.models.surveillance.kernel.workspace import SurveillanceKernel
from bayesdisc.numerics.arrays import BoolArray, FloatArray
from bayesdisc.summaries.statistics import conditional_z


def visible_epidemic(inputs: NetworkInputs, state: State) -> tuple[float, float, FloatArray]:
    """α, β and the travel rates, with the travel law applied afresh to the visible regions."""
    alpha, beta, gamma = rates(state.values, form_of(inputs))
    traffic = law_traffic(state.links[:-1, :-1]) if inputs.traffic is None else inputs.traffic
    return alpha, beta, travel_rates(traffic, gamma)


def z_scores(
    inputs: NetworkInputs, data: Observations, state: State, kernel: Kernel | None = None
) -> tuple[FloatArray, FloatArray]:
    """The z-scores and the variances that scale them, as (time, region).

    `kernel` is one for `data`, if the caller has it.
    """
    kernel = make_kernel(inputs, data) if kernel is None else kernel
    if isinstance(kernel, MomentKernel):
        z, variance = conditional_scores(kernel, *without_hidden(state))
    else:
        z, variance = _from_filter(kernel, data.observed, data.seen, without_hidden(state))
    return np.where(data.seen, z, np.nan), variance


def _from_filter(
    kernel: Kernel, observed: FloatArray, seen: BoolArray, state: State
) -> tuple[FloatArray, FloatArray]:
    if not isinstance(kernel, SurveillanceKernel):
        mean, variance, *_ = predict(kernel, *state)
        return (observed - mean) / np.sqrt(variance), variance
    log_likelihood(kernel, *state)
    if kernel.prevalence:
        mean, covariance = readings.prevalence_moments(kernel, state.links)
        return conditional_z(seen * (observed - mean), covariance)
    mean, variance = readings.given_other_regions(kernel, earlier_only=False)
    return (observed - mean) / np.sqrt(variance), variance
