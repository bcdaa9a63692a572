"""Proposals that change the continuous values in place; each returns its log Hastings ratio.

Counts pin α − β far better than α or β, and that ridge is curved in their logarithms. So walks
are straight lines in coordinates that have the growth rate in place of transmission.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.moves.graph_moves import NO_MOVE, pick_weighted
from bayesdisc.models.graph_mcmc.space import Space
from bayesdisc.models.metapopulation.state import (
    AS_GROWTH,
    AS_RATIO,
    BETA,
    GAMMA,
    HIDDEN_TRANSMISSION,
    INITIAL_SHAPE,
    MISSED,
    SEEDED,
    TRANSMISSION,
    VOLATILITY,
    rates,
)
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined, kernel

_REDRAWN_TOGETHER = 4  # more would go further, and be rejected more often
_LOOSE = 0.3  # a log step, in standard deviations, that shows the others do not pin a coordinate
_LOGISTIC_SCALE = 0.62  # a little wider than a standard normal, with heavier tails
# The first steps, which tuning adapts. The growth rate is pinned best, and the noise least.
_FIRST_GROWTH_STEP, _FIRST_RATE_STEP, _FIRST_NOISE_STEP = 0.01, 0.1, 0.4
# How often a value is picked, relative to the growth rate. Most sizes of noise mix easily and need
# only a rough band, while β and γ trade off against the links.
_NOISE_ATTENTION = 0.4
_ATTENTION = {BETA: 4, GAMMA: 3, INITIAL_SHAPE: 1, HIDDEN_TRANSMISSION: 0.8}
_ATTENTION |= {MISSED: 0.8, VOLATILITY: 0.8}
_JITTER = 1e-3  # of each variance, so that a covariance from few runs can be factored
_LOG_STEP_RANGE = -2.5, 1.0  # in standard deviations; beyond it a step has adapted to chance
_SMALLEST_JUMP = 0.02  # in prior spreads; the largest is 1


class Walks(NamedTuple):
    attention: FloatArray  # (value,): the chance that a move picks it
    directions: FloatArray  # (rung, direction, value)
    log_steps: FloatArray  # (rung, direction)
    means: FloatArray  # (rung, value)
    readers: FloatArray  # (rung, direction, value): give the distance from the mean along each


def first_walks(space: Space, n_rungs: int) -> Walks:
    sizes = np.full(SEEDED, _FIRST_RATE_STEP)
    sizes[HIDDEN_TRANSMISSION + 1 :] = _FIRST_NOISE_STEP
    sizes[TRANSMISSION] = _FIRST_GROWTH_STEP
    attention = np.ones(SEEDED)
    if space.noisy:
        attention[INITIAL_SHAPE:] = _NOISE_ATTENTION
        attention[list(_ATTENTION)] = list(_ATTENTION.values())
    attention *= space.free[:SEEDED]
    return Walks(
        attention=attention / max(attention.sum(), 1e-9),
        directions=np.tile(np.diag(sizes), (n_rungs, 1, 1)),
        log_steps=np.zeros((n_rungs, SEEDED)),
        means=np.zeros((n_rungs, SEEDED)),
        readers=np.zeros((n_rungs, SEEDED, SEEDED)),
    )


def orient(walks: Walks, space: Space, visited: FloatArray) -> None:
    """Walk along the columns of each rung's Cholesky factor; `visited` is (run, rung, value)."""
    free = np.flatnonzero(space.free[:SEEDED])
    if not 0 < 2 * len(free) <= len(visited):
        return
    points = visited[..., :SEEDED].copy()
    if space.form != AS_GROWTH:
        beta, transmission = np.exp(visited[..., BETA]), np.exp(visited[..., TRANSMISSION])
        points[..., TRANSMISSION] = transmission * (beta if space.form == AS_RATIO else 1) - beta
    walks.means[:] = points.mean(axis=0)
    for rung, directions in enumerate(walks.directions):
        covariance = np.atleast_2d(np.cov(points[:, rung, free].T))
        covariance += np.diag(_JITTER * covariance.diagonal() + 1e-14)
        factor = np.linalg.cholesky(covariance)
        stretch = np.abs(factor.diagonal() / directions[free, free])
        log_steps = walks.log_steps[rung]
        log_steps[free] = np.clip(log_steps[free] - np.log(stretch), *_LOG_STEP_RANGE)
        directions[np.ix_(free, free)] = factor.T
        walks.readers[rung][np.ix_(free, free)] = np.linalg.inv(factor)


@inlined
def pick_value(walks: Walks, space: Space, rng: np.random.Generator) -> int:
    while True:
        index = pick_weighted(walks.attention, rng)
        if space.free[index]:
            return index


@inlined
def walk(space: Space, values: FloatArray, direction: FloatArray, step: float) -> float:
    alpha, beta, _ = rates(values, space.form)
    for index in range(SEEDED):
        values[index] += step * direction[index] * space.free[index]
    if space.form == AS_GROWTH or not space.free[TRANSMISSION]:
        return 0.0
    new_alpha = alpha - beta + step * direction[TRANSMISSION] + math.exp(values[BETA])
    if new_alpha <= 0:
        return NO_MOVE
    values[TRANSMISSION] = math.log(new_alpha) - (values[BETA] if space.form == AS_RATIO else 0)
    return math.log(alpha / new_alpha)


@kernel
def redraw(
    walks: Walks, rung: int, space: Space, values: FloatArray, rng: np.random.Generator
) -> float:
    """Draw a few loose coordinates afresh, which forgets them sooner than a walk does.

    Every value that the directions move must be free in `space`.
    """
    ratio, moved = 0.0, False
    for _ in range(_REDRAWN_TOGETHER):
        index = pick_value(walks, space, rng)
        reader, mean = walks.readers[rung, index], walks.means[rung]
        if reader[index] == 0 or walks.log_steps[rung, index] < _LOOSE:
            continue
        alpha, beta, _ = rates(values, space.form)
        first = values[TRANSMISSION] if space.form == AS_GROWTH else alpha - beta
        old = reader[TRANSMISSION] * (first - mean[TRANSMISSION])
        for other in range(TRANSMISSION + 1, SEEDED):
            old += reader[other] * (values[other] - mean[other])
        chance, odds = rng.random(), math.exp(-abs(old) / _LOGISTIC_SCALE)
        new = _LOGISTIC_SCALE * math.log(chance / (1 - chance))
        ratio += math.log(odds / ((1 + odds) ** 2 * chance * (1 - chance)))
        ratio += walk(space, values, walks.directions[rung, index], new - old)
        moved = True
    return ratio if moved else NO_MOVE


@inlined
def jump(walks: Walks, space: Space, values: FloatArray, rng: np.random.Generator) -> float:
    """Steps of every size, for a value that is pinned in one mode and loose in another."""
    index = pick_value(walks, space, rng)
    values[index] += rng.standard_normal() * space.spread[index] * _SMALLEST_JUMP ** rng.random()
    return 0.0
