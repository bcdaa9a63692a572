"""Finding the posterior's main mode and fitting the ladder to it. None of this outlasts tuning.

Two things make the links hard to find, and heat alone cures neither.

One link more or less shifts a region's long-run share of cases by far more than its noise,
so good graphs lie in narrow pits. Unless it has a sketch, the search therefore starts with a
lenient likelihood that forgives each region a steady imbalance, and tightens it gradually.

A hot replica may raise α + β and lower γ until any graph fits, and then learn nothing
about which is right. So the hotter a rung, the more firmly its prior tethers the values to an
anchor, which starts on the side of little noise and much travel and follows the cold rung.
"""

from typing import Any

import numpy as np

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
    TRANSMISSION,
    VOLATILITY,
)
from bayesdisc.numerics.arrays import FloatArray

_ROUND = 10  # runs between updates
_LENIENT_RUNS = 100
_LEAST_STRICTNESS = 0.01  # the first weight of the squared imbalance
_SETTLING_RUNS = 20
_STEP_ADAPTATION = 0.1
_FIRST_ANCHOR = {TRANSMISSION: -1.0, BETA: -1.0, GAMMA: 0.7, INITIAL_SHAPE: -1.0}  # prior spreads
_FIRST_ANCHOR |= dict.fromkeys(range(CLUMPING, VOLATILITY + 1), -1.0)


def first_anchor(space: Space, start: State) -> State:
    values = start.values.copy()
    for index, shift in _FIRST_ANCHOR.items():
        values[index] += shift * space.spread[index]
    return State(start.links, values)


class Tuner:
    def __init__(self, ladder: Ladder, scout: Any, anchor: FloatArray) -> None:
        """`scout` is a kernel with a `leniency`."""
        self.ladder, self._likelihood = ladder, ladder.likelihood
        self._scout: Any = scout if ladder.space.free_links and not ladder.sketched else None
        self._anchor = ladder.get(0).values if ladder.sketched else anchor.copy()
        self._slack = np.ones(len(anchor))
        self._slack[list(_FIRST_ANCHOR)] = 0.15
        self._visited: list[FloatArray] = []
        self._link_counts = np.zeros(ladder.proposals.affinity.shape)
        self._tether()

    @property
    def scouting(self) -> bool:
        return self._scout is not None

    def run(self, n_sweeps: int) -> None:
        ladder, runs = self.ladder, len(self._visited)
        if runs >= _LENIENT_RUNS:
            self.stop_scouting()
        elif self._scout is not None and runs % 2 == 0:
            self._set_strictness(_LEAST_STRICTNESS ** (1 - runs / _LENIENT_RUNS))
            ladder.use(self._scout)
        # Until the values fit a sketch, the links would be bent to make up for them.
        settling = ladder.sketched and runs < _SETTLING_RUNS and ladder.space.free.any()
        (ladder.settle if settling else ladder.run)(n_sweeps, _STEP_ADAPTATION)
        self._visited.append(ladder.replicas.values.copy())
        self._link_counts += ladder.replicas.links.mean(axis=0)
        if len(self._visited) % _ROUND == 0:
            self._learn()

    def stop_scouting(self) -> None:
        if self._scout is not None:
            self._set_strictness(1.0)
            self._scout = None
            self.ladder.use(self._likelihood)

    def _set_strictness(self, strictness: float) -> None:
        self._scout.leniency[0] = 1 - np.sqrt(strictness)
        self.ladder.screen.trust[0] = TRUST * strictness

    def _learn(self) -> None:
        ladder, runs = self.ladder, len(self._visited)
        ladder.proposals.affinity[:] = learned_affinity(self._link_counts / runs, ladder.hints)
        if runs > _ROUND:
            recent = np.array(self._visited[min(3 * runs // 5, runs - _ROUND) :])
            self._space_rungs()
            orient(ladder.proposals.walks, ladder.space, recent)
            cold = recent[-max(3 * _ROUND, runs - _LENIENT_RUNS - 2 * _ROUND) :, 0]
            self._slack = np.maximum(cold.std(axis=0), 0.01)
            self._anchor = (self._anchor + cold.mean(axis=0)) / 2
            self._tether()
        ladder.replicas.refusals[:] = 0

    def _tether(self) -> None:
        """Multiply each rung's prior by a normal at the anchor; the cold rung's is untouched."""
        space, replicas = self.ladder.space, self.ladder.replicas
        free = space.spread > 0
        own = 1 / space.spread[free] ** 2
        firmness = space.free_links * self.ladder.heat.tether
        pull = firmness * (1 - replicas.powers[:, [RUGGED]]) / self._slack[free] ** 2
        replicas.centers[:, free] = (own * space.center[free] + pull * self._anchor[free]) / (
            own + pull
        )
        replicas.spreads[:, free] = 1 / np.sqrt(own + pull)

    def _space_rungs(self) -> None:
        """Move toward the spacing at which all trades are refused equally often."""
        refusals, powers = self.ladder.replicas.refusals, self.ladder.replicas.powers
        if len(powers) > 2:
            barrier = np.r_[0, np.cumsum(refusals + 0.02 * refusals.mean() + 1e-9)]
            for part in powers.T:
                even = np.interp(np.linspace(0, barrier[-1], len(barrier)), barrier, np.log(part))
                part[:] = np.exp(0.3 * even + 0.7 * np.log(part))
