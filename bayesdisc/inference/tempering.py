"""Parallel tempering: a ladder of replicas, from the posterior up to a flattened copy of it.

Neighboring rungs trade states in the even/odd pattern of Syed et al. (2022), and tuning
spaces the rungs so that all trades are refused equally often.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.inference.likelihood import log_likelihood
from bayesdisc.inference.metropolis import Proposals, advance, move_chances, walk_point
from bayesdisc.inference.space import Space, State, log_prior
from bayesdisc.inference.state import SEEDED, TRANSMISSION
from bayesdisc.jit import kernel

_MOVES_BETWEEN_TRADES = 6
_HOTTEST = 0.15
_RUNGS = 5
_ANNEAL = 40
_TUNING_ROUND = 20  # runs between updates of the proposals and the ladder


class Replicas(NamedTuple):
    """Rung 0 is the coldest."""

    powers: FloatArray
    links: np.ndarray
    values: FloatArray
    log_likelihoods: FloatArray
    refusals: FloatArray  # summed chance that a trade with the next rung was refused


def usual_sweeps(space: Space) -> float:
    """Sweeps between draws. More regions have more links to try."""
    n_regions = len(space.hidden_prior) - 1
    return max(0.3 * n_regions, 1) if space.free_links else 1


class Ladder:
    def __init__(
        self, likelihood: Any, space: Space, start: State, rng: np.random.Generator
    ) -> None:
        """Start each replica from its own random graph, near the values of `start`."""
        self.likelihood, self.space, self.rng = likelihood, space, rng
        n = len(start.links)
        n_rungs = round(_RUNGS * math.sqrt(n / 11)) + 1 if space.free_links else 4
        self.replicas = Replicas(
            powers=np.geomspace(1, _HOTTEST, n_rungs),
            links=np.repeat(start.links[None], n_rungs, axis=0),
            values=np.repeat(start.values[None], n_rungs, axis=0),
            log_likelihoods=np.zeros(n_rungs),
            refusals=np.zeros(n_rungs - 1),
        )
        for rung in range(n_rungs):
            self.put(rung, self._scattered(start))
        sizes = np.full(len(start.values), 0.1)
        sizes[TRANSMISSION] = 0.01
        self.proposals = Proposals(
            chances=move_chances(space),
            affinity=self._affinity(np.ones((n, n))),
            directions=np.tile(np.diag(sizes), (n_rungs, 1, 1)),
            log_steps=np.zeros((n_rungs, len(sizes))),
            links=start.links.copy(),
            values=start.values.copy(),
        )
        self._runs_tuned = 0
        self._visited: list[FloatArray] = []
        self._link_counts = np.zeros((n, n))

    def get(self, rung: int) -> State:
        return State(self.replicas.links[rung], self.replicas.values[rung]).copy()

    def put(self, rung: int, state: State) -> None:
        self.replicas.links[rung], self.replicas.values[rung] = state
        self.replicas.log_likelihoods[rung] = log_likelihood(self.likelihood, *state)

    def log_posterior(self, rung: int) -> float:
        return self.replicas.log_likelihoods[rung] + log_prior(self.space, *self.get(rung))

    def run(self, n_sweeps: int, tune: bool) -> None:
        # The first runs are hotter still, so that the cold rungs do not freeze where they start.
        heat = _HOTTEST ** max(1 - self._runs_tuned / _ANNEAL, 0) if tune else 1.0
        adaptation = 0.1 if tune else 0.0
        arguments = self.likelihood, self.space, self.proposals, self.replicas
        _sweep(*arguments, n_sweeps, heat, adaptation, self.rng)
        if tune:
            self._learn()

    def _scattered(self, start: State) -> State:
        links, values = start.copy()
        n = len(links) - 1
        if self.space.free_links:
            pairs = self.rng.random(n * (n - 1) // 2) < 2.5 / n
            links[:n, :n] = links_from_pairs(pairs.astype(np.uint8), n)
        if self.space.free_hidden:
            links[n, :n] = links[:n, n] = self.rng.random(n) < self.rng.integers(2) * 2.5 / n
        values += 0.3 * np.minimum(self.space.spread, 1) * self.rng.standard_normal(len(values))
        return State(links, values)

    def _affinity(self, weights: FloatArray) -> FloatArray:
        weights = weights * (1 - np.eye(len(weights)))
        weights[:, -1] *= self.space.free_hidden
        return weights / weights.sum(axis=1, keepdims=True)

    def _learn(self) -> None:
        self._runs_tuned += 1
        self._visited.append(walk_point(self.space, self.replicas.values))
        self._link_counts += self.replicas.links.mean(axis=0)
        if self._runs_tuned % _TUNING_ROUND:
            return
        frequency = self._link_counts / self._runs_tuned
        self.proposals.affinity[:] = self._affinity(np.sqrt(frequency) + 1 / len(frequency))
        if self._runs_tuned > _ANNEAL:
            self._space_rungs()
            self._orient_walks(np.array(self._visited[len(self._visited) // 2 :]))
        self.replicas.refusals[:] = 0

    def _space_rungs(self) -> None:
        refusals, log_powers = self.replicas.refusals, np.log(self.replicas.powers)
        barrier = np.r_[0, np.cumsum(refusals + 0.02 * refusals.mean() + 1e-9)]
        even = np.interp(np.linspace(0, barrier[-1], len(barrier)), barrier, log_powers)
        self.replicas.powers[:] = np.exp((even + log_powers) / 2)

    def _orient_walks(self, visited: FloatArray) -> None:
        """Walk along the columns of each rung's Cholesky factor, which decorrelate the values."""
        free = np.flatnonzero(self.space.free[:SEEDED])
        if not len(free):
            return
        for rung, directions in enumerate(self.proposals.directions):
            covariance = np.atleast_2d(np.cov(visited[:, rung, free].T))
            covariance += np.diag(1e-3 * covariance.diagonal() + 1e-14)
            columns = np.linalg.cholesky(covariance).T
            stretch = np.abs(columns.diagonal() / directions[free, free])
            log_steps = self.proposals.log_steps[rung]
            log_steps[free] = np.clip(log_steps[free] - np.log(stretch), -1.5, 1.0)
            directions[np.ix_(free, free)] = columns


@kernel
def _sweep(
    likelihood: Any,
    space: Space,
    proposals: Proposals,
    replicas: Replicas,
    n_sweeps: int,
    heat: float,
    adaptation: float,
    rng: np.random.Generator,
) -> None:
    powers, links, values, scores, refusals = replicas
    for sweep in range(2 * n_sweeps):
        for rung in range(len(powers)):
            scores[rung] = advance(
                likelihood,
                space,
                proposals,
                rung,
                max(heat * powers[rung], powers[-1]),
                links[rung],
                values[rung],
                scores[rung],
                _MOVES_BETWEEN_TRADES,
                adaptation,
                rng,
            )
        for rung in range(sweep % 2, len(powers) - 1, 2):
            gain = heat * (powers[rung] - powers[rung + 1]) * (scores[rung + 1] - scores[rung])
            chance = 1.0 if math.isnan(gain) else math.exp(min(gain, 0.0))
            refusals[rung] += 1 - chance
            if rng.random() < chance:
                scores[rung], scores[rung + 1] = scores[rung + 1], scores[rung]
                _trade(links[rung], links[rung + 1])
                _trade(values[rung], values[rung + 1])


@kernel
def _trade(first: np.ndarray, second: np.ndarray) -> None:
    for cell in range(first.size):
        first.flat[cell], second.flat[cell] = second.flat[cell], first.flat[cell]
