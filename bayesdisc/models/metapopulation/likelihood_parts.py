"""The two parts of a log likelihood that the ladder tempers separately.

One link more or less shifts a region's long-run share of cases by far more than its noise, which
makes the posterior rugged. Tempering the whole likelihood cures that, but melts the network too:
the hot replicas settle for much noise and almost no travel, and tell the cold one nothing. So
only the rugged part is tempered much. Any split leaves the cold rung exact.

- For new cases it is the later reports. The first ones show who filled whom, and how fast.
- For prevalence it is the misfit of each region's summed residuals, in a few windows of time.
  What remains holds the opposite fluctuations at the two ends of each link.
"""

import numpy as np

from bayesdisc.numerics.arrays import FloatArray, IntArray

SMOOTH, RUGGED = range(2)  # as the last axis of log likelihoods and of inverse temperatures
N_WINDOWS = 4  # few, so that each sums many residuals
_FADING = 0.2, 0.5  # shares of the whole period


def earliness(progress: FloatArray) -> FloatArray:
    """The share of new cases' reports that is smooth, for times given as shares of the period."""
    return np.interp(progress, _FADING, (1.0, 0.0))


def windows(n_times: int) -> IntArray:
    """The window of each time. Short ones come first, where the outbreak changes fastest."""
    return (N_WINDOWS * (np.arange(n_times) / n_times) ** (2 / 3)).astype(np.int64)
