"""Sums over time from which any region's fit to any set of neighbors follows at once.

A region's change is linear in its own prevalence and its neighbors', so its weighted misfit
needs only their products. A link also makes its two ends fluctuate in opposite ways, and to
second order in that correlation each pair's evidence is a product too.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.ndimage import gaussian_filter1d

from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.numerics.arrays import FloatArray

_MOST_KNOTS = 7  # of the spline that separates trend from noise
_CALM = 0.5  # the share of the usual noise that is left without travel
_FLOOR = 0.25  # of a variance
_HIDDEN_DECAYS = 0.5, 1.0, 2.0  # of a hidden source's first cases, as multiples of the guess at γ
_TRAVEL_SHARE = 1 / 3  # the first guess at γ, out of α + β + 2γ
_REPORTS_A_KNOT = 8  # fewer would let the spline follow the noise
_LARGEST_Z = 3.5  # so that one outlier cannot make a link
_RISE_SMOOTHING, _TREND_SMOOTHING = 1.5, 1.0  # reports; keeps a weight apart from its own noise
_INFLOW_VARIANCE = 0.7  # for each case of a rise, which travelers bring


class SufficientStatistics(NamedTuple):
    # (touched by the hidden node?, region, column, column). The columns are each region's
    # prevalence, and last this region's change.
    products: FloatArray
    freedom: FloatArray  # (region,): the log cost of the curves that stand for the hidden node
    least: FloatArray  # (region,): the misfit that noise alone would leave
    alone: FloatArray  # (region,): the log evidence, from its noise, that nobody travels
    pairs: FloatArray  # (from, to, 3): what multiplies a link's rate, its square, and both rates
    growth: float  # α − β
    event_rate: float  # α + β + 2γ

    @property
    def gamma(self) -> float:
        return _TRAVEL_SHARE * self.event_rate


def gather(data: Levels) -> SufficientStatistics:
    change = np.diff(data.level, axis=0)
    exposure = (data.level[1:] + data.level[:-1]) / 2 * data.intervals[:, None]
    days, late = np.cumsum(data.intervals) - data.intervals / 2, len(change) // 3
    growth = change[late:].sum() / max(exposure[late:].sum(), 1.0)
    event_rate, weights, residuals = _noise(data, change, exposure, days)
    z = residuals * np.sqrt(weights)
    least, n_telling = (z**2).sum(axis=0), (event_rate * exposure * weights).sum(axis=0)
    alone = -(least * (1 / _CALM - 1) + n_telling * np.log(_CALM)) / 2
    # The level in the middle of an interval must not hold that interval's own noise.
    exposure = np.maximum(exposure - residuals * data.intervals[:, None] / 2, 0)
    decays = _TRAVEL_SHARE * event_rate * np.array(_HIDDEN_DECAYS)
    curves = np.exp(-np.outer(days, np.maximum(decays - growth, 0))) * data.intervals[:, None]
    products, freedom = _products(change, exposure, weights, curves, _TRAVEL_SHARE * event_rate)
    spread, own = np.clip(z, -_LARGEST_Z, _LARGEST_Z) * np.sqrt(weights), weights * exposure
    pairs = -(spread * exposure).T @ spread, (own * exposure).T @ weights, own.T @ own
    return SufficientStatistics(
        products, freedom, least, alone, np.stack(pairs, axis=-1), growth, event_rate
    )


def _noise(
    data: Levels, change: FloatArray, exposure: FloatArray, days: FloatArray
) -> tuple[float, FloatArray, FloatArray]:
    """The variance for each case, the precisions, and the residuals about a spline."""
    knots = np.r_[
        0, 0, 0, np.linspace(0, 1, min(_MOST_KNOTS, len(days) // _REPORTS_A_KNOT) + 2), 1, 1, 1
    ]
    basis = BSpline.design_matrix(np.sqrt(days / days[-1]), knots, 3).toarray()
    rise = gaussian_filter1d(change, _RISE_SMOOTHING, axis=0) - exposure * change.sum() / (
        exposure.sum() + 1
    )
    trend = gaussian_filter1d(exposure, _TREND_SMOOTHING, axis=0)
    scale, residuals = np.sqrt(trend + 1), np.empty(change.shape)
    for region, (each, root) in enumerate(zip(change.T, scale.T, strict=True)):
        fit = np.linalg.lstsq(basis, each / root)[0]
        residuals[:, region] = each - root * (basis @ fit)
    residuals *= data.seen / np.sqrt(max(1 - basis.shape[1] / len(days), 0.1))
    telling = (data.seen * trend / (trend + 1)).sum() + 1e-9
    event_rate = max((residuals**2 / (trend + 1)).sum() / telling, 1e-3)
    weights = data.seen / (event_rate * exposure + _INFLOW_VARIANCE * np.maximum(rise, 0) + _FLOOR)
    return event_rate, weights, residuals


def _products(
    change: FloatArray, exposure: FloatArray, weights: FloatArray, curves: FloatArray, gamma: float
) -> tuple[FloatArray, FloatArray]:
    """A touched region may also gain along the curves, and in step with its own prevalence."""
    n = change.shape[1]
    products, freedom = np.empty((2, n, n + 1, n + 1)), np.empty(n)
    size = np.abs(change[: max(len(change) // 10, 1)]).max() + 1
    for region, root in enumerate(np.sqrt(weights).T):
        columns = root[:, None] * np.c_[exposure, change[:, region]]
        free = root[:, None] * np.c_[size * curves, gamma / 2 * exposure[:, region]]
        factor = np.linalg.cholesky(free.T @ free + np.eye(free.shape[1]))
        explained = np.linalg.solve(factor, free.T @ columns)
        products[0, region] = columns.T @ columns
        products[1, region] = products[0, region] - explained.T @ explained
        freedom[region] = np.log(factor.diagonal()).sum()
    return products, freedom
