"""Thresholds for the discriminators, from outbreaks simulated without a hidden source."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.statistics import HIGHEST_CHAUVENET, mid_body, tail_end

DISCRIMINATORS = ("ks", "chauvenet", "chauvenet_density")
_FALSE_ALARM = 0.025  # for each of the two discriminators, over all regions together


def checked_thresholds(given: Any, hidden: bool) -> dict[str, float]:
    names = (*DISCRIMINATORS, "p_neighbor") if hidden else DISCRIMINATORS
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not set(given) <= set(names):
        raise InputError(
            f"thresholds must map some of {', '.join(names)} to numbers; got {given!r}."
        )
    for name, value in given.items():
        if not (isinstance(value, Real) and np.isfinite(float(value))):
            raise InputError(f"thresholds: {name} must be a number; got {value!r}.")
    if not 0 < given.get("p_neighbor", 0.5) < 1:
        raise InputError(f"thresholds: p_neighbor must lie between 0 and 1; got {given!r}.")
    return {name: float(value) for name, value in given.items()}


def limits_of(replicates: Iterable[FloatArray]) -> dict[str, FloatArray]:
    """The thresholds, from z-scores as (time, region) that have no source in them."""
    ks, chauvenet = np.swapaxes([(mid_body(z), tail_end(z)) for z in replicates], 0, 1)
    # Half the mean square of z, on a log scale that tames its tail. A region that the
    # simulations never reach has z = 0, and must not be held to more than z ~ N(0, 1) meets.
    excess = np.log(np.fmax(HIGHEST_CHAUVENET - chauvenet, 0.5))
    return {
        "ks": _family_limit(np.nan_to_num(ks)),
        "chauvenet": HIGHEST_CHAUVENET - np.exp(_family_limit(excess)),
    }


def _family_limit(statistic: FloatArray) -> FloatArray:
    """Westfall and Young's limit on the largest of the regions' standardized statistics."""
    center, spread = statistic.mean(axis=0), statistic.std(axis=0)
    spread = np.maximum(spread, max(np.median(spread), 0.05))
    largest = ((statistic - center) / spread).max(axis=1)
    return center + spread * np.quantile(largest, 1 - _FALSE_ALARM)
