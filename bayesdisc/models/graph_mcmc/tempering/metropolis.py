"""Metropolis-Hastings moves on every rung of a ladder, scored a batch at a time.

A rung may have several proposals in one batch, all from the same state. They are judged in
order, and those after the first that is accepted are forgotten and not counted. So each rung
makes just the moves that it would have made one by one.
"""

import numpy as np

from bayesdisc.models.graph_mcmc.batches import score_parts
from bayesdisc.models.graph_mcmc.kernels import AnyKernel
from bayesdisc.models.graph_mcmc.moves.anomaly_moves import same_effects
from bayesdisc.models.graph_mcmc.moves.delayed_acceptance import (
    FirstStage,
    first_stage_ratio,
    measure,
    weigh,
)
from bayesdisc.models.graph_mcmc.moves.graph_moves import NO_MOVE
from bayesdisc.models.graph_mcmc.moves.proposals import (
    HIDDEN,
    IDLE_SEED,
    RESHAPE,
    SWEEP,
    TOGGLE,
    Proposals,
    propose,
)
from bayesdisc.models.graph_mcmc.space import Space, log_prior
from bayesdisc.models.graph_mcmc.tempering.replicas import (
    Batch,
    Replicas,
    at_rung,
    copy,
    take,
    tempered_gain,
)
from bayesdisc.models.metapopulation.state import is_widespread
from bayesdisc.numerics.jit import inlined, kernel

_TARGET_ACCEPTANCE = 0.4  # near the best for a random walk in one dimension
_SWEEP_ACCEPTANCE = 0.23  # and that in many
_RUNG, _MOVES_LEFT, _KIND, _DIRECTION = range(4)  # of `Batch.labels`
_NOTHING, _MISFITS, _WEIGHTS = range(3)  # of `Batch.outdated`


@kernel
def advance(
    likelihood: AnyKernel,
    space: Space,
    proposals: Proposals,
    first_stage: FirstStage,
    replicas: Replicas,
    batch: Batch,
    n_moves: int,
    adaptation: float,
    rng: np.random.Generator,
) -> None:
    """Move each rung under its prior × tempered likelihood.

    Each move is reversible and chosen at random, so the whole run is reversible too.
    """
    for rung in range(len(replicas.inverse_temperatures)):
        batch.moves_left[rung], batch.outdated[rung] = n_moves, _WEIGHTS
        links, values = replicas.links[rung], replicas.values[rung]
        batch.log_priors[rung] = log_prior(at_rung(space, replicas, rung), links, values)
    while True:
        count = _fill(space, proposals, first_stage, replicas, batch, adaptation, rng)
        if count == 0:
            return
        score_parts(likelihood, batch.links, batch.values, count, batch.log_likelihoods)
        _accept(space, proposals.walks.log_steps, replicas, batch, count, adaptation)


@kernel
def _fill(
    space: Space,
    proposals: Proposals,
    first_stage: FirstStage,
    replicas: Replicas,
    batch: Batch,
    adaptation: float,
    rng: np.random.Generator,
) -> int:
    """Propose, for the rungs that are most behind, until enough moves need a likelihood."""
    slot, rung = 0, -1
    batch.waiting[:] = 0
    while slot < batch.size:
        if rung < 0 or batch.moves_left[rung] == 0:
            rung = _most_behind(batch)
            if batch.moves_left[rung] == 0:
                break
        batch.moves_left[rung] -= 1
        links, values = replicas.links[rung], replicas.values[rung]
        new_links, new_values = batch.links[slot], batch.values[slot]
        copy(links, new_links)
        copy(values, new_values)
        rung_space = at_rung(space, replicas, rung)
        kind, direction, ratio = propose(proposals, rung, rung_space, new_links, new_values, rng)
        if not ratio > NO_MOVE:
            if direction >= 0:
                proposals.walks.log_steps[rung, direction] -= adaptation * _TARGET_ACCEPTANCE
            continue
        new_prior = log_prior(rung_space, new_links, new_values)
        ratio = 0.0 if kind == IDLE_SEED else ratio + new_prior - batch.log_priors[rung]
        widespread = is_widespread(links, values) or is_widespread(new_links, new_values)
        if kind >= HIDDEN and space.free_links and not widespread:  # delayed acceptance
            first_ratio = _first_stage_ratio(
                first_stage, space.form, replicas, rung, batch, slot, ratio
            )
            if first_ratio < 0 and first_ratio < -rng.standard_exponential():
                continue
            ratio -= first_ratio
        threshold = -rng.standard_exponential() - ratio
        if kind == IDLE_SEED or (
            TOGGLE <= kind <= RESHAPE
            and not space.opens_routes
            and same_effects(links, values, new_values)
        ):  # the likelihood cannot change
            if threshold > 0:
                continue
            if not batch.waiting[rung]:
                copy(new_values, values)
                batch.log_priors[rung] = new_prior
                continue
        labels = batch.labels[slot]
        labels[_RUNG], labels[_MOVES_LEFT] = rung, batch.moves_left[rung]
        labels[_KIND], labels[_DIRECTION] = kind, direction
        batch.thresholds[slot], batch.waiting[rung] = threshold, 1
        slot, rung = slot + 1, -1
    return slot


@inlined
def _most_behind(batch: Batch) -> int:
    rung = 0
    for other, left in enumerate(batch.moves_left):
        if left > batch.moves_left[rung]:
            rung = other
    return rung


@inlined
def _first_stage_ratio(
    first_stage: FirstStage,
    form: int,
    replicas: Replicas,
    rung: int,
    batch: Batch,
    slot: int,
    ratio: float,
) -> float:
    links, values, new_links = replicas.links[rung], replicas.values[rung], batch.links[slot]
    if batch.outdated[rung] == _WEIGHTS:
        weigh(first_stage, rung, replicas.inverse_temperatures[rung], form, values)
    if batch.outdated[rung] != _NOTHING:
        measure(first_stage, rung, links, values, rung)
        batch.outdated[rung] = _NOTHING
    measure(first_stage, rung, new_links, batch.values[slot], -1)
    return first_stage_ratio(first_stage, rung, links, new_links, ratio)


@kernel
def _accept(
    space: Space,
    log_steps: np.ndarray,
    replicas: Replicas,
    batch: Batch,
    count: int,
    adaptation: float,
) -> None:
    for slot in range(count):
        labels = batch.labels[slot]
        rung = labels[_RUNG]
        if not batch.waiting[rung]:
            continue
        accepted = (
            tempered_gain(replicas, rung, batch.log_likelihoods[slot]) > batch.thresholds[slot]
        )
        if labels[_DIRECTION] >= 0:
            target = _SWEEP_ACCEPTANCE if labels[_KIND] == SWEEP else _TARGET_ACCEPTANCE
            log_steps[rung, labels[_DIRECTION]] += adaptation * (accepted - target)
        if accepted:
            take(replicas, rung, batch, slot)
            links, values = replicas.links[rung], replicas.values[rung]
            batch.log_priors[rung] = log_prior(at_rung(space, replicas, rung), links, values)
            batch.moves_left[rung], batch.waiting[rung] = labels[_MOVES_LEFT], 0
            outdated = _MISFITS if labels[_KIND] >= SWEEP else _WEIGHTS
            batch.outdated[rung] = max(batch.outdated[rung], outdated)
