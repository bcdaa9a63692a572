"""What a hidden source does to the z-scores: the perturbation theory of Maeno (2010)."""

import numpy as np

from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.statistics import conditional_z


def three_nodes(gamma: float, hidden_gamma: float) -> FloatArray:
    """Travel rates in the paper's chain: a neighbor, a region apart, and the hidden source.

    The cumulants on this network are the disturbed moments of its Appendix B.
    """
    return np.array([[0, gamma, hidden_gamma], [gamma, 0, 0], [hidden_gamma, 0, 0]], dtype=float)


def disturbed_z(
    assumed: tuple[FloatArray, FloatArray], actual: tuple[FloatArray, FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """The mean and variance of each region's conditional z-score under a wrong model.

    Each argument is a mean and a covariance of the next prevalence. `actual` may go on to
    hidden nodes. The paper's formulas leave out the conditioning on the other regions, which
    enlarges a neighbor's shift and passes part of it on to the regions beyond.
    """
    (expected, covariance), n = assumed, len(assumed[0])
    weights, _ = conditional_z(np.eye(n), covariance)  # z = residual @ weights
    mean = (actual[0][:n] - expected) @ weights
    return mean, np.einsum("ji,jk,ki->i", weights, actual[1][:n, :n], weights)
