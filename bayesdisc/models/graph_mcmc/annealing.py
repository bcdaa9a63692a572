"""Maximum likelihood by simulated annealing over the links: the paper's estimator."""

import math

import numpy as np

from bayesdisc.models.graph_mcmc.kernels import Kernel, log_likelihood
from bayesdisc.models.graph_mcmc.moves import graph_moves as moves
from bayesdisc.models.graph_mcmc.tempering.replicas import copy
from bayesdisc.models.metapopulation.state import BETA, GAMMA, TRANSMISSION
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import kernel

_RATES = (TRANSMISSION, BETA, GAMMA)
# Lines in (α, β, γ). Counts pin α − β, and α + β trades off against γ.
_DIRECTIONS = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 1, -1]])
_RATE_MOVES = 0.1  # their share
_SMALLEST_RATE = 1e-6  # keeps the logarithm defined
_LARGEST_STEP, _STEP_RANGE = 0.5, 0.002  # a share of the rate, and the smallest over that


def rate_directions(free: list[bool]) -> FloatArray:
    """The lines along which α, β and γ may move, when only some of them are free."""
    return _DIRECTIONS[~_DIRECTIONS[:, ~np.array(free)].any(axis=1)]


@kernel
def anneal(
    likelihood: Kernel,
    links: np.ndarray,
    values: FloatArray,
    trial: np.ndarray,
    best: np.ndarray,
    affinity: FloatArray,
    directions: FloatArray,
    temperatures: FloatArray,
    rng: np.random.Generator,
) -> None:
    """Make one move at each temperature, and leave in `best` the best links seen.

    The rates only climb. Tempered, they would raise the noise until every graph fitted.
    A temperature of zero leaves the links alone. `trial` is room to work.
    """
    current = highest = -math.inf
    for temperature in temperatures:
        kept = values[TRANSMISSION], values[BETA], values[GAMMA]
        copy(links, trial)
        if len(directions) and (temperature == 0 or rng.random() < _RATE_MOVES):
            _shift_rates(values, directions[moves.pick(len(directions), rng)], rng)
            allowance = 0.0
        elif temperature > 0 and _rewire(trial, affinity, rng) > moves.NO_MOVE:
            allowance = temperature * rng.standard_exponential()
        else:
            continue
        proposed = log_likelihood(likelihood, trial, values)
        if proposed > current - allowance:
            current = proposed
            copy(trial, links)
            if current > highest:
                highest = current
                copy(links, best)
        else:
            values[TRANSMISSION], values[BETA], values[GAMMA] = kept


@kernel
def _shift_rates(values: FloatArray, direction: FloatArray, rng: np.random.Generator) -> None:
    """Steps of every size, since nothing says how sharp the maximum is."""
    scale = 0.0
    for rate in range(3):
        scale = max(scale, abs(direction[rate]) * math.exp(values[_RATES[rate]]))
    step = rng.standard_normal() * scale * _LARGEST_STEP * _STEP_RANGE ** rng.random()
    for rate in range(3):
        if direction[rate]:
            moved = math.exp(values[_RATES[rate]]) + step * direction[rate]
            values[_RATES[rate]] = math.log(max(moved, _SMALLEST_RATE))


@kernel
def _rewire(links: np.ndarray, affinity: FloatArray, rng: np.random.Generator) -> float:
    n_regions, kind = len(affinity), moves.pick(6, rng)
    if kind == 0:
        return moves.add_or_remove(links, n_regions, affinity, rng)
    if kind == 1:
        return moves.move_end(links, n_regions, affinity, rng)
    if kind == 2:
        return moves.slide_end(links, rng)
    if kind == 3:
        return moves.switch_ends(links, n_regions, affinity, rng)
    if kind == 4:
        return moves.exchange_nodes(links, n_regions, affinity, rng)
    return moves.splice(links, n_regions, moves.pick(n_regions, rng), affinity, rng)
