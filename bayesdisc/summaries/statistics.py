"""Maeno's conditional z-scores and discriminators, on plain arrays.

Series of z-scores have time as their second-last axis, and NaN where nothing was reported.
"""

import warnings

import numpy as np
from scipy.special import ndtr

from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.bands import band

HIGHEST_CHAUVENET = -0.5 * np.log(2 * np.pi)


def conditional_z(residual: FloatArray, covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each region's residual standardized given all the others, and its conditional variance.

    With Q the inverse covariance these are (Q r)_i / sqrt(Q_ii) and 1 / Q_ii, which equal
    the Schur-complement form without a solve for each region.
    """
    precision = np.linalg.inv(covariance)
    variance = 1 / np.diagonal(precision, axis1=-2, axis2=-1)
    return (precision @ residual[..., None])[..., 0] * np.sqrt(variance), variance


def mid_body(z: FloatArray) -> FloatArray:
    """T: the Kolmogorov-Smirnov distance from the standard normal, times √n."""
    count = np.isfinite(z).sum(axis=-2, keepdims=True)
    count = np.where(count > 0, count, np.nan)
    normal = ndtr(np.sort(z, axis=-2))
    rank = np.arange(z.shape[-2])[:, None]
    distance = np.maximum((rank + 1) / count - normal, normal - rank / count)
    return np.fmax.reduce(distance * np.sqrt(count), axis=-2)


def tail_end(z: FloatArray, variance: FloatArray | float = 1.0) -> FloatArray:
    """L: the mean log density of the z-scores, or with `variance` that of the counts."""
    return HIGHEST_CHAUVENET - 0.5 * _mean(z**2 + np.log(variance))


def z_moments(z: FloatArray) -> dict[str, FloatArray]:
    mean = _mean(z)
    deviation = z - mean[..., None, :]
    sd = np.sqrt(_mean(deviation**2))
    standard = deviation / np.where(sd > 0, sd, np.nan)[..., None, :]
    square = standard**2
    return {
        "z_mean": mean,
        "z_sd": sd,
        "z_skew": _mean(square * standard),
        "z_kurtosis": _mean(square**2) - 3,
    }


def discriminators(z: FloatArray, variance: FloatArray) -> dict[str, FloatArray]:
    """The summary's columns, from z-scores and their variances as (draw, time, region)."""
    columns = band("ks", mid_body(z)) | band("chauvenet", tail_end(z))
    columns |= band("chauvenet_density", tail_end(z, variance))
    return columns | {name: np.median(draws, axis=0) for name, draws in z_moments(z).items()}


def _mean(series: FloatArray) -> FloatArray:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # no reports: NaN
        return np.nanmean(series, axis=-2)
