"""One chain: a tempered ladder, and the correction that makes its draws exact.

The ladder targets a surrogate posterior: the kernel's own priors, and perhaps an
approximate likelihood. Where the surrogate is not the model, the chain's state is one more
rung below the ladder. It swaps with the coldest replica. Under a user's model it also makes
runs of moves, each accepted by the ratio of model to surrogate (Liu's surrogate transitions).
"""

from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.kernels import (
    log_likelihood,
    make_kernel,
    make_surrogate,
    worth_approximating,
)
from bayesdisc.models.graph_mcmc.space import State, log_prior
from bayesdisc.models.graph_mcmc.target import Point, Target
from bayesdisc.models.graph_mcmc.tempering.ladder import Ladder
from bayesdisc.models.graph_mcmc.tempering.tuning import Tuner, initial_reference

_RUNS = 4  # surrogate transitions between draws; each costs one call of PyTensor
_MOVES_IN_A_RUN = 20  # a longer run goes further, and is rejected more often
_TUNING_SLACK = 5.0  # in log posterior


class _Scored(NamedTuple):
    point: Point
    state: State
    surrogate_likelihood: float  # the log likelihood that the ladder sees
    surrogate_posterior: float  # the log posterior that the ladder sees
    weight: float  # the model's log posterior, less `surrogate_posterior`

    @property
    def log_posterior(self) -> float:
        return self.surrogate_posterior + self.weight


class Chain:
    def __init__(
        self,
        target: Target,
        start: Point,
        approximate: bool,
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        """`effort` multiplies the length of the initialization, where there is one."""
        self.target, self.rng = target, rng
        inputs, space = target.inputs, target.space
        approximate = approximate and worth_approximating(inputs)
        self.corrected = approximate or not target.stock
        self.exact = make_kernel(inputs)
        reference = initial_reference(space, target.read(start))
        surrogate = make_surrogate(inputs)
        self.ladder = Ladder(
            surrogate if approximate else self.exact, space, inputs, reference, effort, rng
        )
        self._tuner = Tuner(self.ladder, surrogate, reference.values)
        self._last: _Scored | None = None

    def advance(self, point: Point, n_sweeps: int, tune: bool) -> tuple[Point, float, bool]:
        """The next point, its log posterior up to a constant, and whether the ladder gave it."""
        if tune:
            self._tuner.run(n_sweeps // 2 + 1)
            self._tuner.run(n_sweeps // 2 + 1)
            self.ladder.reset_swap_statistics()
        else:
            self.end_tuning()
            self.ladder.run(n_sweeps)
        if self._tuner.searching and self.corrected:
            return point, np.nan, False
        if not self.corrected:
            point = self.target.write(point, self.ladder.get(0), self.rng)
            return point, self.ladder.cold_log_posterior(), True
        current = self._last
        if current is None or not self.target.stock:  # other steps may have moved the point
            current = self._score(point, self.target.read(point))
        swapped = self._swap_with_ladder(current, tune)
        current = swapped or current
        # A user's terms may reject every swap, and then these moves are all that there is.
        for _ in range(0 if self.target.stock else _RUNS):
            current = self._run_moves(current)
        self._last = current
        return current.point, current.log_posterior, swapped is not None

    def end_tuning(self) -> None:
        self._tuner.end_search()

    def _score(
        self, point: Point, state: State, surrogate_likelihood: float | None = None
    ) -> _Scored:
        if surrogate_likelihood is None:
            surrogate_likelihood = log_likelihood(self.ladder.likelihood, *state)
        weight = (
            log_likelihood(self.exact, *state)
            - surrogate_likelihood
            + self.target.excess(point, state)
        )
        surrogate_posterior = surrogate_likelihood + log_prior(self.target.space, *state)
        return _Scored(point, state, surrogate_likelihood, surrogate_posterior, weight)

    def _swap_with_ladder(self, current: _Scored, tune: bool) -> _Scored | None:
        """Exchange with the coldest replica those variables that this step owns."""
        replica, owned = self.ladder.get(0), self.target.owned_space.free == 1
        taken = State(replica.links, np.where(owned, replica.values, current.state.values))
        given = State(current.state.links, np.where(owned, current.state.values, replica.values))
        surrogate_likelihood, whole = (
            self.ladder.replicas.log_likelihoods[0].sum(),
            self.target.stock,
        )
        point = self.target.write(current.point, taken, self.rng)
        proposed = self._score(point, taken, surrogate_likelihood if whole else None)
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
        state, surrogate_likelihood = self.ladder.run_aside(current.state, space, _MOVES_IN_A_RUN)
        proposed = self._score(
            self.target.write(current.point, state, self.rng), state, surrogate_likelihood
        )
        accepted = proposed.weight - current.weight > -self.rng.standard_exponential()
        return proposed if accepted else current
