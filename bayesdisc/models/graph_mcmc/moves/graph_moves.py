"""Proposals that change the links in place.

Each returns the log of the Hastings ratio, or −∞ when it has nothing to propose. `n` is the
number of nodes that may be linked. `affinity[i, j]` is the chance of choosing j as a new
partner for i.
"""

import math

import numpy as np

from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import kernel
from bayesdisc.numerics.neighbors import count_ends, degree, link_of_rank, neighbor

NO_MOVE = -math.inf
_P_ADDED = 0.35  # as many hidden links are removed, and the rest are moved


@kernel
def pick(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)


@kernel
def pick_weighted(chances: FloatArray, rng: np.random.Generator) -> int:
    rest = rng.random()
    for index, chance in enumerate(chances):
        rest -= chance
        if rest < 0:
            return index
    return len(chances) - 1


@kernel
def _pick_link(links: np.ndarray, n_ends: int, rng: np.random.Generator) -> tuple[int, int]:
    """A link and a direction, uniformly; (0, 0) when there are no links."""
    return link_of_rank(links, pick(n_ends, rng))


@kernel
def _pick_neighbor(links: np.ndarray, node: int, rng: np.random.Generator) -> int:
    """The node itself when it has none."""
    return neighbor(links, node, pick(degree(links, node), rng))


@kernel
def flip(links: np.ndarray, i: int, j: int) -> None:
    links[i, j] = links[j, i] = 1 - links[i, j]


@kernel
def pick_flip(
    links: np.ndarray, n: int, affinity: FloatArray, rng: np.random.Generator
) -> tuple[int, int, float]:
    """A link to add or remove, and the log ratio of doing so."""
    n_ends, adding = count_ends(links), rng.random() < 0.5
    if adding:
        i = pick(n, rng)
        j = pick_weighted(affinity[i, :n], rng)
    else:
        i, j = _pick_link(links, n_ends, rng)
    if i == j or links[i, j] == adding:
        return i, j, NO_MOVE
    to_add, to_remove = (affinity[i, j] + affinity[j, i]) / n, 2 / (n_ends + 2 * adding)
    return i, j, math.log(to_remove / to_add if adding else to_add / to_remove)


@kernel
def add_or_remove(
    links: np.ndarray, n: int, affinity: FloatArray, rng: np.random.Generator
) -> float:
    i, j, ratio = pick_flip(links, n, affinity, rng)
    if ratio > NO_MOVE:
        flip(links, i, j)
    return ratio


@kernel
def move_end(links: np.ndarray, n: int, affinity: FloatArray, rng: np.random.Generator) -> float:
    """i–j becomes i–k."""
    i, j = _pick_link(links, count_ends(links), rng)
    k = pick_weighted(affinity[i, :n], rng)
    if i in (j, k) or links[i, k]:
        return NO_MOVE
    flip(links, i, j)
    flip(links, i, k)
    return math.log(affinity[i, j] / affinity[i, k])


@kernel
def slide_end(links: np.ndarray, rng: np.random.Generator) -> float:
    """i–j becomes i–k, for a neighbor k of j."""
    i, j = _pick_link(links, count_ends(links), rng)
    choices, k = degree(links, j), _pick_neighbor(links, j, rng)
    if i in (j, k) or links[i, k]:
        return NO_MOVE
    flip(links, i, j)
    flip(links, i, k)
    return math.log(choices / degree(links, k))


@kernel
def switch_ends(links: np.ndarray, n: int, affinity: FloatArray, rng: np.random.Generator) -> float:
    """a–b and c–d become a–d and c–b, which keeps every degree."""
    a, b = _pick_link(links, count_ends(links), rng)
    d = pick_weighted(affinity[a, :n], rng)
    c = _pick_neighbor(links, d, rng)
    if a in (b, d) or c in (b, d) or links[a, d] or links[c, b]:
        return NO_MOVE
    for i, j in ((a, b), (c, d), (a, d), (c, b)):
        flip(links, i, j)
    return math.log(affinity[a, b] * degree(links, d) / (affinity[a, d] * degree(links, b)))


@kernel
def exchange_nodes(
    links: np.ndarray, n: int, affinity: FloatArray, rng: np.random.Generator
) -> float:
    """Two nodes, half the time linked ones, exchange places: like positions give like curves."""
    if rng.random() < 0.5:
        i, j = _pick_link(links, count_ends(links), rng)
    else:
        i = pick(n, rng)
        j = pick_weighted(affinity[i, :n], rng)
    changed = False
    for k in range(n):
        if k not in (i, j) and links[i, k] != links[j, k]:
            flip(links, i, k)
            flip(links, j, k)
            changed = True
    return 0.0 if changed else NO_MOVE


@kernel
def splice(
    links: np.ndarray, n: int, middle: int, affinity: FloatArray, rng: np.random.Generator
) -> float:
    """i–j becomes i–middle–j, or the reverse. It can create or remove the hidden node."""
    spokes, inserting = degree(links, middle), rng.random() < 0.5
    if inserting:
        i = pick_weighted(affinity[middle, :n], rng)
        j = _pick_neighbor(links, i, rng)
        possible = middle not in (i, j) and not links[i, middle] and not links[j, middle]
    else:
        i, j = _pick_neighbor(links, middle, rng), _pick_neighbor(links, middle, rng)
        possible = not links[i, j]
    if i == j or not possible:
        return NO_MOVE
    for a, b in ((i, j), (i, middle), (j, middle)):
        flip(links, a, b)
    to_insert = affinity[middle, i] / degree(links, i) + affinity[middle, j] / degree(links, j)
    to_remove = 2 / (spokes + 2 * inserting) ** 2
    return math.log(to_remove / to_insert if inserting else to_insert / to_remove)


@kernel
def change_hidden(links: np.ndarray, affinity: FloatArray, rng: np.random.Generator) -> float:
    """Add, remove or move one of the hidden node's links."""
    hidden, way = len(links) - 1, rng.random()
    adds, removes = way < 1 - _P_ADDED, way >= _P_ADDED
    i, j = pick_weighted(affinity[hidden, :hidden], rng), _pick_neighbor(links, hidden, rng)
    if (adds and links[hidden, i]) or (removes and j == hidden):
        return NO_MOVE
    ratio = 0.0
    if removes:
        ratio += math.log(degree(links, hidden) * affinity[hidden, j])
        flip(links, hidden, j)
    if adds:
        flip(links, hidden, i)
        ratio -= math.log(degree(links, hidden) * affinity[hidden, i])
    return ratio
