"""Proposals that change the continuous values in place; each returns its log Hastings ratio.

Counts pin α − β far better than α or β, and that ridge is curved in their logarithms. So walks
use coordinates that have the growth rate in place of transmission. Noisy counts leave the ridge
long, and pin some values only as their products with α. Those products are coordinates too.

A size of noise often has a narrow peak, where it explains the counts, and a long tail, where
another does. No one step suits both. So under the surveillance model, walks are straight lines in
the coordinates' normal scores, which stretch the peak and shrink the tail: a Gaussian copula.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from bayesdisc.models.graph_mcmc.moves.graph_moves import NO_MOVE, pick_weighted
from bayesdisc.models.graph_mcmc.space import Space
from bayesdisc.models.metapopulation.state import (
    AS_GROWTH,
    AS_RATIO,
    BETA,
    GAMMA,
    GROWTH_SPREAD,
    HIDDEN_INITIAL,
    HIDDEN_TRANSMISSION,
    INITIAL_MEAN,
    INITIAL_SHAPE,
    REPORTING_SPREAD,
    SEEDED,
    TRANSMISSION,
    rates,
)
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined, kernel

_REDRAWN_TOGETHER = 4  # more would go further, and be rejected more often
_LOOSE = 0.3  # a log step, in standard deviations, that shows the others do not pin a coordinate
_LOGISTIC_SCALE = 0.62  # a little wider than a standard normal, with heavier tails
# The first steps, which tuning adapts. The growth rate is pinned best, and the noise least.
_FIRST_GROWTH_STEP, _FIRST_RATE_STEP, _FIRST_NOISE_STEP = 0.01, 0.1, 0.4
# How often a value is picked; 1 for those not named. Most sizes of noise mix easily and need only a
# rough band, while γ and what the regions find trade off against the links.
_NOISE_ATTENTION = 0.6
_ATTENTION = {TRANSMISSION: 1.5, BETA: 2, GAMMA: 3, INITIAL_SHAPE: 1}
_ATTENTION |= {GROWTH_SPREAD: 1, REPORTING_SPREAD: 1.5}
_JITTER = 1e-3  # of each variance, so that a covariance from few runs can be factored
_LOG_STEP_RANGE = -2.5, 1.0  # in standard deviations; beyond it a step has adapted to chance
_LOG_SWEEP_RANGE = -2.0, 3.0  # a longer sweep of the links would cost more than the likelihood
_SMALLEST_JUMP = 0.02  # in prior spreads; the largest is 1
_N_KNOTS, _WIDEST_SCORE = 9, 2.0  # beyond the outer knots, the scores go on in a straight line
_KNOT_SCORES = np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, _N_KNOTS)
_KNOT_SPACING = 2 * _WIDEST_SCORE / (_N_KNOTS - 1)
_NORMAL_SHARE = 0.25  # of each knot, since few runs give rough quantiles
# A smaller loading, beside a coordinate's own, may be chance, and would only upset a pinned value.
_LEAST_LOADING = 0.2


class Walks(NamedTuple):
    attention: FloatArray  # (value,): the chance that a move picks it
    with_alpha: FloatArray  # (value,): 1 if its coordinate is its product with α
    knots: FloatArray  # (rung, value, knot): the coordinate at each of `_KNOT_SCORES`
    directions: FloatArray  # (rung, direction, value), in scores
    log_steps: FloatArray  # (rung, direction), and last that of the links' sweeps
    means: FloatArray  # (rung, value)
    readers: FloatArray  # (rung, direction, value): give the distance from the mean along each


BY_RUNG = Walks._fields[2:]


def first_walks(space: Space, n_rungs: int, new_cases: bool) -> Walks:
    sizes = np.full(SEEDED, _FIRST_RATE_STEP)
    sizes[HIDDEN_TRANSMISSION + 1 :] = _FIRST_NOISE_STEP
    sizes[TRANSMISSION] = _FIRST_GROWTH_STEP
    attention, with_alpha = np.ones(SEEDED), np.zeros(SEEDED)
    if space.noisy:
        attention[INITIAL_SHAPE:] = _NOISE_ATTENTION
        attention[list(_ATTENTION)] = list(_ATTENTION.values())
        with_alpha[[INITIAL_MEAN, HIDDEN_INITIAL, GROWTH_SPREAD]] = new_cases, new_cases, 1
    attention *= space.free[:SEEDED]
    return Walks(
        attention=attention / max(attention.sum(), 1e-9),
        with_alpha=with_alpha,
        knots=np.tile(_KNOT_SCORES, (n_rungs, SEEDED, 1)),
        directions=np.tile(np.diag(sizes), (n_rungs, 1, 1)),
        log_steps=np.zeros((n_rungs, SEEDED + 1)),
        means=np.zeros((n_rungs, SEEDED)),
        readers=np.zeros((n_rungs, SEEDED, SEEDED)),
    )


def orient(walks: Walks, rung: int, space: Space, visited: FloatArray) -> None:
    """Walk along the columns of the scores' Cholesky factor; `visited` is (state, value)."""
    free = np.flatnonzero(space.free[:SEEDED])
    if not 0 < 2 * len(free) <= len(visited):
        return
    points, knots = _coordinates(walks, space, visited)[:, free], walks.knots[rung]
    before = walks.directions[rung, free, free] * np.ptp(knots[free], axis=1)
    if space.noisy:
        normal = points.mean(axis=0) + np.outer(_KNOT_SCORES, points.std(axis=0) + 1e-7)
        quantiles = np.quantile(points, ndtr(_KNOT_SCORES), axis=0)
        knots[free] = (_NORMAL_SHARE * normal + (1 - _NORMAL_SHARE) * quantiles).T
        by_value = zip(points.T, knots[free], strict=True)
        points = np.transpose([np.interp(*each, _KNOT_SCORES) for each in by_value])
    covariance = np.atleast_2d(np.cov(points.T))
    factor = np.linalg.cholesky(covariance + np.diag(_JITTER * covariance.diagonal() + 1e-14))
    if space.noisy:
        factor *= np.abs(factor) > _LEAST_LOADING * factor.diagonal()[:, None]
    stretch = factor.diagonal() * np.ptp(knots[free], axis=1) / before
    log_steps = walks.log_steps[rung]
    log_steps[free] = np.clip(log_steps[free] - np.log(stretch), *_LOG_STEP_RANGE)
    log_steps[SEEDED] = np.clip(log_steps[SEEDED], *_LOG_SWEEP_RANGE)
    walks.means[rung, free] = points.mean(axis=0)
    walks.directions[rung][np.ix_(free, free)] = factor.T
    walks.readers[rung][np.ix_(free, free)] = np.linalg.inv(factor)


