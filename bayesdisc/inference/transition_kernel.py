"""One person's moments over an interval, compiled; see `bayesdisc.epidemic.moments`.

Covariances are packed: entry (i, j) with j ≤ i is at i (i + 1) / 2 + j.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.inference.simd import (
    DOZEN,
    NARROW,
    WIDE,
    aligned,
    item,
    load_narrow,
    load_wide,
    padded,
    store,
)
from bayesdisc.inference.travel_kernel import Travel, whereabouts
from bayesdisc.jit import kernel
from bayesdisc.model.moment_likelihood import MOST_NODES

_TOLERANCE = 3e-9


class Quadrature(NamedTuple):
    """Gauss-Legendre rules on (0, 1), by number of nodes, and room to work."""

    nodes: FloatArray
    weights: FloatArray
    reach: FloatArray  # the largest exponent that each rule integrates within the tolerance
    means: FloatArray  # (quadrature node, node, padded node)
    pairs: FloatArray  # (node, packed)


def packed_size(n_nodes: int) -> int:
    return padded(n_nodes * (n_nodes + 1) // 2 + NARROW, WIDE)


def make_quadrature(n_nodes: int) -> Quadrature:
    nodes, weights = np.zeros((2, MOST_NODES + 1, MOST_NODES))
    reach = np.zeros(MOST_NODES + 1)
    for n in range(1, MOST_NODES + 1):
        points, sizes = np.polynomial.legendre.leggauss(n)
        nodes[n, :n], weights[n, :n] = (points + 1) / 2, sizes / 2
        error = math.factorial(n) ** 4 / ((2 * n + 1) * math.factorial(2 * n) ** 3)
        reach[n] = (_TOLERANCE / error) ** (1 / (2 * n))
    means = aligned(MOST_NODES, n_nodes, padded(n_nodes, DOZEN))
    return Quadrature(nodes, weights, reach, means, aligned(n_nodes, packed_size(n_nodes)))


@kernel
def _outer_rows(matrix: FloatArray, n: int, factor: float, out: FloatArray) -> None:
    """Packed outer product of each row with itself. A store's overhang is written over next."""
    for p in range(n):
        row, at = p * matrix.shape[1], p * out.shape[1]
        for i in range(n):
            scale = factor * item(matrix, row + i)
            for j in range(0, i + 1, NARROW):
                store(out, at + j, scale * load_narrow(matrix, row + j))
            at += i + 1


@kernel
def exact_covariance(
    rule: Quadrature,
    travel: Travel,
    n_powers: int,
    n: int,
    rates: tuple[float, float, float],
    interval: float,
    mean: FloatArray,
    out: FloatArray,
) -> None:
    alpha, beta, gamma = rates
    n_nodes = 2
    stiffness = interval * (abs(alpha - beta) + 4 * gamma)
    while n_nodes < MOST_NODES and rule.reach[n_nodes] < stiffness:
        n_nodes += 1
    for node in range(n_nodes):
        time = interval * rule.nodes[n_nodes, node]
        growth = math.exp((alpha - beta) * time)
        whereabouts(travel, n_powers, gamma * time, growth, rule.means[node])

    _outer_rows(mean, n, -1.0, out)
    for p in range(n):
        for i in range(n):
            out[p, i * (i + 3) // 2] += mean[p, i]
    width, size = mean.shape[1], out.shape[1]
    for node in range(n_nodes):
        weight = 2 * alpha * interval * rule.weights[n_nodes, node]
        _outer_rows(rule.means[n_nodes - 1 - node], n, weight, rule.pairs)
        before = rule.means[node]
        for p in range(0, n, 2):
            other = min(p + 1, n - 1)  # two rows share each load; an odd last row is done twice
            for cell in range(0, n * (n + 1) // 2, WIDE):
                first, second = load_wide(out, p * size + cell), load_wide(out, other * size + cell)
                for q in range(n):
                    pairs = load_wide(rule.pairs, q * size + cell)
                    first += item(before, p * width + q) * pairs
                    second += item(before, other * width + q) * pairs
                store(out, p * size + cell, first)
                store(out, other * size + cell, second)


@kernel
def first_order_moments(
    travel: Travel,
    n: int,
    rates: tuple[float, float, float],
    interval: float,
    mean: FloatArray,
    out: FloatArray,
) -> None:
    alpha, beta, gamma = rates
    mean[:] = 0.0
    out[:] = 0.0
    for p in range(n):
        mean[p, p] = 1 + interval * (alpha - beta)
        out[p, p * (p + 3) // 2] = interval * (alpha + beta)
        for route in range(travel.n_routes[p]):
            q, moved = travel.destinations[p, route], interval * gamma * travel.shares[p, route]
            if q != p:
                mean[p, p] -= moved
                mean[p, q] += moved
                out[p, p * (p + 3) // 2] += moved
                out[p, q * (q + 3) // 2] += moved
                out[p, max(p, q) * (max(p, q) + 1) // 2 + min(p, q)] -= moved
