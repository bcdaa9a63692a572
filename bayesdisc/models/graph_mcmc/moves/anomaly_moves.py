"""Proposals that change the competing causes in place; each returns its log Hastings ratio.

The sampler's prior covers only the switches. A detail's prior is in the ratio of the moves that
change it, and a switch that turns on draws its details afresh, so those of an idle cause play
no part.
"""

import math

import numpy as np

from bayesdisc.models.graph_mcmc.moves.graph_moves import NO_MOVE, pick, pick_weighted
from bayesdisc.models.metapopulation.anomalies import (
    DIVERTED_TRIPS,
    EXTRA_TRIPS,
    IRREGULAR,
    LOCAL,
    LOCAL_LENGTH,
    LOCAL_START,
    TRAVEL,
    TRAVEL_PARTNER,
)
from bayesdisc.models.metapopulation.state import anomaly, anomaly_index
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import kernel

# One uniform number picks the way: a fresh draw below the first, a shift of the start alone below
# the second, and the other kind of travel above the third. They affect only how fast chains mix.
_REDRAWN_BELOW, _END_STAYS_BELOW, _OTHER_KIND_ABOVE = 0.25, 0.75, 0.85
_LONGEST_SHIFT = 8  # places along a list; shifts are uniform in their logarithm


@kernel
def _n_details(switch: int) -> int:
    return TRAVEL - LOCAL - 1 if switch == LOCAL else max(IRREGULAR - switch - 1, 0)


@kernel
def toggle(
    chances: FloatArray, switches: IntArray, n: int, values: FloatArray, rng: np.random.Generator
) -> float:
    """`chances` is (variable, choice)."""
    switch, region = switches[pick(len(switches), rng)], pick(n, rng)
    kinds = 2 if switch == TRAVEL else 1
    if anomaly(values, switch, region):
        values[anomaly_index(values, switch, region)] = 0
        return -math.log(kinds)
    values[anomaly_index(values, switch, region)] = 1 + pick(kinds, rng)
    for detail in range(switch + 1, switch + 1 + _n_details(switch)):
        values[anomaly_index(values, detail, region)] = pick_weighted(chances[detail], rng)
    return math.log(kinds)


@kernel
def reshape(
    chances: FloatArray, links: np.ndarray, values: FloatArray, rng: np.random.Generator
) -> float:
    """Change a detail of one of the causes that are on."""
    n, count, switch, region = len(links) - 1, 0, -1, -1
    for i in range(n):
        for each in (LOCAL, TRAVEL):
            if anomaly(values, each, i):
                count += 1
                if count == 1 or pick(count, rng) == 0:
                    switch, region = each, i
    if count == 0:
        return NO_MOVE
    detail, way = switch + 1 + pick(_n_details(switch), rng), rng.random()
    if switch == TRAVEL and way > _OTHER_KIND_ABOVE:
        at = anomaly_index(values, TRAVEL, region)
        values[at] = EXTRA_TRIPS + DIVERTED_TRIPS - values[at]
        return 0.0
    if way < _REDRAWN_BELOW or detail == TRAVEL_PARTNER:
        values[anomaly_index(values, detail, region)] = pick_weighted(chances[detail], rng)
        return 0.0
    distance = int(_LONGEST_SHIFT ** rng.random()) * (1 if rng.random() < 0.5 else -1)
    ratio = _shift(chances, values, detail, region, distance)
    if detail == LOCAL_START and way < _END_STAYS_BELOW:
        ratio += _shift(chances, values, LOCAL_LENGTH, region, -distance)
    return ratio


@kernel
def _shift(
    chances: FloatArray, values: FloatArray, detail: int, region: int, distance: int
) -> float:
    old = anomaly(values, detail, region)
    if not 0 <= old + distance < chances.shape[1] or chances[detail, old + distance] == 0:
        return NO_MOVE
    values[anomaly_index(values, detail, region)] = old + distance
    return math.log(chances[detail, old + distance] / chances[detail, old])


@kernel
def same_effects(links: np.ndarray, values: FloatArray, new_values: FloatArray) -> bool:
    """Do the causes differ only in exceptions between nodes that have no link?"""
    for region in range(len(links) - 1):
        linked = False
        for each in (values, new_values):
            if anomaly(each, TRAVEL, region):
                linked |= links[region, anomaly(each, TRAVEL_PARTNER, region)] > 0
        for variable in range(IRREGULAR + 1):
            changed = anomaly(values, variable, region) != anomaly(new_values, variable, region)
            if changed and (linked or not TRAVEL <= variable < IRREGULAR):
                return False
    return True
