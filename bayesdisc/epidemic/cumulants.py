"""Cumulants of the next prevalence up to the fourth order: Appendix A of Maeno (2010).

The paper's m, v, s and κ are these, so its κ is the fourth central moment less the part that
a normal distribution has. Every event happens at a rate linear in prevalence, which closes
the equations. With c_k the rate of the k-th power of the jumps,

    dκ_n/dt = Σ_k C(n, k) × the symmetric part of Σ_p c_k[..., p] κ_(n−k+1)[p, ...].

The paper's a and b are c_1 and c_2. Its Langevin equations have no others; whole people do.
Memory grows with the fifth power of the number of nodes, so this is for small networks.
"""

from itertools import permutations
from math import comb
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from bayesdisc.numerics.arrays import FloatArray


class Cumulants(NamedTuple):
    mean: FloatArray  # (i,)
    covariance: FloatArray  # (i, j)
    third: FloatArray  # (i, j, k)
    fourth: FloatArray  # (i, j, k, l)

    def by_node(self) -> FloatArray:
        """Each node's own four cumulants, as (order, node)."""
        nodes = np.arange(len(self.mean))
        return np.array([tensor[(nodes,) * tensor.ndim] for tensor in self])

    @property
    def skewness(self) -> FloatArray:
        _, variance, third, _ = self.by_node()
        return third / variance**1.5

    @property
    def kurtosis(self) -> FloatArray:
        """In excess of a normal distribution's."""
        _, variance, _, fourth = self.by_node()
        return fourth / variance**2


def leading_cumulants(
    prevalence: FloatArray, alpha: float, beta: float, travel: FloatArray, interval: float
) -> Cumulants:
    """The Langevin equations' cumulants to their lowest order in the interval, as published."""
    drift, diffusion = _jump_rates(alpha, beta, travel, 2)
    tensors = [np.asarray(prevalence, dtype=float)]
    for order in (2, 3, 4):
        tensors.append(_symmetric(_feed(diffusion, tensors[-1])) * interval / (order - 1))
    return Cumulants(tensors[0] + interval * drift @ tensors[0], *tensors[1:])


def exact_cumulants(
    prevalence: FloatArray,
    alpha: float,
    beta: float,
    travel: FloatArray,
    interval: float,
    *,
    whole_people: bool = False,
) -> Cumulants:
    """The equations solved over any interval, for the Langevin equations or for whole people."""
    n = len(travel)
    jumps = _jump_rates(alpha, beta, travel, 4 if whole_people else 2)
    ends = np.cumsum(n ** np.arange(1, 5))

    def unpack(flat: FloatArray) -> list[FloatArray]:
        parts = np.split(flat, ends[:-1])
        return [part.reshape((n,) * order) for order, part in enumerate(parts, start=1)]

    def slope(_: float, flat: FloatArray) -> FloatArray:
        tensors, slopes = unpack(flat), []
        for order in range(1, 5):
            feeds = [_feed(jump, tensors[order - k]) for k, jump in enumerate(jumps[:order], 1)]
            slopes.append(_symmetric(np.sum(feeds, axis=0)).ravel())
        return np.concatenate(slopes)

    start = np.r_[prevalence, np.zeros(ends[-1] - n)]
    solution = solve_ivp(slope, (0, interval), start, "DOP853", rtol=1e-10, atol=1e-14)
    return Cumulants(*unpack(solution.y[:, -1]))


def _jump_rates(alpha: float, beta: float, travel: FloatArray, highest: int) -> list[FloatArray]:
    """c_1 to c_highest. The last axis is the node of the person to whom the events happen."""
    identity = np.eye(len(travel))
    origins, destinations = np.nonzero(travel)
    jumps = np.vstack([identity, -identity, identity[destinations] - identity[origins]])
    moving = identity[origins] * travel[origins, destinations, None]
    by_event = np.vstack([alpha * identity, beta * identity, moving])
    tensors = []
    for _ in range(highest):
        by_event = np.einsum("ei,e...->ei...", jumps, by_event)
        tensors.append(by_event.sum(axis=0))
    return tensors


def _feed(jump: FloatArray, cumulant: FloatArray) -> FloatArray:
    power = jump.ndim - 1
    return comb(power + cumulant.ndim - 1, power) * np.tensordot(jump, cumulant, axes=1)


def _symmetric(tensor: FloatArray) -> FloatArray:
    return np.mean([tensor.transpose(axes) for axes in permutations(range(tensor.ndim))], axis=0)
