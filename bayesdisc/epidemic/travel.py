"""Who travels where: the travel law, known traffic, and random networks."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from bayesdisc.epidemic.arrays import FloatArray, IntArray
from bayesdisc.errors import InputError

_MOST_TRIES = 100_000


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
    """An Erdős-Rényi network; with `connected`, drawn again until it is in one piece."""
    n_pairs = n_nodes * (n_nodes - 1) // 2
    for _ in range(_MOST_TRIES):
        present = rng.random(n_pairs) < mean_degree / (n_nodes - 1)
        links = links_from_pairs(present.astype(np.int64), n_nodes)
        if not connected or (links.any(axis=1).all() and connected_components(links)[0] == 1):
            return links
    raise InputError(
        f"mean_degree: {_MOST_TRIES:,} random networks of {n_nodes} nodes and mean degree "
        f"{mean_degree:g} held no connected one. Raise mean_degree to about "
        f"{np.log(n_nodes):.1f}, or allow disconnected networks."
    )
