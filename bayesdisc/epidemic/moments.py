"""The mean and covariance of the next observation, given today's prevalence.

People act independently, so both are linear in prevalence: a `Transition` holds what
becomes of one person who starts in each node.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from bayesdisc.numerics.arrays import FloatArray

_gauss_legendre = cache(np.polynomial.legendre.leggauss)


class Transition(NamedTuple):
    """Moments of the prevalence that descends from one person in node p."""

    mean: FloatArray  # (p, i)
    covariance: FloatArray  # (p, i, j)

    def predict(self, prevalence: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Mean (..., i) and covariance (..., i, j) after a start from `prevalence` (..., p)."""
        return prevalence @ self.mean, np.tensordot(prevalence, self.covariance, axes=1)


def drift(alpha: float, beta: float, travel: FloatArray) -> FloatArray:
    """A in dm/dt = m A, with m the row vector of mean prevalence."""
    return travel + np.diag(alpha - beta - travel.sum(axis=1))


def first_order_transition(
    alpha: float, beta: float, travel: FloatArray, interval: float
) -> Transition:
    """The moments as Maeno (2010) gives them: right only while rate × interval is small."""
    identity = np.eye(len(travel))
    jump = identity[None, :, :] - identity[:, None, :]  # (p, q, i): a move from p to q
    moves = np.einsum("pq,pqi,pqj->pij", travel, jump, jump, optimize=True)
    births_and_recoveries = (alpha + beta) * identity[:, :, None] * identity[:, None, :]
    return Transition(
        identity + interval * drift(alpha, beta, travel),
        interval * (moves + births_and_recoveries),
    )


def exact_transition(alpha: float, beta: float, travel: FloatArray, interval: float) -> Transition:
    """The solution of the moment equations over any interval Δ.

    With M(t) = exp(A t), two people are alive at Δ only if an infection at some time s in
    some node q split their lines, so

        C_p = diag(M_p) − M_p M_pᵀ + 2α ∫ Σ_q M_pq(s) M_q(Δ − s) M_q(Δ − s)ᵀ ds.

    The integrand is a sum of exponentials, which Gauss-Legendre nodes integrate to rounding.
    """
    n = len(travel)
    generator = drift(alpha, beta, travel)
    stiffness = interval * (abs(alpha - beta) + 4 * travel.sum(axis=1).max())
    nodes, weights = _gauss_legendre(min(5 + int(stiffness), 100))
    before = expm(generator * (interval * (nodes + 1) / 2)[:, None, None])
    mean = expm(generator * interval)
    covariance = mean[:, :, None] * (np.eye(n) - mean[:, None, :])
    for weight, to_split, after in zip(weights, before, before[::-1], strict=True):
        pairs = after[:, :, None] * after[:, None, :]
        covariance += alpha * interval * weight * np.tensordot(to_split, pairs, axes=1)
    return Transition(mean, covariance)


def local_moments(alpha: Any, beta: Any, interval: float) -> tuple[Any, Any, Any, Any, Any]:
    """Joint moments of prevalence I and new cases J from one person, without travel.

    Returns E I, E J, Var I, Cov(I, J) and Var J. Only arithmetic is used, so that NumPy,
    PyTensor and Numba can all run it.
    """
    growth = alpha - beta
    growth = growth + (abs(growth * interval) < 1e-5) * (2e-5 / interval)  # 0/0 at α = β
    person_days = np.expm1(growth * interval) / growth
    prevalence = 1 + growth * person_days
    second_integral = (person_days - interval) / growth
    time_weighted = interval * person_days - second_integral
    third_integral = (person_days**2 / 2 - time_weighted) / growth
    events = alpha + beta
    return (
        prevalence,
        alpha * person_days,
        events * prevalence * person_days,
        alpha * prevalence * (interval + events * second_integral),
        alpha * person_days + 2 * alpha**2 * (time_weighted + events * third_integral),
    )
