"""Finding the posterior's main mode and fitting the ladder to it. None of this outlasts tuning.

Two things make the links hard to find, and tempering alone cures neither.

One link more or less shifts a region's long-run share of cases by far more than its noise,
so good graphs lie in narrow modes. Without initialization, the search therefore starts with a
lenient likelihood that discounts each region's steady imbalance, and tightens it gradually.

A hot replica may raise α + β and lower γ until any graph fits, and then learn nothing about
which is right. So the hotter a rung, the more weight it gives to an adaptive reference prior,
whose mean starts on the side of little noise and much travel and follows the cold rung.

Where noisy counts say little about the links, or these are given, the cold rung needs no help and
hot ones would only waste time. All the rungs then sample the posterior itself.
"""

import numpy as np

from bayesdisc.models.graph_mcmc.kernels import Surrogate
from bayesdisc.models.graph_mcmc.moves.delayed_acceptance import TRUST
from bayesdisc.models.graph_mcmc.moves.proposals import learned_affinity
from bayesdisc.models.graph_mcmc.moves.walks import orient
from bayesdisc.models.graph_mcmc.space import Space, State
from bayesdisc.models.graph_mcmc.tempering.ladder import Ladder
from bayesdisc.models.metapopulation.likelihood_parts import RUGGED
from bayesdisc.models.metapopulation.state import (
    BETA,
    CLUMPING,
    GAMMA,
    INITIAL_SHAPE,
    SPORADIC,
    TRANSMISSION,
)
from bayesdisc.numerics.arrays import FloatArray

_ROUND = 10  # runs between updates
_LENIENT_RUNS = 100  # two to a tuning step, so the first half of the default tuning
_LEAST_STRICTNESS = 0.01  # the first weight of the squared imbalance
_SETTLING_RUNS = 20  # in which the values adapt to an initial graph
_WATCHED_RUNS = 40  # after the lenient ones, to see how sure the cold rung is of its links
_MOSTLY_UNSURE = 0.5  # the chance that a link of one of its graphs is missing from another
_STEP_ADAPTATION = 0.1  # of a log step, for each move while tuning
# In prior spreads, toward little noise and much travel.
_INITIAL_REFERENCE = {TRANSMISSION: -1.0, BETA: -1.0, GAMMA: 0.7, INITIAL_SHAPE: -1.0}
_INITIAL_REFERENCE |= dict.fromkeys(range(CLUMPING, SPORADIC + 1), -1.0)
_FIRST_REFERENCE_SD = 0.15  # in logs, of the values that could absorb a wrong graph's misfit
_LEAST_REFERENCE_SD = 0.01  # so that a cold rung which has not moved does not freeze the others
_BURN_IN_FIFTHS = 3  # of the runs so far, which each update leaves out
_REJECTION_FLOOR = 0.02  # of the mean, added to each pair's so that no two rungs merge
_NEW_SPACING, _OLD_SPACING = 0.3, 0.7  # weights, since a few runs give noisy rejection rates


def initial_reference(space: Space, start: State) -> State:
    values = start.values.copy()
    for index, shift in _INITIAL_REFERENCE.items():
        values[index] += shift * space.spread[index]
    return State(start.links, values)


