"""A cheap first look at a proposed graph, which turns most hopeless ones away.

Weighted by a tent φ(t), the equation of the mean, dI/dt = (α − β − γ) I + γ × inflow,
becomes a balance between sums of the counts that are computed once. A graph that upsets a
region's balance in a dozen such windows will not fit. This is the first stage of delayed
acceptance (Christen and Fox 2005): the second stage undoes its bias exactly.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.errors import InputError
from bayesdisc.inference.simd import DOZEN, aligned, fill_dozen, load_dozen, store, total
from bayesdisc.inference.state import rates
from bayesdisc.inference.travel_kernel import Travel, find_routes, make_travel
from bayesdisc.jit import kernel
from bayesdisc.model.blueprint import Blueprint
from bayesdisc.model.observations import Levels, to_levels

# Rows of `sums`: ∫ φ I, ∫ φ' I, then ∫ φ² I, ∫ φ φ' I and ∫ φ'² I for the noise, then scratch.
_LEVEL, _SLOPE, _LEVEL_NOISE, _CROSS_NOISE, _SLOPE_NOISE, _USABLE, _INFLOW = range(7)
TRUST = 0.7
_BENEFIT_OF_DOUBT = 1.0


class Screen(NamedTuple):
    converted: bool  # the levels are α I
    sampled: bool  # ... with the Poisson noise of new cases
    travel: Travel
    sums: FloatArray  # (7, node, window)
    misfits: FloatArray  # (2, node): of the current state, and of the proposed one
    trust: FloatArray  # (1,): the weight of the misfits; below 1, as the windows overlap


def make_screen(blueprint: Blueprint) -> Screen:
    data, n = blueprint.observations, blueprint.n_regions
    sums = aligned(7, n + 1, DOZEN)
    # Counts that give no successive levels leave the sums empty, and every graph passes.
    with suppress(InputError):
        _fill_sums(data if isinstance(data, Levels) else to_levels(blueprint.reports, None), sums)
    return Screen(
        converted=blueprint.reports.kind != "prevalence",
        sampled=not isinstance(data, Levels),
        travel=make_travel(n, blueprint.traffic),
        sums=sums,
        misfits=np.zeros((2, n + 1)),
        trust=np.array([TRUST]),
    )


def _fill_sums(levels: Levels, sums: FloatArray) -> None:
    days = np.r_[0, np.cumsum(levels.intervals)]
    # Short windows come first, where the outbreak changes fastest.
    rows = np.rint(np.linspace(0, 1, DOZEN + 2) ** 1.5 * (len(days) - 1)).astype(int)
    knots = days[np.unique(rows)]
    tents = np.array([np.interp(days, knots, peak) for peak in np.eye(len(knots))])[1:-1]
    height, slope = (tents[:, 1:] + tents[:, :-1]) / 2, np.diff(tents) / levels.intervals
    exposure = (levels.level[1:] + levels.level[:-1]) / 2 * levels.intervals[:, None]
    noisy = exposure + 0.3  # an empty window is uncertain too
    by_window = sums[:, :-1, : len(tents)].transpose(0, 2, 1)
    by_window[_LEVEL], by_window[_SLOPE] = height @ exposure, slope @ exposure
    by_window[_LEVEL_NOISE] = height**2 @ noisy
    by_window[_CROSS_NOISE] = (height * slope) @ noisy
    by_window[_SLOPE_NOISE] = slope**2 @ noisy
    by_window[_USABLE] = height @ ~levels.seen < 0.2 * height.sum(axis=1, keepdims=True)


@kernel
def measure(screen: Screen, form: int, links: np.ndarray, values: FloatArray, row: int) -> None:
    """Put each region's misfit, half its squared standardized imbalance, in `misfits[row]`."""
    alpha, beta, gamma = rates(values, form)
    travel, sums, n = screen.travel, screen.sums, len(links)
    size = n * DOZEN
    find_routes(travel, links, values)
    for i in range(n):
        store(sums, _INFLOW * size + i * DOZEN, fill_dozen(0.0))
    for i in range(n - 1):
        level = load_dozen(sums, _LEVEL * size + i * DOZEN)
        for route in range(travel.n_routes[i]):
            at = _INFLOW * size + travel.destinations[i, route] * DOZEN
            store(sums, at, load_dozen(sums, at) + travel.shares[i, route] * level)
    net = alpha - beta - gamma
    noise = (alpha if screen.converted else 1.0) * (alpha + beta + 2 * gamma)
    noise += screen.sampled * (net * net + gamma * gamma / 2)
    for i in range(n - 1):
        at = i * DOZEN
        imbalance = load_dozen(sums, _SLOPE * size + at) + net * load_dozen(sums, at)
        imbalance += gamma * load_dozen(sums, _INFLOW * size + at)
        variance = noise * load_dozen(sums, _LEVEL_NOISE * size + at) + 1e-9
        if screen.sampled:
            variance += 2 * net * load_dozen(sums, _CROSS_NOISE * size + at)
            variance += load_dozen(sums, _SLOPE_NOISE * size + at)
        usable = load_dozen(sums, _USABLE * size + at)
        screen.misfits[row, i] = total(usable * imbalance * imbalance / variance) / 2


@kernel
def first_look(screen: Screen, links: np.ndarray, new_links: np.ndarray, power: float) -> float:
    """The log of the first stage's ratio. Swapping the two states changes its sign.

    The hidden node's neighbors are left out, because its prevalence is not in the counts.
    """
    hidden, gain = len(links) - 1, 0.0
    for i in range(hidden):
        if not (links[hidden, i] or new_links[hidden, i]):
            gain += screen.misfits[0, i] - screen.misfits[1, i]
    gain *= screen.trust[0] * power
    return np.sign(gain) * max(abs(gain) - _BENEFIT_OF_DOUBT, 0.0)
