"""Who travels where: the travel law, known traffic, and random networks."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray, IntArray

# A seed gives the network that redrawing finds, wherever redrawing is quick or likely to succeed.
_MOST_TRIES = 100_000
_QUICK_TO_REDRAW = 40  # nodes
_HOPELESS = 1e-4  # chance that no node is isolated


def law_traffic(links: ArrayLike) -> FloatArray:
    """Relative traffic under the travel law: sqrt(k_i k_j) on each link, with k the degree."""
    adjacency = np.asarray(links, dtype=float)
    degree = adjacency.sum(axis=1)
    return adjacency * np.sqrt(np.outer(degree, degree))


def travel_rates(traffic: FloatArray, gamma: float) -> FloatArray:
    """Split the rate of leaving, γ, over destinations in proportion to traffic.

    Entry (i, j) is the rate at which one person moves from i to j. Nobody leaves a node
    that has no traffic.
    """
    outgoing = traffic.sum(axis=1, keepdims=True)
    return gamma * traffic / np.where(outgoing > 0, outgoing, 1.0)


def links_from_pairs(indicators: ArrayLike, n_nodes: int) -> np.ndarray:
    """The symmetric matrix whose upper triangle, row by row, is `indicators`."""
    values = np.asarray(indicators)
    matrix = np.zeros((n_nodes, n_nodes), dtype=values.dtype)
    matrix[np.triu_indices(n_nodes, 1)] = values
    return matrix + matrix.T


def random_links(
    n_nodes: int, mean_degree: float, rng: np.random.Generator, *, connected: bool = True
) -> IntArray:
    """An Erdős-Rényi network; with `connected`, given that it is in one piece."""
    n_pairs, chance = n_nodes * (n_nodes - 1) // 2, min(mean_degree / (n_nodes - 1), 1)
    if connected and not chance:
        raise InputError(
            "mean_degree: a network without links cannot be connected. Raise mean_degree, or "
            "allow disconnected networks."
        )
    none_isolated = (1 - (1 - chance) ** (n_nodes - 1)) ** n_nodes
    hopeless = connected and n_nodes > _QUICK_TO_REDRAW and none_isolated < _HOPELESS
    for _ in range(0 if hopeless else _MOST_TRIES):
        links = links_from_pairs((rng.random(n_pairs) < chance).astype(np.int64), n_nodes)
        if not connected or (links.any(axis=1).all() and connected_components(links)[0] == 1):
            return links
    return connected_links(n_nodes, chance, rng)


def connected_links(n_nodes: int, chance: float, rng: np.random.Generator) -> IntArray:
    """An exact draw of an Erdős-Rényi network given that it is connected, however rarely it is.

    Number the nodes as a breadth-first search meets them. A node's parent is the first that it
    links to, so parents are independent and geometric, and the network is connected if each
    node comes after its parent. The search never looks at a node's links beyond its parent.
    """
    places = np.arange(n_nodes)
    weights = (1 - chance) ** places[:-1]
    while True:
        parents = np.sort(rng.choice(n_nodes - 1, n_nodes - 1, p=weights / weights.sum()))
        if (parents < places[1:]).all():
            break
    unseen = (places > parents[:, None]) & (places < places[1:, None])
    links = np.zeros((n_nodes, n_nodes), dtype=np.int64)
    links[1:] = (places == parents[:, None]) | (unseen & (rng.random(unseen.shape) < chance))
    labels = rng.permutation(n_nodes)
    return (links + links.T)[np.ix_(labels, labels)]
