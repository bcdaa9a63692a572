"""Bands: the central 90% of the draws, whichever ArviZ is installed."""

import numpy as np

from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.sampling.convergence import probability_error

QUANTILES = (0.5, 0.05, 0.95)  # the median, and the ends of a 90% credible interval
NORMAL_REACH = 1.645  # standard errors to each end of a band


def band(name: str, draws: FloatArray) -> dict[str, FloatArray]:
    """`name`, `name_lower` and `name_upper` over the first axis; NaN if it is empty."""
    if len(draws) == 0:
        draws = np.full((1, *draws.shape[1:]), np.nan)
    names = name, f"{name}_lower", f"{name}_upper"
    return dict(zip(names, np.quantile(draws, QUANTILES, axis=0), strict=True))


def monte_carlo_band(name: str, indicators: np.ndarray) -> dict[str, FloatArray]:
    """A probability's mean over (chain, draw), and how far it might move with another seed."""
    mean, reach = indicators.mean(axis=(0, 1)), NORMAL_REACH * probability_error(indicators)
    return {
        name: mean,
        f"{name}_lower": np.clip(mean - reach, 0, 1),
        f"{name}_upper": np.clip(mean + reach, 0, 1),
    }
