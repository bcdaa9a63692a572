"""Independence Metropolis-Hastings, for a posterior that is a sum of components.

It suits about a dozen continuous parameters whose density is costly and has no gradient at hand.
The proposal is a mixture, with a Student t for each of the heaviest components and one for the
rest. Each comes from a weighted least-squares fit of a quadratic to that component's log density
(efficient importance sampling, Richard and Zhang 2007), tempered until there are points enough.
Every evaluation gives all the components, so one that matters is found from the others' points.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

from bayesdisc.numerics.arrays import FloatArray

LogDensities = Callable[[FloatArray], FloatArray]  # (point, parameter) to (point, component)

_DEGREES_OF_FREEDOM = 20  # heavier tails than the target's keep the weights bounded
_MOST_ROUNDS = 12  # of adaptation; real outbreaks take three to six
_MOST_COMPONENTS = 3  # with a proposal of their own; each needs many points to fit
_LEAST_SHARE = 0.03  # of the posterior, for a component to get a proposal of its own
_POWERS = np.geomspace(1, 1e-6, 60)  # inverse temperatures, from the posterior toward the prior
_SPARE_POINTS = 10  # effective points that a fit needs, beyond one for each term of the quadratic
_LOOK_AHEAD = 3.0  # a quadratic holds at a somewhat higher power than its points were weighted for
# A fit is trusted only so far, in standard deviations of the weighted points.
_FLATTEST, _LONGEST_SHIFT = 0.5, 3.0
_IMPOSSIBLE = -1e100  # the log density of a point that cannot be evaluated


class Chains(NamedTuple):
    points: FloatArray  # (chain, draw, parameter)
    log_density: FloatArray  # (chain, draw)
    components: FloatArray  # (chain, draw, component): the log density of each
    accepted: FloatArray  # (chain, draw): the share of the proposals since the last draw


class _Mixture(NamedTuple):
    shares: FloatArray
    parts: list[Any]

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        every = [each.rvs(count, random_state=rng).reshape(count, -1) for each in self.parts]
        return np.array(every)[rng.choice(len(every), count, p=self.shares), np.arange(count)]

    def log_density(self, points: FloatArray) -> FloatArray:
        each = np.array([part.logpdf(points) for part in self.parts])
        return logsumexp(each, axis=0, b=self.shares[:, None])


class IndependenceSampler:
    """The parameters must be scaled so that their prior is about standard normal."""

    def __init__(self, log_densities: LogDensities, size: int, rng: np.random.Generator) -> None:
        self._log_densities, self._rng = log_densities, rng
        self._proposal = _Mixture(np.ones(1), [_student(np.zeros(size), np.eye(size))])
        self._used: list[tuple[_Mixture, int]] = []  # each proposal, and its number of points
        self._points = np.empty((0, size))
        self._components: list[FloatArray] = []
        self._total = np.empty(0)

    def adapt(self, points_a_round: int) -> None:
        """Move the proposal from the prior to the posterior."""
        reached = 0
        for _ in range(_MOST_ROUNDS):
            self._propose(points_a_round)
            reached += self._refit() == 1
            if reached == 2:  # the second fit has points from the first
                return

    def run(self, chains: int, draws: int, thinning: int) -> Chains:
        """New chains. The proposal is fixed while they run, and then learns from them."""
        first = len(self._total)
        current = self._rng.choice(first, chains, p=softmax(self._total - self._log_proposed()))
        self._propose(chains * draws * thinning)
        proposed = np.arange(first, len(self._total)).reshape(-1, chains)
        log_weights = self._total - self._proposal.log_density(self._points)
        log_uniform = -self._rng.standard_exponential(proposed.shape)
        states = np.empty_like(proposed)
        for step, candidates in enumerate(proposed):
            accept = log_uniform[step] < log_weights[candidates] - log_weights[current]
            states[step] = current = np.where(accept, candidates, current)
        kept = states[thinning - 1 :: thinning].T
        accepted = (states == proposed).reshape(draws, thinning, chains).mean(axis=1).T
        self._refit()
        return Chains(
            self._points[kept], self._total[kept], np.vstack(self._components)[kept], accepted
        )

    def _propose(self, count: int) -> None:
        points = self._proposal.draw(count, self._rng)
        values = self._log_densities(points)
        values[~np.isfinite(values)] = _IMPOSSIBLE
        self._used.append((self._proposal, count))
        self._points = np.vstack([self._points, points])
        self._components.append(values)
        self._total = np.r_[self._total, logsumexp(values, axis=1)]

    def _log_proposed(self) -> FloatArray:
        """The density of all the proposals so far together, up to a constant."""
        terms = [each.log_density(self._points) + np.log(count) for each, count in self._used]
        return logsumexp(terms, axis=0)

    def _refit(self) -> float:
        """Returns how far the points reach on the way from the prior, 0, to the posterior, 1."""
        proposed, values = self._log_proposed(), np.vstack(self._components)
        power, weights = _tempered_weights(self._points, self._total, proposed)
        shares = weights @ np.exp(values - self._total[:, None])
        heaviest = np.argsort(-shares)[:_MOST_COMPONENTS]
        heaviest = heaviest[shares[heaviest] >= _LEAST_SHARE]
        targets = [(shares[at], values[:, at]) for at in heaviest]
        if (rest := 1 - shares[heaviest].sum()) >= _LEAST_SHARE:
            targets.append((rest, logsumexp(np.delete(values, heaviest, axis=1), axis=1)))
        parts = [_fit(self._points, target, proposed) for _, target in targets]
        chances = np.array([share for share, _ in targets]) + _LEAST_SHARE
        self._proposal = _Mixture(chances / chances.sum(), parts)
        return min(_LOOK_AHEAD * power, 1.0)


def _tempered(points: FloatArray, target: FloatArray, power: float) -> FloatArray:
    prior = -0.5 * (points**2).sum(axis=1)
    return prior + power * (target - target.max() - prior)


def _tempered_weights(
    points: FloatArray, target: FloatArray, proposed: FloatArray
) -> tuple[float, FloatArray]:
    """The highest power whose importance weights leave points enough for a fit."""
    count, size = points.shape
    fewest = min(size * (size + 3) / 2 + _SPARE_POINTS, count / 2)
    for power in _POWERS:
        weights = softmax(_tempered(points, target, power) - proposed)
        if 1 / (weights**2).sum() >= fewest:
            break
    return float(power), weights


def _fit(points: FloatArray, target: FloatArray, proposed: FloatArray) -> Any:
    power, weights = _tempered_weights(points, target, proposed)
    size = points.shape[1]
    mean = weights @ points
    covariance = np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0))
    root = np.linalg.cholesky(covariance + 1e-10 * np.eye(size))
    white = np.linalg.solve(root, (points - mean).T).T

    first, second = np.triu_indices(size)
    terms = np.column_stack([white[:, first] * white[:, second], white, np.ones(len(white))])
    aim, scale = _tempered(points, target, min(_LOOK_AHEAD * power, 1.0)), np.sqrt(weights)
    fitted = np.linalg.lstsq(terms * scale[:, None], aim * scale)[0]
    half_precision = np.zeros((size, size))
    half_precision[first, second] = -fitted[: len(first)]
    curvatures, axes = np.linalg.eigh(half_precision + half_precision.T)
    spread = (axes / np.maximum(curvatures, _FLATTEST)) @ axes.T
    shift = spread @ fitted[len(first) : -1]
    shift /= max(np.linalg.norm(shift) / _LONGEST_SHIFT, 1)
    return _student(mean + root @ shift, root @ spread @ root.T)


def _student(mean: FloatArray, scale: FloatArray) -> Any:
    return stats.multivariate_t(mean, scale, df=_DEGREES_OF_FREEDOM)
