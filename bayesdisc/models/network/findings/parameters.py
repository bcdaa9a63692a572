"""The rates in the terms that users know, before and after the counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.priors import infection_rate
from bayesdisc.models.priors import NOISE
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.parameters import beside_priors

RATE_ROLES = ("transmission", "beta", "gamma")
_PRIOR_DRAWS = 2000  # enough for the ends of a 90% interval


def prior_draws(inputs: NetworkInputs, rng: np.random.Generator) -> xr.Dataset:
    """Draws of the rates and the noise that are not fixed, as ArviZ's `prior` group."""
    priors = [inputs.priors[role] for role in RATE_ROLES + NOISE if role in inputs.priors]
    named = {prior.name: np.resize(prior.draw(_PRIOR_DRAWS, rng), _PRIOR_DRAWS) for prior in priors}
    quantities = _quantities(inputs, named)
    varying = {name: draws for name, draws in (named | quantities).items() if np.ptp(draws) > 0}
    return xr.Dataset(
        {
            name: (("chain", "draw"), varying[name][None])
            for name in (*named, "alpha")
            if name in varying
        },
        {"chain": [0], "draw": np.arange(_PRIOR_DRAWS)},
    )


def parameter_table(
    inputs: NetworkInputs, posterior: xr.Dataset, prior: xr.Dataset, estimate: xr.Dataset
) -> pd.DataFrame:
    """`estimate` is the posterior, whose median is given, or its mode."""
    after, before, best = (_quantities(inputs, each) for each in (posterior, prior, estimate))
    for name in NOISE:
        if name in posterior and name in prior:
            after[name], before[name], best[name] = (
                np.ravel(each[name]) for each in (posterior, prior, estimate)
            )
    return beside_priors(after, before, best)


def _quantities(inputs: NetworkInputs, named: Mapping[Any, Any]) -> dict[str, FloatArray]:
    priors = [inputs.priors[role] for role in RATE_ROLES]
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
