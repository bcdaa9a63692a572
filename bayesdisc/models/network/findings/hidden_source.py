"""What the posterior says of the hidden source: whether, whom and how large."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import xarray as xr

from bayesdisc.models.graph_mcmc.kernels import Prediction
from bayesdisc.models.graph_mcmc.space import State
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.state import CLUSTER, GAMMA
from bayesdisc.summaries.bands import band, monte_carlo_band

_DRAWS = 1000  # enough for the ends of a 90% interval


def describe_hidden_source(
    inputs: NetworkInputs,
    hidden_links: np.ndarray,
    states: Sequence[State],
    predictions: Sequence[Prediction],
    rng: np.random.Generator,
) -> xr.Dataset:
    """`hidden_links` is (chain, draw, region). Sizes are given that the hidden source exists."""
    with_source = [links[-1].any() and not values[CLUSTER] for links, values in states]
    spreading = list(compress(predictions, with_source))
    gammas = [np.exp(values[GAMMA]) for _, values in compress(states, with_source)]
    spreading *= -(-_DRAWS // max(len(spreading), 1))
    n_times = len(inputs.times)
    mean, variance = np.reshape([each.hidden for each in spreading], (-1, 2, n_times)).swapaxes(
        0, 1
    )
    mean, variance = np.maximum(mean, 1e-9), np.maximum(variance, 1e-9)
    prevalence = rng.gamma(mean**2 / variance, variance / mean)

    days = inputs.reports.days[inputs.observations.rows]
    person_days = np.trapezoid(mean, days) + mean[:, 0] * (days[1] - days[0])
    person_days += [each.earlier_days for each in spreading]
    leaving = np.reshape([each.hidden_travel for each in spreading], (-1, inputs.n_regions))
    sent = person_days[:, None] * leaving
    if inputs.may_be_widespread and spreading:
        widespread = np.array([each.widespread for each in spreading[: len(gammas)]])
        sent += np.resize(widespread.sum(axis=1), sent.shape)
        # To send these too, it must hold as many more people as the travel rate implies.
        daily = widespread.sum(axis=2)[:, inputs.design.steps] / inputs.design.step_length
        prevalence += np.resize(daily / np.c_[gammas], prevalence.shape)
    exported = rng.poisson(np.minimum(sent, 1e15)).astype(float)

    by_dimension = {
        (): monte_carlo_band("p_hidden", hidden_links.any(axis=-1)),
        ("region",): monte_carlo_band("p_neighbor", hidden_links) | band("exported", exported),
        ("time",): band("hidden_prevalence", prevalence),
    }
    return xr.Dataset(
        {
            name: (dims, values)
            for dims, part in by_dimension.items()
            for name, values in part.items()
        }
    )
