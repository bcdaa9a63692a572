"""Importance weights for correlated draws, and how far they can be trusted."""

import warnings
from typing import NamedTuple

import arviz as az
import numpy as np
from scipy.special import logsumexp

from bayesdisc.compat import pareto_smoothed
from bayesdisc.numerics.arrays import FloatArray

_FEWEST_DRAWS = 25  # a Pareto tail needs five
_FLAT = 1e-9  # weights that differ by less have no tail to fit


class Weights(NamedTuple):
    log: FloatArray  # (chain, draw), normalized
    pareto_k: float  # NaN where there is no tail to fit; infinite where the fit failed

    @property
    def trusted(self) -> bool:
        """The limit of Vehtari and others' PSIS, as ArviZ applies it."""
        return not self.pareto_k > min(1 - 1 / np.log10(max(self.log.size, 11)), 0.7)


def importance_weights(log_ratio: FloatArray, bounded: bool = False) -> Weights:
    """Smooth the ratios' tail, unless they are `bounded`: a few values that many draws share."""
    plain = log_ratio - logsumexp(log_ratio)
    if bounded or np.ptp(log_ratio) < _FLAT:
        return Weights(plain, np.nan)
    if log_ratio.size >= _FEWEST_DRAWS:
        efficiency = effective_draws(np.exp(plain.min() - plain)) / plain.size
        with warnings.catch_warnings(action="ignore"):
            smoothed, k = pareto_smoothed(plain.ravel(), efficiency)
        if np.isfinite(k) and np.isfinite(smoothed).all():
            return Weights(smoothed.reshape(plain.shape), k)
    return Weights(plain, np.inf)


def effective_draws(series: FloatArray) -> float:
    """Of a (chain, draw) series, and never more than there are."""
    with warnings.catch_warnings(action="ignore"):
        size = float(az.ess(series, method="mean"))
    return min(size, series.size) if np.isfinite(size) else float(len(series))
