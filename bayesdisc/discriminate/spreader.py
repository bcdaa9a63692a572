"""What the posterior says of the hidden spreader: whether, whom and how large."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayesdisc.discriminate.bands import NORMAL_REACH, band
from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.inference.convergence import probability_error
from bayesdisc.inference.likelihood import Prediction
from bayesdisc.model.blueprint import Blueprint

_DRAWS = 1000


def describe_spreader(
    blueprint: Blueprint,
    hidden_links: np.ndarray,
    predictions: Sequence[Prediction],
    rng: np.random.Generator,
) -> xr.Dataset:
    """`hidden_links` is (chain, draw, region). Sizes are given that the spreader exists."""
    spreading = [each for each in predictions if each.hidden_travel.any()]
    spreading *= -(-_DRAWS // max(len(spreading), 1))
    n_times = len(blueprint.times)
    mean, variance = np.reshape([each.hidden for each in spreading], (-1, 2, n_times)).swapaxes(
        0, 1
    )
    mean, variance = np.maximum(mean, 1e-9), np.maximum(variance, 1e-9)
    prevalence = rng.gamma(mean**2 / variance, variance / mean)

    days = blueprint.reports.days[blueprint.observations.rows]
    person_days = np.trapezoid(mean, days) + mean[:, 0] * (days[1] - days[0])
    leaving = np.reshape([each.hidden_travel for each in spreading], (-1, blueprint.n_regions))
    exported = rng.poisson(np.minimum(person_days[:, None] * leaving, 1e15)).astype(float)

    by_dimension = {
        (): _probability("p_hidden", hidden_links.any(axis=-1)),
        ("region",): _probability("p_neighbor", hidden_links) | band("exported", exported),
        ("time",): band("hidden_prevalence", prevalence),
    }
    return xr.Dataset(
        {
            name: (dims, values)
            for dims, part in by_dimension.items()
            for name, values in part.items()
        }
    )


def _probability(name: str, indicators: np.ndarray) -> dict[str, FloatArray]:
    """A posterior probability is one number; its band is the sampler's uncertainty about it."""
    mean, reach = indicators.mean(axis=(0, 1)), NORMAL_REACH * probability_error(indicators)
    return {
        name: mean,
        f"{name}_lower": np.clip(mean - reach, 0, 1),
        f"{name}_upper": np.clip(mean + reach, 0, 1),
    }
