"""One chain: a tempered ladder, and the correction that makes its draws exact.

The ladder targets a stand-in for the posterior: the kernel's own priors, and perhaps an
approximate likelihood. Where the stand-in is not the model, the chain's state is one more
rung below the ladder. It trades with the coldest replica. Under a user's model it also makes
runs of moves, each accepted by the ratio of model to stand-in (Liu's surrogate transitions).
"""

from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.kernels import (
    log_likelihood,
    make_explorer,
    make_kernel,
    worth_approximating,
)
from bayesdisc.models.graph_mcmc.space import State, log_prior
from bayesdisc.models.graph_mcmc.target import Point, Target
from bayesdisc.models.graph_mcmc.tempering.ladder import Ladder
from bayesdisc.models.graph_mcmc.tempering.tuning import Tuner, first_anchor

_RUNS = 4
_MOVES_IN_A_RUN = 20
_TUNING_SLACK = 5.0  # in log posterior


class _Scored(NamedTuple):
    point: Point
    state: State
    explored: float  # the log likelihood that the ladder sees
    stand_in: float  # the log posterior that the ladder sees
    weight: float  # the model's log posterior, less `stand_in`

    @property
    def log_posterior(self) -> float:
        return self.stand_in + self.weight


class Chain:
    def __init__(
        self,
        target: Target,
        start: Point,
        approximate: bool,
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        """`effort` multiplies the length of the first sketch, where there is one."""
        self.target, self.rng = target, rng
        blueprint, space = target.blueprint, target.space
        approximate = approximate and worth_approximating(blueprint)
        self.corrected = approximate or not target.stock
        self.exact = make_kernel(blueprint)
        anchor = first_anchor(space, target.read(start))
        explorer = make_explorer(blueprint)
        self.ladder = Ladder(
            explorer if approximate else self.exact, space, blueprint, anchor, effort, rng
        )
        self._tuner = Tuner(self.ladder, explorer, anchor.values)
        self._last: _Scored | None = None

    def advance(self, point: Point, n_sweeps: int, tune: bool) -> tuple[Point, float, bool]:
        """The next point, its log posterior up to a constant, and whether the ladder gave it."""
        if tune:
            self._tuner.run(n_sweeps // 2 + 1)
            self._tuner.run(n_sweeps // 2 + 1)
        else:
            self.end_tuning()
            self.ladder.run(n_sweeps)
        if self._tuner.scouting and self.corrected:
            return point, np.nan, False
        if not self.corrected:
            point = self.target.write(point, self.ladder.get(0), self.rng)
            return point, self.ladder.cold_log_posterior(), True
        current = self._last
        if current is None or not self.target.stock:  # other steps may have moved the point
            current = self._score(point, self.target.read(point))
        traded = self._trade(current, tune)
        current = traded or current
        # A user's terms may refuse every trade, and then these moves are all that there is.
        for _ in range(0 if self.target.stock else _RUNS):
            current = self._run_moves(current)
        self._last = current
        return current.point, current.log_posterior, traded is not None

    def end_tuning(self) -> None:
        self._tuner.stop_scouting()

    def _score(self, point: Point, state: State, explored: float | None = None) -> _Scored:
        if explored is None:
            explored = log_likelihood(self.ladder.likelihood, *state)
        weight = log_likelihood(self.exact, *state) - explored + self.target.excess(point, state)
        stand_in = explored + log_prior(self.target.space, *state)
        return _Scored(point, state, explored, stand_in, weight)

    def _trade(self, current: _Scored, tune: bool) -> _Scored | None:
        """Exchange with the coldest replica those variables that this step owns."""
        replica, owned = self.ladder.get(0), self.target.owned_space.free == 1
        taken = State(replica.links, np.where(owned, replica.values, current.state.values))
        given = State(current.state.links, np.where(owned, current.state.values, replica.values))
        explored, whole = self.ladder.replicas.log_likelihoods[0].sum(), self.target.stock
        point = self.target.write(current.point, taken, self.rng)
        proposed = self._score(point, taken, explored if whole else None)
        gain = proposed.log_posterior - current.log_posterior
        if tune:  # a poor starting point must not get into the ladder and mislead its tuning
            return proposed if gain > -_TUNING_SLACK else None
        before = self.ladder.cold_log_posterior()
        self.ladder.put(0, given)
        change = gain + self.ladder.cold_log_posterior() - before
        if change > -self.rng.standard_exponential():
            return proposed
        self.ladder.put(0, replica)
        return None

    def _run_moves(self, current: _Scored) -> _Scored:
        space = self.target.owned_space
        state, explored = self.ladder.run_aside(current.state, space, _MOVES_IN_A_RUN)
        proposed = self._score(self.target.write(current.point, state, self.rng), state, explored)
        accepted = proposed.weight - current.weight > -self.rng.standard_exponential()
        return proposed if accepted else current
