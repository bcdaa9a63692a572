"""Parallel tempering: a ladder of replicas, from the posterior up to a flattened copy of it.

Each rung has its own power of the likelihood and its own prior on the values. Neighboring
rungs trade in the even/odd pattern of Syed et al. (2022).
"""

from typing import Any

import numpy as np

from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.models.graph_mcmc.batches import batch_size, score_parts
from bayesdisc.models.graph_mcmc.initialization.start import can_sketch, sketch
from bayesdisc.models.graph_mcmc.moves.delayed_acceptance import Screen, make_screen
from bayesdisc.models.graph_mcmc.moves.proposals import (
    Proposals,
    affinity_from,
    first_proposals,
    move_chances,
)
from bayesdisc.models.graph_mcmc.space import Space, State, log_prior
from bayesdisc.models.graph_mcmc.tempering.metropolis import advance
from bayesdisc.models.graph_mcmc.tempering.replicas import (
    Batch,
    Replicas,
    make_batch,
    make_replicas,
)
from bayesdisc.models.graph_mcmc.tempering.schedule import first_powers, heat_for
from bayesdisc.models.graph_mcmc.tempering.swaps import trade_patches, trade_states
from bayesdisc.models.metapopulation.inputs import Blueprint
from bayesdisc.numerics.arrays import IntArray
from bayesdisc.numerics.jit import kernel

_FEWEST_FOR_PATCHES = 14  # nodes; in smaller graphs the differences are mostly in one piece


class Ladder:
    def __init__(
        self,
        likelihood: Any,
        space: Space,
        blueprint: Blueprint,
        start: State,
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        """Start each replica from a random graph near the values of `start`, or from a sketch."""
        self.space, self.rng, n = space, rng, len(start.links)
        self.heat, self.sketched = heat_for(blueprint, likelihood), can_sketch(blueprint)
        self.replicas = make_replicas(space, start, first_powers(blueprint, self.heat))
        n_rungs = len(self.replicas.powers)
        self.screen = make_screen(blueprint, n_rungs)
        if self.sketched:
            states, self.hints = sketch(blueprint, space, start, n_rungs, effort, rng)
        else:
            states = [self._scattered(start) for _ in range(n_rungs)]
            self.hints = affinity_from(np.ones((n, n)), space)
        self.proposals = first_proposals(space, self.hints.copy(), n_rungs, self.heat.rewiring)
        self._n_moves = self.heat.n_moves
        self._patch = np.zeros(n * (space.free_links and n >= _FEWEST_FOR_PATCHES), dtype=np.int64)
        for rung in range(n_rungs):
            self.replicas.links[rung], self.replicas.values[rung] = states[rung % len(states)]
        self.use(likelihood)

    def get(self, rung: int) -> State:
        return State(self.replicas.links[rung], self.replicas.values[rung]).copy()

    def put(self, rung: int, state: State) -> None:
        self.replicas.links[rung], self.replicas.values[rung] = state
        self._score(self.replicas, rung)

    def _score(self, replicas: Replicas, rung: int) -> None:
        links, values, parts = replicas.links, replicas.values, replicas.log_likelihoods
        score_parts(self.likelihood, links[rung:], values[rung:], 1, parts[rung:])

    def use(self, likelihood: Any) -> None:
        self.likelihood = likelihood
        self._batch = make_batch(self.replicas, batch_size(likelihood))
        for rung in range(len(self.replicas.powers)):
            self.put(rung, self.get(rung))

    def arrays(self) -> dict[str, np.ndarray]:
        """All that running and tuning change."""
        tuned = self.proposals.walks._asdict() | {"affinity": self.proposals.affinity}
        return self.replicas._asdict() | tuned

    def cold_log_posterior(self) -> float:
        return self.replicas.log_likelihoods[0].sum() + log_prior(self.space, *self.get(0))

    def run(self, n_sweeps: int, adaptation: float = 0.0) -> None:
        arguments = self.likelihood, self.space, self.proposals, self.screen, self.replicas
        _sweep(*arguments, self._batch, self._patch, n_sweeps, self._n_moves, adaptation, self.rng)

    def settle(self, n_sweeps: int, adaptation: float) -> None:
        """Run with the links among the regions held as they are."""
        usual = self.proposals
        chances = move_chances(self.space._replace(free_links=False), redraws=True)
        self.proposals = usual._replace(chances=chances)
        self.run(n_sweeps, adaptation)
        self.proposals = usual

    def run_aside(self, state: State, space: Space, n_moves: int) -> tuple[State, float]:
        """Move a state that is on no rung as the cold one would, but only within `space`."""
        alone = make_replicas(space, state, np.ones((1, 2)))
        self._score(alone, 0)
        proposals = self.proposals._replace(chances=move_chances(space, redraws=False))
        arguments = self.likelihood, space, proposals, self.screen, alone
        advance(*arguments, make_batch(alone, self._batch.size), n_moves, 0.0, self.rng)
        return State(alone.links[0], alone.values[0]), alone.log_likelihoods.sum()

    def _scattered(self, start: State) -> State:
        links, values = start.copy()
        n = len(links) - 1
        if self.space.free_links:
            pairs = self.rng.random(n * (n - 1) // 2) < 2.5 / n
            links[:n, :n] = links_from_pairs(pairs.astype(np.uint8), n)
        if self.space.free_hidden:
            links[n, :n] = links[:n, n] = self.rng.random(n) < self.rng.integers(2) * 2.5 / n
        values += 0.1 * np.minimum(self.space.spread, 1) * self.rng.standard_normal(len(values))
        return State(links, values)


@kernel
def _sweep(
    likelihood: Any,
    space: Space,
    proposals: Proposals,
    screen: Screen,
    replicas: Replicas,
    batch: Batch,
    patch: IntArray,
    n_sweeps: int,
    n_moves: int,
    adaptation: float,
    rng: np.random.Generator,
) -> None:
    """In a sweep every rung moves twice, and is offered a trade with each neighbor."""
    for half in range(2 * n_sweeps):
        advance(likelihood, space, proposals, screen, replicas, batch, n_moves, adaptation, rng)
        trade_states(space, replicas, half % 2, rng)
        if len(patch):
            trade_patches(likelihood, space, replicas, batch, half % 2, patch, rng)
