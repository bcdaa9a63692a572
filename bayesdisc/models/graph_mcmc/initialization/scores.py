"""How well a region fits its neighbors, under a travel law that is only roughly kept."""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.initialization.sufficient_statistics import SufficientStatistics
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined
from bayesdisc.numerics.neighbors import list_neighbors
from bayesdisc.numerics.simd import item

# Of `terms`. SLACK is how far a rate may be from the law, relative to it. Misfit counts in
# full up to about PATIENCE, and only by its logarithm beyond.
GROWTH, GAMMA, SLACK, PATIENCE, TEMPERATURE = range(5)
ROOT_DEGREE, PULL, SCORE = range(3)  # of a table by node; PULL sums the neighbors' root degrees
_HALF_COST_PATIENCE = 20  # at which a hidden link pays half the cost of its free curves


class Scorer(NamedTuple):
    statistics: SufficientStatistics
    link_odds: FloatArray  # (node, node)
    terms: FloatArray
    columns: IntArray  # this and the rest are room to work
    vectors: FloatArray  # (3, column): rates, their spreads, and the pull of the residual
    factor: FloatArray


def make_scorer(statistics: SufficientStatistics, link_odds: FloatArray) -> Scorer:
    n = len(link_odds)
    room = np.zeros(n + 1, dtype=np.int64), np.zeros((3, n + 1)), np.zeros((n + 1, n + 1))
    return Scorer(statistics, link_odds, np.zeros(TEMPERATURE + 1), *room)


@inlined
def score_region(s: Scorer, links: np.ndarray, table: FloatArray, j: int) -> float:
    """The log evidence of its changes, with half of each link's; 0 for the hidden node."""
    n, statistics, columns, rates = len(links) - 1, s.statistics, s.columns, s.vectors[0]
    if j == n:
        return 0.0
    gamma, touched = s.terms[GAMMA], links[j, n]
    count, score = list_neighbors(links, j, columns) - touched, 0.0
    if count + touched == 0:
        score = statistics.alone[j]
    for rank in range(count):
        i = item(columns, rank)
        rates[rank] = inward = gamma * table[j, ROOT_DEGREE] / table[i, PULL]
        outward, pair = gamma * table[i, ROOT_DEGREE] / table[j, PULL], statistics.pairs[i, j]
        score += inward * (pair[0] - (inward * pair[1] + outward * pair[2]) / 2)
        score += s.link_odds[j, i] / 2
        s.vectors[1, rank] = s.terms[SLACK] * inward
    columns[count], rates[count] = j, s.terms[GROWTH] - gamma * (count + touched > 0)
    s.vectors[1, count] = s.terms[SLACK] * gamma / 2
    misfit, determinant = _misfit(s, statistics.products[touched, j], count + 1)
    excess, patience = misfit - statistics.least[j], s.terms[PATIENCE]
    score -= (excess if excess < 0 else patience * math.log1p(excess / patience)) / 2
    score += touched * (
        s.link_odds[j, n] - statistics.freedom[j] * patience / (patience + _HALF_COST_PATIENCE)
    )
    return score - math.log(determinant) / 2


@inlined
def _misfit(s: Scorer, products: FloatArray, count: int) -> tuple[float, float]:
    """With the rates integrated out over their spreads; and the determinant that this costs."""
    columns, factor, size = s.columns, s.factor, len(products)
    rates, spreads, pulls = s.vectors[0], s.vectors[1], s.vectors[2]
    misfit, determinant = item(products, size * size - 1), 1.0
    for a in range(count):
        row = item(columns, a) * size
        pull = with_change = item(products, row + size - 1)
        for b in range(count):
            pull -= item(rates, b) * item(products, row + item(columns, b))
        misfit -= item(rates, a) * (with_change + pull)
        spread = item(spreads, a)
        pull *= spread
        pivot = 1 + spread * spread * item(products, row + item(columns, a))
        for b in range(a):  # LDLᵀ, with L D in the lower triangle and L in the upper
            entry = spread * item(spreads, b) * item(products, row + item(columns, b))
            for c in range(b):
                entry -= factor[a, c] * factor[c, b]
            factor[a, b], factor[b, a] = entry, entry * factor[b, b]
            pivot -= entry * factor[b, a]
            pull -= factor[b, a] * item(pulls, b)
        pivot = max(pivot, 1.0)
        factor[a, a], pulls[a] = 1 / pivot, pull
        misfit -= pull * pull / pivot
        determinant *= pivot
    return misfit, determinant