class Tuner:
    def __init__(self, ladder: Ladder, surrogate: Surrogate, reference: FloatArray) -> None:
        self.ladder, self._likelihood = ladder, ladder.likelihood
        self._lenient = surrogate
        self.searching = ladder.space.free_links and not ladder.initialized
        self._reference_mean = ladder.get(0).values if ladder.initialized else reference.copy()
        self._reference_sd = np.ones(len(reference))
        self._reference_sd[list(_INITIAL_REFERENCE)] = _FIRST_REFERENCE_SD
        self._visited: list[FloatArray] = []
        self._link_counts = np.zeros(ladder.proposals.affinity.shape)
        self._cold_links: list[np.ndarray] = []
        self._set_reference_priors()

    def run(self, n_sweeps: int) -> None:
        ladder, runs = self.ladder, len(self._visited)
        if runs >= _LENIENT_RUNS:
            self.end_search()
        elif self.searching and runs % 2 == 0:
            self._set_strictness(_LEAST_STRICTNESS ** (1 - runs / _LENIENT_RUNS))
            ladder.use(self._lenient)
        # Until the values fit the initial graph, the links would be bent to make up for them.
        settling = ladder.initialized and runs < _SETTLING_RUNS and ladder.space.free.any()
        (ladder.settle if settling else ladder.run)(n_sweeps, _STEP_ADAPTATION)
        self._visited.append(ladder.replicas.values.copy())
        self._link_counts += ladder.replicas.links.mean(axis=0)
        if len(self._visited) % _ROUND == 0:
            self._learn()
        if ladder.space.noisy and _LENIENT_RUNS <= runs < _LENIENT_RUNS + _WATCHED_RUNS:
            self._cold_links.append(ladder.get(0).links)
            if len(self._cold_links) == _WATCHED_RUNS and not self._needs_tempering():
                ladder.stop_tempering()
                self._visited = [np.broadcast_to(each[0], each.shape) for each in self._visited]
                self._set_reference_priors()

    def _needs_tempering(self) -> bool:
        chances = np.mean(self._cold_links, axis=0)
        sure = (chances * (1 - chances)).sum() < _MOSTLY_UNSURE * chances.sum()
        return sure and self.ladder.space.free_links

    def end_search(self) -> None:
        if self.searching:
            self._set_strictness(1.0)
            self.searching = False
            self.ladder.use(self._likelihood)

    def _set_strictness(self, strictness: float) -> None:
        self._lenient.leniency[0] = 1 - np.sqrt(strictness)
        self.ladder.first_stage.trust[0] = TRUST * strictness

    def _learn(self) -> None:
        ladder, runs = self.ladder, len(self._visited)
        ladder.proposals.affinity[:] = learned_affinity(self._link_counts / runs, ladder.hints)
        if runs > _ROUND:
            recent = np.array(self._visited[min(_BURN_IN_FIFTHS * runs // 5, runs - _ROUND) :])
            self._space_rungs()
            pooled = recent.reshape(-1, 1, recent.shape[-1]).repeat(recent.shape[1], axis=1)
            orient(ladder.proposals.walks, ladder.space, pooled if ladder.untempered else recent)
            cold = recent[-max(3 * _ROUND, runs - _LENIENT_RUNS - 2 * _ROUND) :, 0]
            self._reference_sd = np.maximum(cold.std(axis=0), _LEAST_REFERENCE_SD)
            self._reference_mean = (self._reference_mean + cold.mean(axis=0)) / 2
            self._set_reference_priors()
        ladder.replicas.swap_rejections[:] = 0

    def _set_reference_priors(self) -> None:
        """Multiply each hot rung's prior by a normal at the reference mean."""
        space, replicas = self.ladder.space, self.ladder.replicas
        free = space.spread > 0
        own = 1 / space.spread[free] ** 2
        firmness = space.free_links * self.ladder.schedule.reference_weight
        pull = (
            firmness
            * (1 - replicas.inverse_temperatures[:, [RUGGED]])
            / self._reference_sd[free] ** 2
        )
        replicas.centers[:, free] = (
            own * space.center[free] + pull * self._reference_mean[free]
        ) / (own + pull)
        replicas.spreads[:, free] = 1 / np.sqrt(own + pull)

    def _space_rungs(self) -> None:
        """Move toward the spacing at which all swaps are rejected equally often."""
        swap_rejections, inverse_temperatures = (
            self.ladder.replicas.swap_rejections,
            self.ladder.replicas.inverse_temperatures,
        )
        if len(inverse_temperatures) > 2:
            barrier = np.r_[
                0, np.cumsum(swap_rejections + _REJECTION_FLOOR * swap_rejections.mean() + 1e-9)
            ]
            for part in inverse_temperatures.T:
                even = np.interp(np.linspace(0, barrier[-1], len(barrier)), barrier, np.log(part))
                part[:] = np.exp(_NEW_SPACING * even + _OLD_SPACING * np.log(part))
