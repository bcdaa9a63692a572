"""Departures from the model that are not a hidden source."""

from typing import NamedTuple

import numpy as np

from bayesdisc.epidemic.travel import law_traffic, travel_rates
from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray, IntArray


class Anomaly(NamedTuple):
    cause: str  # as `Result.summary` names it
    regions: tuple[int, ...]  # empty when it touches all alike
    start: int  # it touches the new cases of the rows after `start`, up to `end`
    end: int
    factor: float = np.nan


def change_transmission(
    alpha: FloatArray, regions: int, factor: float, share: float, rng: np.random.Generator
) -> tuple[FloatArray, Anomaly]:
    """`alpha` is (day, node). One region's is multiplied for a run of days."""
    length = max(round(share * len(alpha)), 1)
    region, start = int(rng.integers(regions)), int(rng.integers(len(alpha) - length + 1))
    changed = alpha.copy()
    changed[start : start + length, region] *= factor
    return changed, Anomaly("local_transmission", (region,), start, start + length, factor)


def pick_link(links: IntArray, rng: np.random.Generator) -> tuple[int, int]:
    pairs = np.argwhere(np.triu(links))
    if not len(pairs):
        raise InputError(
            "travel_change needs a link between two regions, and this network has none. "
            "Raise regions or mean_degree."
        )
    one, other = np.ravel(rng.choice(pairs)).tolist()
    return one, other


def changed_travel(
    links: IntArray, gamma: float, link: tuple[int, int], factor: float, diverted: bool
) -> FloatArray:
    """Diverted trips come out of those on other links; extra trips are added to them."""
    factors = np.ones(links.shape)
    factors[link] = factors[link[::-1]] = factor
    if diverted:
        return travel_rates(law_traffic(links) * factors, gamma)
    return travel_rates(law_traffic(links), gamma) * factors
