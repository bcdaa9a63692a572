"""Parallel tempering: a ladder of replicas, from the posterior up to a flattened copy of it.

Each rung has its own inverse temperature and its own prior on the values. Neighboring
rungs swap in the even/odd pattern of Syed et al. (2022).
"""

from typing import NamedTuple

import numpy as np

from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.models.graph_mcmc.batches import batch_size, score_parts
from bayesdisc.models.graph_mcmc.initialization.new_cases import first_cases, starts_from_cases
from bayesdisc.models.graph_mcmc.initialization.start import can_initialize, initialize
from bayesdisc.models.graph_mcmc.kernels import AnyKernel
from bayesdisc.models.graph_mcmc.moves.delayed_acceptance import FirstStage, make_first_stage
from bayesdisc.models.graph_mcmc.moves.proposals import (
    Proposals,
    affinity_from,
    first_proposals,
    move_chances,
    untempered_chances,
)
from bayesdisc.models.graph_mcmc.moves.walks import BY_RUNG, first_walks
from bayesdisc.models.graph_mcmc.space import Space, State, log_prior
from bayesdisc.models.graph_mcmc.tempering.metropolis import advance
from bayesdisc.models.graph_mcmc.tempering.replicas import (
    Batch,
    Replicas,
    make_batch,
    make_replicas,
)
from bayesdisc.models.graph_mcmc.tempering.schedule import (
    UNTEMPERED_RUNGS,
    initial_inverse_temperatures,
    schedule_for,
    untempered_moves,
)
from bayesdisc.models.graph_mcmc.tempering.swaps import swap_clusters, swap_states
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.numerics.arrays import IntArray
from bayesdisc.numerics.jit import kernel

_FEWEST_FOR_CLUSTERS = 14  # nodes; in smaller graphs the differences are mostly in one piece
_FIRST_DEGREE = 2.5  # of a random first graph: the default prior's mean
_FIRST_SCATTER = 0.1  # of the first values, in prior spreads, so that no two replicas are alike
_N_SCATTERED = 16  # the rates and most sizes of noise, which is enough to tell replicas apart


class SwapStatistics(NamedTuple):
    """Since tuning ended. A ladder of one rung has no rates."""

    swap_rate: float = np.nan  # the mean over the pairs of neighboring rungs
    lowest_swap_rate: float = np.nan  # the pair that holds states back most
    round_trips: int = 0


