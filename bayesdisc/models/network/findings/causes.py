"""What the posterior says of the causes that compete with a hidden source."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayesdisc.cases.selection import show_time
from bayesdisc.models.graph_mcmc.kernels import Prediction
from bayesdisc.models.graph_mcmc.space import State
from bayesdisc.models.metapopulation import anomalies as a
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.state import anomalies_of
from bayesdisc.numerics.arrays import BoolArray, FloatArray
from bayesdisc.summaries.bands import band
from bayesdisc.summaries.verdicts import PROBABILITIES

_WORTH_DESCRIBING = 0.5  # a cause is put in words when it is likelier than not


def describe_causes(
    inputs: NetworkInputs, states: Sequence[State], predictions: Sequence[Prediction]
) -> xr.Dataset:
    """Each cause's probability by region, its details in words, and transmission over time."""
    choices = anomalies_of(np.array([state.values for state in states])).astype(np.int64)
    links = np.array([state.links[:-1, :-1] for state in states])
    excepted = _excepted_links(choices, links | (inputs.unlisted_routes > 0))
    present = {
        "local_transmission": choices[:, a.LOCAL] > 0,
        "travel": excepted.any(axis=2) | excepted.any(axis=1),
        "reporting": choices[:, a.IRREGULAR] > 0,
    }
    odd = inputs.observations.seen & (np.mean([each.usual for each in predictions], 0) < 0.5)
    details = []
    for region in range(inputs.n_regions):
        words = []
        if present["local_transmission"][:, region].mean() >= _WORTH_DESCRIBING:
            words.append(_local_change(inputs, choices[:, :, region]))
        if present["travel"][:, region].mean() >= _WORTH_DESCRIBING:
            words.append(_travel_change(inputs, choices, excepted, region))
        if present["reporting"][:, region].mean() >= _WORTH_DESCRIBING:
            words.append(f"reports held back or in batches: about {odd[:, region].sum()}")
        details.append("; ".join(words))
    by_region = {PROBABILITIES[name]: present[name].mean(0) for name in inputs.specification.causes}
    by_region["cause_detail"] = np.array(details, dtype=object)
    by_time = band("transmission", np.array([each.alpha for each in predictions]))
    return xr.Dataset(
        {name: ("region", values) for name, values in by_region.items()}
        | {name: ("time", values) for name, values in by_time.items()}
    )


def _excepted_links(choices: np.ndarray, links: np.ndarray) -> BoolArray:
    """(draw, region, partner): has the region an exception on a link to that other region?"""
    partners = choices[:, a.TRAVEL_PARTNER, :, None] == np.arange(choices.shape[-1])
    return partners & (choices[:, a.TRAVEL, :, None] > 0) & (links > 0)


def _local_change(inputs: NetworkInputs, choices: np.ndarray) -> str:
    choices = choices[choices[:, a.LOCAL] > 0]
    factors = a.LOCAL_FACTORS[choices[:, a.LOCAL_SIZE]]
    # Faster for a while looks like slower for the rest; describe the likelier of the two.
    likelier = (factors > 1) == (np.median(factors) > 1)
    starts, lengths = choices[likelier, a.LOCAL_START], choices[likelier, a.LOCAL_LENGTH]
    ends = np.median(starts), np.median(starts + lengths - 1)
    at = inputs.design.steps.searchsorted(ends).clip(max=len(inputs.times) - 1)
    first, last = map(show_time, inputs.times[at])
    return f"transmission {_times(factors[likelier])} from about {first} to {last}"


def _travel_change(
    inputs: NetworkInputs, choices: np.ndarray, excepted: BoolArray, region: int
) -> str:
    draws, owners, partners = np.nonzero(excepted)
    others = np.where(owners == region, partners, np.where(partners == region, owners, -1))
    other = Counter(others[others >= 0].tolist()).most_common(1)[0][0]
    if inputs.unlisted_routes[region, other]:
        return f"traffic with {inputs.cases.regions[other]}, which the given routes lack"
    sizes = choices[draws, a.TRAVEL_SIZE, owners][others == other]
    return f"traffic with {inputs.cases.regions[other]} {_times(a.TRAVEL_FACTORS[sizes])}"


def _times(factors: FloatArray) -> str:
    return f"{np.median(factors):.2g} times the usual"
