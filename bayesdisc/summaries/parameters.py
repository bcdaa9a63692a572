"""The rates in the terms that users know, and what the counts taught about each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.models.metapopulation.inputs import Blueprint
from bayesdisc.models.priors import NOISE, infection_rate
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.bands import QUANTILES, band

RATE_ROLES = ("transmission", "beta", "gamma")
_BARELY_NARROWER = 0.75
# Outside these, a fitted value more likely reflects noise in the reports than the disease.
_PLAUSIBLE = {
    "infectious_period": (1.0, 365.0, "an infectious period of {:.2g} days"),
    "reproduction_number": (0.05, 25.0, "a reproduction number of {:.2g}"),
    "gamma": (0.0, 1.0, "{:.2g} trips a day for each infectious person"),
}


def prior_draws(blueprint: Blueprint, rng: np.random.Generator) -> xr.Dataset:
    """Draws of the rates and the noise that are not fixed, as ArviZ's `prior` group."""
    priors = [blueprint.priors[role] for role in RATE_ROLES + NOISE if role in blueprint.priors]
    named = {prior.name: np.resize(prior.draw(2000, rng), 2000) for prior in priors}
    quantities = _quantities(blueprint, named)
    varying = {name: draws for name, draws in (named | quantities).items() if np.ptp(draws) > 0}
    return xr.Dataset(
        {
            name: (("chain", "draw"), varying[name][None])
            for name in (*named, "alpha")
            if name in varying
        },
        {"chain": [0], "draw": np.arange(2000)},
    )


def parameter_table(
    blueprint: Blueprint, posterior: xr.Dataset, prior: xr.Dataset, estimate: xr.Dataset
) -> pd.DataFrame:
    """`estimate` is the posterior, whose median is given, or its mode."""
    after, before, best = (_quantities(blueprint, each) for each in (posterior, prior, estimate))
    for name in NOISE:
        if name in posterior and name in prior:
            after[name], before[name], best[name] = (
                np.ravel(each[name]) for each in (posterior, prior, estimate)
            )
    return beside_priors(after, before, best)


def beside_priors(
    after: Mapping[str, FloatArray], before: Mapping[str, FloatArray], best: Mapping[str, Any]
) -> pd.DataFrame:
    """A row for each quantity, from its posterior draws, its prior draws and its estimate."""
    rows = {}
    for name, draws in after.items():
        row: dict[str, Any] = {"estimate": np.median(best[name])}
        row["lower"], row["upper"] = np.quantile(draws, QUANTILES[1:])
        row |= band("prior", before[name])
        rows[name] = row | {"source": _source(draws, before[name], signed=name == "growth_rate")}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


def implausible(table: pd.DataFrame) -> list[str]:
    fitted = table.loc[table["source"] != "fixed", "estimate"]
    return [
        wording.format(fitted[name])
        for name, (low, high, wording) in _PLAUSIBLE.items()
        if name in fitted and not low <= fitted[name] <= high
    ]


def _quantities(blueprint: Blueprint, named: Mapping[Any, Any]) -> dict[str, FloatArray]:
    priors = [blueprint.priors[role] for role in RATE_ROLES]
    transmission, beta, gamma = np.broadcast_arrays(
        *(np.ravel(named[p.name] if p.name in named else np.exp(p.center)) for p in priors)
    )
    alpha = infection_rate(priors[0].name, transmission, beta)
    return {
        "alpha": alpha,
        "beta": beta,
        "gamma": gamma,
        "infectious_period": 1 / beta,
        "reproduction_number": alpha / beta,
        "growth_rate": alpha - beta,
    }


def _source(after: FloatArray, before: FloatArray, signed: bool) -> str:
    """Is the value "fixed", from the "data", or only repeating its "prior"?"""
    if np.ptp(before) <= 1e-12 * np.abs(before).max():
        return "fixed"
    if not signed:
        after, before = np.log(after), np.log(before)
    (low, middle, high), (old_low, old_middle, old_high) = (
        np.quantile(draws, [0.1, 0.5, 0.9]) for draws in (after, before)
    )
    width = old_high - old_low
    unmoved = high - low > _BARELY_NARROWER * width and abs(middle - old_middle) < width / 4
    return "prior" if unmoved else "data"
