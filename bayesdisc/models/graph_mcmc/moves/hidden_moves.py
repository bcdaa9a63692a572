"""Proposals that change what the last node is, in place; each returns its log Hastings ratio."""

import math

import numpy as np

from bayesdisc.models.graph_mcmc.moves.graph_moves import pick
from bayesdisc.models.graph_mcmc.space import Space, cluster_chance
from bayesdisc.models.metapopulation.priors import P_SEEDED
from bayesdisc.models.metapopulation.state import (
    CLUSTER,
    HIDDEN_INITIAL,
    HIDDEN_LEAK,
    HIDDEN_TRAFFIC,
    HIDDEN_TRANSMISSION,
    LEAK,
    SEEDED,
    WIDESPREAD,
    p_widespread,
)
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined

_P_TRADED = 0.7  # it affects only how fast the chains mix


@inlined
def redraw_hidden(space: Space, values: FloatArray, rng: np.random.Generator) -> None:
    """With no hidden node its values follow their prior, ready for one to be proposed."""
    for index in (HIDDEN_INITIAL, HIDDEN_TRAFFIC, HIDDEN_TRANSMISSION, HIDDEN_LEAK):
        if space.free[index]:
            values[index] = space.center[index] + space.spread[index] * rng.standard_normal()
    if space.free[SEEDED]:
        values[SEEDED] = rng.random() < P_SEEDED
    if space.free[WIDESPREAD]:
        values[WIDESPREAD] = rng.random() < p_widespread(values)


@inlined
def change_kind(space: Space, values: FloatArray, rng: np.random.Generator) -> None:
    """Flip one of the three switches of a node that exists."""
    index = SEEDED + pick(CLUSTER + 1 - SEEDED, rng) if space.noisy else SEEDED
    index = index if space.free[index] else SEEDED
    values[index] = 1 - values[index]


@inlined
def follow_links(
    space: Space, values: FloatArray, before: int, after: int, rng: np.random.Generator
) -> float:
    """Suit the values to the node's new number of links."""
    if before * after > 0:
        if space.free[HIDDEN_INITIAL] and rng.random() < 0.5:
            # Keeps the number of travelers to each neighbor.
            values[HIDDEN_INITIAL] += math.log(after / before)
        return 0.0
    if before == after or not space.free[CLUSTER]:
        return 0.0
    chance = cluster_chance(space, values) / 2  # that a new node is proposed as a cluster
    if after:
        values[CLUSTER] = rng.random() < chance
    log_chance = math.log(chance if values[CLUSTER] else 1 - chance)
    if after:
        return -log_chance
    values[CLUSTER] = 0
    return log_chance


@inlined
def trade_leaks(
    space: Space, values: FloatArray, widespread: bool, rng: np.random.Generator
) -> float:
    """A widespread source that comes or goes may take over the regions' leak, or hand it back."""
    if not (space.free[LEAK] and space.free[HIDDEN_LEAK]) or rng.random() > _P_TRADED:
        return 0.0
    # Whichever of the two loses its cases is drawn afresh from its prior.
    giver, taker = (LEAK, HIDDEN_LEAK) if widespread else (HIDDEN_LEAK, LEAK)
    lost, fresh = (values[taker] - space.center[taker]) / space.spread[taker], rng.standard_normal()
    values[taker], values[giver] = values[giver], space.center[giver] + space.spread[giver] * fresh
    return (fresh**2 - lost**2) / 2 + math.log(space.spread[giver] / space.spread[taker])
