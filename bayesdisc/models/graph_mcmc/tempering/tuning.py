"""Finding the posterior's main mode and fitting the ladder to it. Nothing adapts during draws.

Two things make the links hard to find, and tempering alone cures neither.

One link more or less shifts a region's long-run share of cases by far more than its noise,
so good graphs lie in narrow modes. Without initialization, the search therefore starts with a
lenient likelihood that discounts each region's steady imbalance, and tightens it gradually.

A hot replica may raise α + β and lower γ until any graph fits, and then learn nothing about
which is right. So the hotter a rung, the more weight it gives to an adaptive reference prior,
whose mean starts on the side of little noise and much travel and follows the cold rung.

Where noisy counts say little about the links, or these are given, the cold rung needs no help and
hot ones would only waste time. All the rungs then sample the posterior itself. Under the
surveillance model, the cold proposals are fitted again before each further round.
"""

import numpy as np

from bayesdisc.models.graph_mcmc.kernels import Surrogate
from bayesdisc.models.graph_mcmc.moves.delayed_acceptance import TRUST
from bayesdisc.models.graph_mcmc.moves.link_sweeps import learned_evidence
from bayesdisc.models.graph_mcmc.moves.proposals import learned_affinity
from bayesdisc.models.graph_mcmc.moves.walks import BY_RUNG, orient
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
_RETUNING_RUNS = 10  # in which the steps adapt to new directions
_MOSTLY_UNSURE = 0.25  # the chance that a link of one of its graphs is missing from another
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


def retune(ladder: Ladder, links: np.ndarray, values: FloatArray) -> None:
    """Fit the cold proposals to the states that all chains have drawn.

    Tuning is short, and on noisy counts it may end in a narrow corner of the posterior. The steps
    that suit that corner would keep a chain from ever crossing the rest.
    """
    frequency = links.mean(axis=0)
    if not (ladder.untempered or _needs_tempering(ladder.space, frequency)):
        ladder.stop_tempering()
    if ladder.untempered:
        ladder.proposals.affinity[:] = learned_affinity(frequency, ladder.hints)
    _fit_cold_proposals(ladder, frequency, values)


def adapt_steps(ladder: Ladder, n_sweeps: int) -> None:
    for _ in range(_RETUNING_RUNS):
        _run_adapting(ladder, n_sweeps)


def _run_adapting(ladder: Ladder, n_sweeps: int) -> None:
    """Untempered replicas learn their steps together, at half the pace so as not to overshoot."""
    log_steps = ladder.proposals.walks.log_steps
    before = log_steps.copy()
    ladder.run(n_sweeps, _STEP_ADAPTATION)
    if ladder.untempered:
        log_steps[:] = before + (log_steps - before).sum(axis=0) / 2


def _fit_cold_proposals(ladder: Ladder, frequency: FloatArray, values: FloatArray) -> None:
    walks = ladder.proposals.walks
    orient(walks, 0, ladder.space, values)
    if ladder.untempered:
        for each in (getattr(walks, name) for name in BY_RUNG):
            each[:] = each[0]
        ladder.proposals.evidence[:] = learned_evidence(ladder.space, frequency)


def _needs_tempering(space: Space, frequency: FloatArray) -> bool:
    sure = (frequency * (1 - frequency)).sum() < _MOSTLY_UNSURE * frequency.sum()
    return bool(sure) and space.free_links


class Tuner:
    def __init__(self, ladder: Ladder, surrogate: Surrogate, reference: FloatArray) -> None:
        self.ladder, self._likelihood = ladder, ladder.likelihood
        self._lenient = surrogate
        self.searching = ladder.space.free_links and not ladder.initialized
        self._reference_mean = ladder.get(0).values if ladder.initialized else reference.copy()
        self._reference_sd = np.ones(len(reference))
        self._reference_sd[list(_INITIAL_REFERENCE)] = _FIRST_REFERENCE_SD
        self._visited: list[FloatArray] = []
        self._link_counts, self._n_counted = np.zeros(ladder.proposals.affinity.shape), 0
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
        if settling:
            ladder.settle(n_sweeps, _STEP_ADAPTATION)
        else:
            _run_adapting(ladder, n_sweeps)
        self._visited.append(ladder.replicas.values.copy())
        self._link_counts += ladder.replicas.links.mean(axis=0)
        self._n_counted += 1
        if len(self._visited) % _ROUND == 0:
            self._learn()
        if ladder.space.noisy and _LENIENT_RUNS <= runs < _LENIENT_RUNS + _WATCHED_RUNS:
            self._cold_links.append(ladder.get(0).links)
            if len(self._cold_links) == _WATCHED_RUNS:
                self._choose_tempering(np.mean(self._cold_links, axis=0))

    def _choose_tempering(self, frequency: FloatArray) -> None:
        ladder = self.ladder
        if not _needs_tempering(ladder.space, frequency):
            ladder.stop_tempering()
            ladder.proposals.evidence[:] = learned_evidence(ladder.space, frequency)
            shape = ladder.replicas.values.shape
            self._visited = [np.broadcast_to(each[0], shape) for each in self._visited]
            self._link_counts, self._n_counted = frequency * _ROUND, _ROUND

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
        frequency = self._link_counts / self._n_counted
        ladder.proposals.affinity[:] = learned_affinity(frequency, ladder.hints)
        recent = np.array(self._visited[min(_BURN_IN_FIFTHS * runs // 5, runs - _ROUND) :])
        if ladder.untempered:
            _fit_cold_proposals(ladder, frequency, recent.reshape(-1, recent.shape[-1]))
        elif runs > _ROUND:
            self._space_rungs()
            for rung, visited in enumerate(recent.swapaxes(0, 1)):
                orient(ladder.proposals.walks, rung, ladder.space, visited)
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
