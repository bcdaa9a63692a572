"""Consul's generalized Poisson distribution, given by its mean and variance.

It is the total size of Poisson(θ) chains of infection in which each case causes Poisson(λ)
more, with mean θ/(1 − λ) and variance θ/(1 − λ)³. It needs variance ≥ mean.
"""

import numpy as np

from bayesdisc.epidemic.arrays import FloatArray, IntArray


def draw_counts(mean: FloatArray, variance: FloatArray, rng: np.random.Generator) -> IntArray:
    """Draw by following the chains, generation by generation."""
    stopping = np.sqrt(np.minimum(mean / variance, 1.0))
    total = np.array(rng.poisson(mean * stopping))
    flat_total, offspring = total.reshape(-1), (1 - stopping).reshape(-1)
    alive = np.flatnonzero(flat_total)
    generation = flat_total[alive]
    while len(alive):
        generation = rng.poisson(generation * offspring[alive])
        flat_total[alive] += generation
        alive, generation = alive[generation > 0], generation[generation > 0]
    return total
