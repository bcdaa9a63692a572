"""Neighboring rungs swap whole states, or just one cluster in which their graphs differ.

In a large network the gap in likelihood between rungs is the sum of many clusters, and whole
states seldom pass. A cluster passes as easily at any size (Houdayer 2001), and so the cold rung
gathers the best of what each replica has found.
"""

import math

import numpy as np

from bayesdisc.models.graph_mcmc.batches import score_parts
from bayesdisc.models.graph_mcmc.kernels import AnyKernel
from bayesdisc.models.graph_mcmc.moves.graph_moves import pick
from bayesdisc.models.graph_mcmc.space import Space, log_prior
from bayesdisc.models.graph_mcmc.tempering.replicas import (
    DOWN,
    UP,
    Batch,
    Replicas,
    at_rung,
    copy,
    take,
    tempered_gain,
)
from bayesdisc.numerics.arrays import IntArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.neighbors import count_ends, link_of_rank


@kernel
def swap_states(space: Space, replicas: Replicas, first: int, rng: np.random.Generator) -> None:
    """Offer a swap to every other pair of rungs, from the rung `first`."""
    links, values, scores = replicas.links, replicas.values, replicas.log_likelihoods
    swap_rejections, headings = replicas.swap_rejections, replicas.headings
    for rung in range(first, len(links) - 1, 2):
        hotter = rung + 1
        gain = 0.0
        for owner, other in ((rung, hotter), (hotter, rung)):
            rung_space = at_rung(space, replicas, owner)
            gain += tempered_gain(replicas, owner, scores[other])
            gain += log_prior(rung_space, links[other], values[other])
            gain -= log_prior(rung_space, links[owner], values[owner])
        chance = 1.0 if math.isnan(gain) else math.exp(min(gain, 0.0))
        swap_rejections[rung] += 1 - chance
        if rng.random() < chance:
            _swap(scores[rung], scores[hotter])
            _swap(links[rung], links[hotter])
            _swap(values[rung], values[hotter])
            headings[rung], headings[hotter] = headings[hotter], headings[rung]
    if len(headings) > 1:
        replicas.round_trips[0] += headings[0] == DOWN
        headings[0] = UP
        if headings[-1] == UP:
            headings[-1] = DOWN


@inlined
def _swap(first: np.ndarray, second: np.ndarray) -> None:
    for cell in range(first.size):
        first.flat[cell], second.flat[cell] = second.flat[cell], first.flat[cell]


@inlined
def swap_clusters(
    likelihood: AnyKernel,
    space: Space,
    replicas: Replicas,
    batch: Batch,
    first: int,
    nodes: IntArray,
    rng: np.random.Generator,
) -> None:
    """`nodes` is room for a list of them."""
    count = _propose_clusters(replicas, batch, first, nodes, rng)
    score_parts(likelihood, batch.links, batch.values, count, batch.log_likelihoods)
    _accept_clusters(space, replicas, batch, count, rng)


@kernel
def _propose_clusters(
    replicas: Replicas, batch: Batch, first: int, nodes: IntArray, rng: np.random.Generator
) -> int:
    slot = 0
    for rung in range(first, len(replicas.inverse_temperatures) - 1, 2):
        colder, hotter = replicas.links[rung], replicas.links[rung + 1]
        cluster, rest = batch.links[slot], batch.links[slot + 1]
        for cell in range(cluster.size):
            rest.flat[cell], cluster.flat[cell] = colder.flat[cell] ^ hotter.flat[cell], 0
        if count_ends(rest):
            _take_cluster(rest, cluster, nodes, rng)
            for cell in range(cluster.size):
                rest.flat[cell] = hotter.flat[cell] ^ cluster.flat[cell]
                cluster.flat[cell] ^= colder.flat[cell]
            for side in range(2):
                copy(replicas.values[rung + side], batch.values[slot + side])
                batch.labels[slot + side, 0] = rung + side
            slot += 2
    return slot


@inlined
def _take_cluster(
    differences: np.ndarray, cluster: np.ndarray, nodes: IntArray, rng: np.random.Generator
) -> None:
    """Move a connected piece to `cluster`. A swap keeps the differences, so this is symmetric."""
    nodes[0], done, count = link_of_rank(differences, pick(count_ends(differences), rng))[0], 0, 1
    while done < count:
        i, done = nodes[done], done + 1
        for j in range(len(cluster)):
            if differences[i, j]:
                differences[i, j] = differences[j, i] = 0
                cluster[i, j] = cluster[j, i] = 1
                listed = False
                for each in nodes[:count]:
                    listed |= each == j
                if not listed:
                    nodes[count], count = j, count + 1


@kernel
def _accept_clusters(
    space: Space, replicas: Replicas, batch: Batch, count: int, rng: np.random.Generator
) -> None:
    for first in range(0, count, 2):
        gain = 0.0
        for slot in (first, first + 1):
            rung = batch.labels[slot, 0]
            gain += tempered_gain(replicas, rung, batch.log_likelihoods[slot])
            gain += log_prior(space, batch.links[slot], batch.values[slot])
            gain -= log_prior(space, replicas.links[rung], replicas.values[rung])
        if gain > -rng.standard_exponential():
            for slot in (first, first + 1):
                take(replicas, batch.labels[slot, 0], batch, slot)