def _coordinates(walks: Walks, space: Space, values: FloatArray) -> FloatArray:
    beta, alpha = np.exp(values[:, [BETA, TRANSMISSION]].T)
    alpha = (alpha, alpha * beta, alpha + beta)[space.form]
    points = values[:, :SEEDED] + np.outer(np.log(alpha), walks.with_alpha)
    if space.form != AS_GROWTH:
        points[:, TRANSMISSION] = alpha - beta
    return points


@kernel
def _coordinate(walks: Walks, form: int, values: FloatArray, index: int) -> float:
    if walks.with_alpha[index] or (index == TRANSMISSION and form != AS_GROWTH):
        alpha, beta, _ = rates(values, form)
        return alpha - beta if index == TRANSMISSION else values[index] + math.log(alpha)
    return values[index]


@kernel
def _to_score(knots: FloatArray, coordinate: float) -> tuple[float, float]:
    """The normal score, and the distance between the knots around it."""
    at = 0
    while at < _N_KNOTS - 2 and coordinate > knots[at + 1]:
        at += 1
    width = knots[at + 1] - knots[at]
    return (at + (coordinate - knots[at]) / width) * _KNOT_SPACING - _WIDEST_SCORE, width


@inlined
def _from_score(knots: FloatArray, score: float) -> tuple[float, float]:
    place = (score + _WIDEST_SCORE) / _KNOT_SPACING
    at = int(place) if 0 < place < _N_KNOTS - 2 else (_N_KNOTS - 2) * (place > 0)
    width = knots[at + 1] - knots[at]
    return knots[at] + (place - at) * width, width


@inlined
def pick_value(walks: Walks, space: Space, rng: np.random.Generator) -> int:
    while True:
        index = pick_weighted(walks.attention, rng)
        if space.free[index]:
            return index


@kernel
def walk(
    walks: Walks, rung: int, space: Space, values: FloatArray, direction: int, step: float
) -> float:
    (alpha, beta, _), jacobian = rates(values, space.form), 1.0
    growth = alpha - beta
    for index in range(SEEDED - 1, direction - 1, -1):  # the rates last, as the others read α
        shift = step * walks.directions[rung, direction, index] * space.free[index]
        if shift != 0:
            knots, old = walks.knots[rung, index], _coordinate(walks, space.form, values, index)
            if index == TRANSMISSION and space.form != AS_GROWTH:
                old = growth
            score, old_width = _to_score(knots, old)
            new, width = _from_score(knots, score + shift)
            values[index] += new - old
            growth = new if index == TRANSMISSION else growth
            jacobian *= width / old_width
    if direction > BETA:
        return math.log(jacobian)
    if space.form != AS_GROWTH and space.free[TRANSMISSION]:
        new_alpha = growth + math.exp(values[BETA])
        if new_alpha <= 0:
            return NO_MOVE
        values[TRANSMISSION] = math.log(new_alpha) - (values[BETA] if space.form == AS_RATIO else 0)
        jacobian *= alpha / new_alpha
    change = math.log(rates(values, space.form)[0] / alpha)
    for index in range(SEEDED):
        values[index] -= change * walks.with_alpha[index] * space.free[index]
    return math.log(jacobian)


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
        reader, old = walks.readers[rung, index], 0.0
        if reader[index] == 0 or walks.log_steps[rung, index] < _LOOSE:
            continue
        for other in range(index + 1):
            if reader[other]:
                coordinate = _coordinate(walks, space.form, values, other)
                score = _to_score(walks.knots[rung, other], coordinate)[0]
                old += reader[other] * (score - walks.means[rung, other])
        chance, odds = rng.random(), math.exp(-abs(old) / _LOGISTIC_SCALE)
        new = _LOGISTIC_SCALE * math.log(chance / (1 - chance))
        ratio += math.log(odds / ((1 + odds) ** 2 * chance * (1 - chance)))
        ratio += walk(walks, rung, space, values, index, new - old)
        if not ratio > NO_MOVE:
            return NO_MOVE
        moved = True
    return ratio if moved else NO_MOVE


@inlined
def jump(walks: Walks, space: Space, values: FloatArray, rng: np.random.Generator) -> float:
    """Steps of every size, for a value that is pinned in one mode and loose in another."""
    index = pick_value(walks, space, rng)
    values[index] += rng.standard_normal() * space.spread[index] * _SMALLEST_JUMP ** rng.random()
    return 0.0
