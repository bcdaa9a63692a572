"""The inputs of a finished fit, from the settings that its result carries."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.stats import norm

from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.priors import prior_or_default
from bayesdisc.models.metapopulation.specification import PRESETS, Specification
from bayesdisc.models.priors import NOISE, Prior, as_prior, saved_prior
from bayesdisc.models.protocol import Saved
from bayesdisc.numerics.arrays import FloatArray

_TRANSMISSION = ("alpha", "reproduction_number", "growth_rate")
_OF_THE_HIDDEN_SOURCE = ("hidden_initial", "hidden_transmission", "hidden_leak", "history")
# The first release's surveillance model lacked these. It is today's with each at zero.
_ADDED = ("growth_spread", "reporting_spread", "leak", "sporadic_cases", "hidden_leak", "history")
_ARRAYS = ("links", "travel", "adjacency", "populations", "imported")


def restored_inputs(result: Saved) -> NetworkInputs:
    """A user's own distributions are not saved, so they are missing from its `priors`."""
    settings = result.settings
    priors = {
        "transmission" if name in _TRANSMISSION else name: prior
        for name in settings["priors"]
        if (prior := saved_prior(name, settings))
    }
    if settings["specification"].get("noisy"):
        priors |= {name: as_prior(name, 0) for name in _ADDED if name not in settings["priors"]}
    links, travel, adjacency, populations, imported = (
        None if settings.get(name) is None else np.array(settings[name], float) for name in _ARRAYS
    )
    return NetworkInputs(
        result.cases,
        Specification(settings["model"], **settings["specification"]),
        priors,
        None if links is None else links.astype(np.int64),
        travel,
        adjacency,
        populations,
        imported,
    )


def refit_arguments(
    result: Saved, settable: Collection[str], same_reporting: bool
) -> dict[str, Any]:
    """Arguments of `discover`: the result's model, thresholds, adjacency and priors.

    What the user knew of the noise would be false of other reporting, and is then left out.
    """
    preset = asdict(PRESETS[result.settings["model"]])
    arguments = {"model": result.settings["model"]} | {
        name: value
        for name, value in result.settings["specification"].items()
        if name in settable and not np.array_equal(value, preset.get(name, ()))
    }
    if result.settings["thresholds"]:
        arguments["thresholds"] = result.settings["thresholds"]
    if result.settings["estimate"] != "posterior":
        arguments["estimate"] = result.settings["estimate"]
    for name in ("alpha", "reproduction_number", "growth_rate", "beta", "gamma"):
        if name in result.settings["priors"]:
            known = _range(_rate_prior(result, name))
            if name == "growth_rate":
                name, known = "doubling_time", np.log(2) / known[::-1]
            arguments[name] = known.tolist()
    if result.settings.get("adjacency") is not None:
        arguments["adjacency"] = result.settings["adjacency"]
    priors = _own_priors(result, _OF_THE_HIDDEN_SOURCE + (NOISE if same_reporting else ()))
    return arguments | ({"priors": priors} if priors else {})


def _own_priors(result: Saved, names: tuple[str, ...]) -> dict[str, Any]:
    """Those that are not the default, as ranges. A zero turns a kind of noise off."""
    priors: dict[str, Any] = {}
    for name in names:
        if (kept := result.settings.get("prior_parameters", {}).get(name)) is None:
            continue
        if str(prior := Prior(name, *kept)) == "0":
            if name != "weekday_spread":  # the model turns it off, and then refuses the name
                priors[name] = 0
        elif prior != prior_or_default(name, None, result.cases.kind == "prevalence"):
            priors[name] = _range(prior).tolist()
    return priors


def _rate_prior(result: Saved, name: str) -> Prior:
    """Of a distribution of the user's, and in older files, only draws are kept."""
    if kept := result.settings.get("prior_parameters", {}).get(name):
        return Prior(name, *kept)
    band = result.parameters().loc[name, ["prior_lower", "prior_upper"]]
    low, high = np.log(band.to_numpy(dtype=float))
    return Prior(name, (low + high) / 2, (high - low) / (2 * norm.ppf(0.95)))


def _range(prior: Prior) -> FloatArray:
    return np.exp(prior.center + prior.spread * norm.ppf([0.025, 0.975]))