class Ladder:
    def __init__(
        self,
        likelihood: AnyKernel,
        space: Space,
        inputs: NetworkInputs,
        start: State,
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        """Start each replica near the values of `start`, from a random or an annealed graph."""
        self.space, self.rng, n = space, rng, len(start.links)
        self.schedule, self.initialized = schedule_for(inputs, likelihood), can_initialize(inputs)
        self.replicas = make_replicas(
            space, start, initial_inverse_temperatures(inputs, self.schedule)
        )
        n_rungs = len(self.replicas.inverse_temperatures)
        self.first_stage = make_first_stage(inputs, n_rungs)
        if self.initialized:
            states, self.hints = initialize(inputs, space, start, n_rungs, effort, rng)
        else:
            states = [self._scattered(start) for _ in range(n_rungs)]
            weights = np.ones((n, n))
            if space.noisy and not inputs.design.prevalence:
                states = starts_from_cases(inputs.design, space, states, rng)
                first = first_cases(inputs.design)
                weights[-1, :-1] += n * first / max(first.sum(), 1)
            self.hints = affinity_from(weights, space)
        walks = first_walks(space, n_rungs, inputs.reports.kind != "prevalence")
        self.proposals = first_proposals(space, self.hints.copy(), walks, self.schedule.rewiring)
        self._inputs = inputs
        self._swaps = np.zeros((2, n_rungs - 1))  # by pair of rungs: rejected, and offered
        self._n_moves = self.schedule.n_moves
        self._cluster = np.zeros(
            n * (space.free_links and n >= _FEWEST_FOR_CLUSTERS), dtype=np.int64
        )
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

    def use(self, likelihood: AnyKernel) -> None:
        self.likelihood = likelihood
        self._batch = make_batch(self.replicas, batch_size(likelihood))
        for rung in range(len(self.replicas.inverse_temperatures)):
            self.put(rung, self.get(rung))

    def arrays(self) -> dict[str, np.ndarray]:
        """All that running and tuning change."""
        tuned = self.proposals._asdict()
        tuned |= tuned.pop("walks")._asdict()
        return self.replicas._asdict() | tuned | {"swaps": self._swaps}

    def swap_statistics(self) -> SwapStatistics:
        rejected, offered = self._swaps
        if not offered.any():
            return SwapStatistics()
        rates = 1 - rejected / offered
        return SwapStatistics(rates.mean(), rates.min(), int(self.replicas.round_trips[0]))

    def reset_swap_statistics(self) -> None:
        self._swaps[:], self.replicas.round_trips[:] = 0, 0

    def cold_log_posterior(self) -> float:
        return self.replicas.log_likelihoods[0].sum() + log_prior(self.space, *self.get(0))

    def run(self, n_sweeps: int, adaptation: float = 0.0) -> None:
        before = self.replicas.swap_rejections.copy()
        arguments = self.likelihood, self.space, self.proposals, self.first_stage, self.replicas
        cluster = self._cluster[:0] if self.untempered else self._cluster
        _sweep(*arguments, self._batch, cluster, n_sweeps, self._n_moves, adaptation, self.rng)
        self._swaps[0] += self.replicas.swap_rejections - before
        self._swaps[1] += n_sweeps
        if self.untempered:  # swaps then cycle, and could bring the same replica back each time
            order = self.rng.permutation(len(self.replicas.links))
            for each in (self.replicas.links, self.replicas.values, self.replicas.log_likelihoods):
                each[:] = each[order]

    @property
    def untempered(self) -> bool:
        return len(self.replicas.links) > 1 and (self.replicas.inverse_temperatures == 1).all()

    def stop_tempering(self) -> None:
        """Make a copy of the cold replica for each lane of the kernel, so that each gives draws.

        Replicas from separate starts would hide a stuck one, as each chain might have its share.
        """
        n_rungs, walks = UNTEMPERED_RUNGS, self.proposals.walks
        self.replicas = make_replicas(self.space, self.get(0), np.ones((n_rungs, 2)))
        self.first_stage = make_first_stage(self._inputs, n_rungs)
        copies = {name: getattr(walks, name)[:1].repeat(n_rungs, axis=0) for name in BY_RUNG}
        self.proposals = self.proposals._replace(walks=walks._replace(**copies))
        self.proposals.chances[:] = untempered_chances(self.space)
        self._swaps, self._n_moves = np.zeros((2, n_rungs - 1)), untempered_moves(self._inputs)
        self.use(self.likelihood)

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
        arguments = self.likelihood, space, proposals, self.first_stage, alone
        advance(*arguments, make_batch(alone, self._batch.size), n_moves, 0.0, self.rng)
        return State(alone.links[0], alone.values[0]), alone.log_likelihoods.sum()

    def _scattered(self, start: State) -> State:
        links, values = start.copy()
        n = len(links) - 1
        if self.space.free_links:
            pairs = self.rng.random(n * (n - 1) // 2) < _FIRST_DEGREE / n
            links[:n, :n] = links_from_pairs(pairs.astype(np.uint8), n)
        if self.space.free_hidden:
            links[n, :n] = links[:n, n] = (
                self.rng.random(n) < self.rng.integers(2) * _FIRST_DEGREE / n
            )
        spread = np.minimum(self.space.spread[:_N_SCATTERED], 1)
        values[:_N_SCATTERED] += _FIRST_SCATTER * spread * self.rng.standard_normal(_N_SCATTERED)
        return State(links, values)


@kernel
def _sweep(
    likelihood: AnyKernel,
    space: Space,
    proposals: Proposals,
    first_stage: FirstStage,
    replicas: Replicas,
    batch: Batch,
    cluster: IntArray,
    n_sweeps: int,
    n_moves: int,
    adaptation: float,
    rng: np.random.Generator,
) -> None:
    """In a sweep every rung moves twice, and is offered a swap with each neighbor."""
    for half in range(2 * n_sweeps):
        advance(
            likelihood, space, proposals, first_stage, replicas, batch, n_moves, adaptation, rng
        )
        swap_states(space, replicas, half % 2, rng)
        if len(cluster):
            swap_clusters(likelihood, space, replicas, batch, half % 2, cluster, rng)
