"""Consul's generalized Poisson distribution, given by its mean and variance.

It is the total size of Poisson(θ) chains of infection in which each case causes Poisson(λ)
more, with mean θ/(1 − λ) and variance θ/(1 − λ)³. It needs variance ≥ mean.
"""

import numpy as np

from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import compiled
from bayesdisc.numerics.second_compiler import Call

# Past this mean, chains take long to follow, and their total is close to its continuous limit.
_LARGE = 200.0


def draw_counts(mean: FloatArray, variance: FloatArray, rng: np.random.Generator) -> IntArray:
    mean, variance = np.broadcast_arrays(mean, variance)
    means, variances = (np.array(each, dtype=float).ravel() for each in (mean, variance))
    return _draw(means, variances, rng).reshape(mean.shape)


def example_draw() -> Call:
    """The compiled function behind `draw_counts`, and arguments of its types."""
    return _draw, (np.ones(1), np.ones(1), np.random.default_rng(0))


@compiled
def _draw(means: FloatArray, variances: FloatArray, rng: np.random.Generator) -> IntArray:
    totals = np.zeros(len(means), dtype=np.int64)
    for index, (mean, variance) in enumerate(zip(means, variances)):  # noqa: B905
        if mean > _LARGE and variance > 20 * mean:
            totals[index] = round(min(rng.wald(mean, mean**3 / variance), 1e18))
        elif mean > 0:
            stopping = np.sqrt(min(mean / variance, 1.0))
            generation = rng.poisson(mean * stopping)
            while generation:
                totals[index] += generation
                generation = rng.poisson(generation * (1 - stopping))
    return totals
