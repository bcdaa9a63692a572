"""The states on a ladder's rungs, and a batch of proposed ones."""

from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.space import Space, State
from bayesdisc.models.metapopulation.likelihood_parts import RUGGED, SMOOTH
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined

NOT_STARTED, UP, DOWN = range(3)  # of `Replicas.headings`


class Replicas(NamedTuple):
    """Rung 0 is the coldest."""

    inverse_temperatures: FloatArray  # (rung, part of the likelihood)
    centers: FloatArray  # (rung, value): each rung's prior
    spreads: FloatArray
    links: np.ndarray
    values: FloatArray
    log_likelihoods: FloatArray  # (rung, part)
    swap_rejections: FloatArray  # summed chance that a swap with the next rung was rejected
    headings: IntArray  # by rung: which end of the ladder its state has to reach next
    round_trips: IntArray  # (1,): states that went from the cold rung to the hottest and back


class Batch(NamedTuple):
    """Proposed states, by slot, that wait for their likelihoods."""

    size: int  # how many the kernel scores at once
    links: np.ndarray
    values: FloatArray
    log_likelihoods: FloatArray
    thresholds: FloatArray  # what the tempered gain in log likelihood must exceed
    labels: IntArray  # (slot, 4): the rung, its moves left, the kind of move and a walk's direction
    moves_left: IntArray  # this and the rest are by rung
    waiting: IntArray
    log_priors: FloatArray
    outdated: IntArray  # how much of what the first stage knows of the rung's state


def make_replicas(space: Space, start: State, inverse_temperatures: FloatArray) -> Replicas:
    n_rungs = len(inverse_temperatures)
    return Replicas(
        inverse_temperatures=inverse_temperatures,
        centers=np.tile(space.center, (n_rungs, 1)),
        spreads=np.tile(space.spread, (n_rungs, 1)),
        links=np.repeat(start.links[None], n_rungs, axis=0),
        values=np.repeat(start.values[None], n_rungs, axis=0),
        log_likelihoods=np.zeros((n_rungs, 2)),
        swap_rejections=np.zeros(n_rungs - 1),
        headings=np.full(n_rungs, NOT_STARTED),
        round_trips=np.zeros(1, dtype=np.int64),
    )


def make_batch(replicas: Replicas, size: int) -> Batch:
    n_rungs = len(replicas.inverse_temperatures)
    n_slots = max(size, n_rungs)
    return Batch(
        size=size,
        links=np.repeat(replicas.links[:1], n_slots, axis=0),
        values=np.repeat(replicas.values[:1], n_slots, axis=0),
        log_likelihoods=np.zeros((n_slots, 2)),
        thresholds=np.zeros(n_slots),
        labels=np.zeros((n_slots, 4), dtype=np.int64),
        moves_left=np.zeros(n_rungs, dtype=np.int64),
        waiting=np.zeros(n_rungs, dtype=np.int64),
        log_priors=np.zeros(n_rungs),
        outdated=np.zeros(n_rungs, dtype=np.int64),
    )


@inlined
def at_rung(space: Space, replicas: Replicas, rung: int) -> Space:
    return Space(replicas.centers[rung], replicas.spreads[rung], *space[2:])


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for cell in range(source.size):
        target.flat[cell] = source.flat[cell]


@inlined
def take(replicas: Replicas, rung: int, batch: Batch, slot: int) -> None:
    copy(batch.links[slot], replicas.links[rung])
    copy(batch.values[slot], replicas.values[rung])
    copy(batch.log_likelihoods[slot], replicas.log_likelihoods[rung])


@inlined
def tempered_gain(replicas: Replicas, rung: int, proposed: FloatArray) -> float:
    """In the log likelihood as this rung sees it, from the parts of a proposed state's."""
    inverse_temperatures, current = (
        replicas.inverse_temperatures[rung],
        replicas.log_likelihoods[rung],
    )
    smooth = inverse_temperatures[SMOOTH] * (proposed[SMOOTH] - current[SMOOTH])
    return smooth + inverse_temperatures[RUGGED] * (proposed[RUGGED] - current[RUGGED])
