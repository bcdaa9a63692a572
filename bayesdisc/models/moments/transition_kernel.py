"""One person's moments over an interval, compiled; see `bayesdisc.epidemic.moments`.

Covariances are packed: entry (i, j) with j ≤ i is cell i (i + 1) / 2 + j. Cells are taken in
couples, which share their loads. On a sparse network few nodes' people add anything to a cell,
so each couple lists those nodes, its sources. An unsigned index skips Numba's test of its sign.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesdisc.models.metapopulation.travel_kernel import Travel, transition_matrix
from bayesdisc.models.moments.likelihood import MOST_NODES
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.simd import DOZEN, aligned, item, load_dozen, padded, put, store

_TOLERANCE = 3e-9  # of the quadrature, to agree with the PyMC model


class Covariances(NamedTuple):
    """For each length of interval, what one person in each source adds to each cell."""

    ends: IntArray  # (interval, couple): where its sources end, and the next couple's begin
    sources: np.ndarray  # (interval, source)
    weights: FloatArray  # (interval, 2 × source): for the first cell and for the second


class Quadrature(NamedTuple):
    """Gauss-Legendre rules on (0, 1), by number of nodes, and room to work."""

    nodes: FloatArray
    weights: FloatArray
    reach: FloatArray  # the largest exponent that each rule integrates within the tolerance
    cells: IntArray  # (cell, 2): i and j
    means: FloatArray  # (quadrature node, node now, padded node at the start); then at the end
    couple: FloatArray  # (2, padded node): the two cells, by source
    places: IntArray  # where an infection can split a line between the couple's nodes
    pairs: FloatArray  # (quadrature node, 2, padded place): what such a split adds to the two cells


def packed_size(n_nodes: int) -> int:
    return padded(n_nodes * (n_nodes + 1) // 2, 2)


def make_covariances(n_intervals: int, n_nodes: int) -> Covariances:
    # Only the pages that sources reach are ever touched, so the worst case costs nothing.
    n_couples = packed_size(n_nodes) // 2
    return Covariances(
        np.zeros((n_intervals, n_couples), dtype=np.int64),
        np.zeros((n_intervals, n_couples * n_nodes), dtype=np.int32),
        np.zeros((n_intervals, 2 * n_couples * n_nodes)),
    )


@cache
def _rules() -> tuple[FloatArray, FloatArray, FloatArray]:
    nodes, weights = np.zeros((2, MOST_NODES + 1, MOST_NODES))
    reach = np.zeros(MOST_NODES + 1)
    for n in range(1, MOST_NODES + 1):
        points, sizes = np.polynomial.legendre.leggauss(n)
        nodes[n, :n], weights[n, :n] = (points + 1) / 2, sizes / 2
        error = math.factorial(n) ** 4 / ((2 * n + 1) * math.factorial(2 * n) ** 3)
        reach[n] = (_TOLERANCE / error) ** (1 / (2 * n))
    return nodes, weights, reach


def make_quadrature(n_nodes: int) -> Quadrature:
    width = padded(n_nodes, DOZEN)
    return Quadrature(
        *_rules(),
        cells=np.resize(np.transpose(np.tril_indices(n_nodes)), (packed_size(n_nodes), 2)),
        means=aligned(MOST_NODES + 1, n_nodes, width),
        couple=aligned(2, width),
        places=np.zeros(n_nodes, dtype=np.int64),
        pairs=aligned(MOST_NODES, 2, width),
    )


@kernel
def exact_moments(
    rule: Quadrature,
    travel: Travel,
    n_powers: int,
    n: int,
    rates: tuple[float, float, float],
    interval: float,
    negligible: float,
    mean: FloatArray,
    out: Covariances,
    index: int,
) -> None:
    """Fill in `mean`, and row `index` of `out` without the terms below `negligible`."""
    alpha, beta, gamma = rates
    n_nodes = 2
    stiffness = interval * (abs(alpha - beta) + 4 * gamma)
    while n_nodes < MOST_NODES and rule.reach[n_nodes] < stiffness:
        n_nodes += 1
    means, pairs, places, width = rule.means, rule.pairs, rule.places, mean.shape[1]
    for node in range(n_nodes + 1):
        time = interval * (rule.nodes[n_nodes, node] if node < n_nodes else 1.0)
        transition_matrix(travel, n_powers, gamma * time, math.exp((alpha - beta) * time), mean)
        for i in range(n):
            for p in range(n):
                put(means, node * mean.size + i * width + p, item(mean, p * width + i))

    # Whoever is somewhere earlier may stay there, so the means at the end bound the others.
    bound = 2 * alpha * interval * math.exp(2 * interval * (abs(alpha - beta) + gamma))
    least, last, count = negligible / bound, n_nodes * mean.size, 0
    for couple in range((n * (n + 1) // 2 + 1) // 2):
        a, b = rule.cells[2 * couple, 0] * width, rule.cells[2 * couple, 1] * width
        c, d = rule.cells[2 * couple + 1, 0] * width, rule.cells[2 * couple + 1, 1] * width
        for q in range(0, width, DOZEN):
            first = load_dozen(means, last + a + q) * load_dozen(means, last + b + q)
            second = load_dozen(means, last + c + q) * load_dozen(means, last + d + q)
            store(rule.couple, q, first + second)
        n_places = 0
        for q in range(n):
            places[np.uint64(n_places)] = q
            n_places += item(rule.couple, q) > least
        for node in range(n_nodes if n_places else 0):
            weight = 2 * alpha * interval * item(rule.weights, n_nodes * MOST_NODES + node)
            for q in range(0, width, DOZEN):
                after, at = (n_nodes - 1 - node) * mean.size + q, 2 * node * width + q
                first = load_dozen(means, after + a) * load_dozen(means, after + b)
                second = load_dozen(means, after + c) * load_dozen(means, after + d)
                store(pairs, at, weight * first)
                store(pairs, at + width, weight * second)
        alone, also = 1.0 * (a == b), 1.0 * (c == d)  # on the diagonal, a person counts alone
        for p in range(0, width, DOZEN):
            first = load_dozen(means, last + a + p) * (alone - load_dozen(means, last + b + p))
            second = load_dozen(means, last + c + p) * (also - load_dozen(means, last + d + p))
            for node in range(n_nodes):
                for place in range(n_places):
                    at = places[np.uint64(place)]
                    before = load_dozen(means, node * mean.size + at * width + p)
                    first += item(pairs, 2 * node * width + at) * before
                    second += item(pairs, (2 * node + 1) * width + at) * before
            store(rule.couple, p, first)
            store(rule.couple, width + p, second)
        count = _list_sources(rule.couple, n, negligible, out, index, count)
        out.ends[index, couple] = count


@kernel
def first_order_moments(
    rule: Quadrature,
    travel: Travel,
    n: int,
    rates: tuple[float, float, float],
    interval: float,
    mean: FloatArray,
    out: Covariances,
    index: int,
) -> None:
    alpha, beta, gamma = rates
    mean[:] = 0.0
    for p in range(n):
        mean[p, p] = 1 + interval * (alpha - beta)
        for route in range(travel.n_routes[p]):
            moved = interval * gamma * travel.shares[p, route]
            mean[p, p] -= moved
            mean[p, travel.destinations[p, route]] += moved
    count = 0
    for couple in range((n * (n + 1) // 2 + 1) // 2):
        for side in range(2):
            i, j = rule.cells[2 * couple + side, 0], rule.cells[2 * couple + side, 1]
            by_source = rule.couple[side]
            if i == j:
                for p in range(n):
                    by_source[p] = mean[p, i]
                by_source[i] = 1 + 2 * alpha * interval - mean[i, i]
            else:
                by_source[:] = 0.0
                by_source[i], by_source[j] = -mean[i, j], -mean[j, i]
        count = _list_sources(rule.couple, n, 0.0, out, index, count)
        out.ends[index, couple] = count


@inlined
def _list_sources(
    couple: FloatArray, n: int, negligible: float, out: Covariances, index: int, count: int
) -> int:
    """Add to the `count` sources that are listed; return how many there now are."""
    sources, weights = out.sources[index], out.weights[index]
    for p in range(n):
        first, second = item(couple, p), item(couple, couple.shape[1] + p)
        if not abs(first) + abs(second) <= negligible:
            sources[np.uint64(count)] = p
            put(weights, 2 * count, first)
            put(weights, 2 * count + 1, second)
            count += 1
    return count
