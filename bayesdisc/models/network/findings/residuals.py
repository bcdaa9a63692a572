"""The residuals of the one-step predictions, and of counts drawn from them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesdisc.epidemic.generalized_poisson import draw_counts
from bayesdisc.models.graph_mcmc.kernels import Prediction
from bayesdisc.models.metapopulation.observations import Observations, Totals
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.predictive_check import compare_residuals
from bayesdisc.summaries.thinning import evenly

_LEAST_VARIANCE = 2.0  # smaller counts are too far from normal to judge
_REPLICATES = 200  # the fewest that resolve the check's p-value of 0.005


def predictive_check(
    data: Observations, predictions: Sequence[Prediction], rng: np.random.Generator
) -> pd.DataFrame:
    """A row for each statistic of the residuals; no rows when counts are too few to judge."""
    variance = np.median([each.variance for each in predictions], axis=0)
    cells = data.seen & (variance >= _LEAST_VARIANCE)
    cells &= np.mean([each.usual for each in predictions], axis=0) > 0.5
    residuals = (
        ((data.observed - mean) / np.sqrt(spread), standard_noise(data, mean, spread, rng))
        for mean, spread, *_ in evenly(predictions, _REPLICATES)
    )
    return compare_residuals(residuals, cells, variance)


def standard_noise(
    data: Observations, mean: FloatArray, variance: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """The standardized residuals of counts drawn from these predictions."""
    if not isinstance(data, Totals):
        return rng.standard_normal(mean.shape)
    return (draw_counts(mean, variance, rng) - mean) / np.sqrt(variance)
