"""Where the links are known: the rates that balance the regions' changes, and who is left over.

A large network of large counts is fitted so sharply that a chain from a random start spends its
tuning on hidden links that make up for the wrong rates.
"""

from typing import NamedTuple

import numpy as np

from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.numerics.arrays import FloatArray

_REWEIGHTINGS = 20  # of iteratively reweighted least squares; each is cheap
_LEAST_EXCESS = 5.0  # standard deviations
_SHARES = 0.02, 0.3  # of the largest excess; a start keeps the regions above a random one


class Regression(NamedTuple):
    growth: float  # α − β
    gamma: float
    event_rate: float  # α + β + 2γ
    excess: FloatArray  # by region: early cases from no known source, where they stand out


def regress_changes(data: Levels, routing: FloatArray) -> Regression:
    """Regress each change on the region's own cases and its net inflow, discounting misfits."""
    change = np.diff(data.level, axis=0)
    exposure = (data.level[1:] + data.level[:-1]) / 2 * data.intervals[:, None]
    # An interval's exposure holds its own noise, so the level before it serves as an instrument.
    columns, instruments = (_own_and_inflow(each, routing) for each in (exposure, data.level[:-1]))
    trust = np.ones(change.shape[1])
    for _ in range(_REWEIGHTINGS):
        weighted = (instruments * (trust / (instruments[..., 0] + 1))[..., None]).reshape(-1, 2).T
        rates = np.linalg.lstsq(weighted @ columns.reshape(-1, 2), weighted @ change.ravel())[0]
        residuals = change - columns @ rates
        misfit = (residuals**2).sum(axis=0) / (exposure + 1).sum(axis=0)
        event_rate = max(float(np.median(misfit[exposure.any(axis=0)])), 1e-3)
        trust = 1 / (1 + (misfit / event_rate) ** 2)
    early = slice(max(len(change) // 3, 1))
    excess, spread = (
        residuals[early].sum(axis=0),
        np.sqrt(event_rate * exposure[early].sum(axis=0) + 1),
    )
    standing_out = np.where(excess > _LEAST_EXCESS * spread, excess, 0.0)
    reached_by_no_route = ~routing.any(axis=0) & (data.level[0] == 0) & data.level.any(axis=0)
    standing_out[reached_by_no_route] = max(standing_out.max(), 1.0)
    return Regression(rates[0], max(rates[1], 1e-3), event_rate, standing_out)


def _own_and_inflow(level: FloatArray, routing: FloatArray) -> FloatArray:
    return np.stack([level, level @ routing - level * routing.sum(axis=1)], axis=-1)


def likely_neighbors(regression: Regression, rng: np.random.Generator) -> np.ndarray:
    """The threshold is random, so that chains still start apart where the counts are unclear."""
    return regression.excess > np.exp(rng.uniform(*np.log(_SHARES))) * regression.excess.max()
