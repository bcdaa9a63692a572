"""How large a hidden source the counts leave room for, beside each region.

Each of some posterior draws is given a hidden link to the region and a size. The likelihood
ratio to the draw as it was, averaged over the draws, is the Bayes factor of such a hidden source.
"""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayesdisc.models.graph_mcmc.batches import score_parts
from bayesdisc.models.graph_mcmc.kernels import (
    AnyKernel,
    Kernel,
    Surrogate,
    make_surrogate,
    people_per_case,
    predict,
)
from bayesdisc.models.graph_mcmc.space import State
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.models.metapopulation.state import (
    CLUSTER,
    HIDDEN_INITIAL,
    SEEDED,
    WIDESPREAD,
    is_widespread,
)
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.thinning import Allowance, evenly

_RULED_OUT = np.log(20)  # a Bayes factor that is conventionally strong evidence
_SIZES = 3.0 ** np.arange(-1, 20)  # a third of a person, to a billion
_FAR_BELOW = 25.0  # past the best size, a fall this deep ends the search
_HALVINGS = 2  # of the last step in size, which leaves it within a third
_DRAWS = Allowance(most=40, up_to=10, fewest=4)  # each is scored at every size, in every region
_MOST_EXACT_REGIONS = 25  # beyond, the exact moments are too slow for this search
_LONGEST_APPROXIMATED = 2.0  # days between reports


def quicker_kernel(inputs: NetworkInputs) -> Surrogate | None:
    """The surrogate, where it is as good as the exact kernel or that one costs too much."""
    data = inputs.observations
    if inputs.specification.noisy:
        return make_surrogate(inputs)
    if not isinstance(data, Levels) or inputs.n_regions <= _MOST_EXACT_REGIONS:
        return None
    return make_surrogate(inputs) if data.intervals.max() <= _LONGEST_APPROXIMATED else None


def largest_unseen(
    kernel: Kernel, states: Sequence[State], quicker: Surrogate | None = None
) -> xr.Dataset:
    """By region: the infectious people on the first day, and the travelers that they send it."""
    n_regions, searching = len(states[0].links) - 1, quicker or kernel
    draws = evenly(states, min(_DRAWS.draws(n_regions), len(states)))
    fitted = _log_likelihoods(searching, draws)
    sizes, arrivals = np.empty((2, n_regions))
    for region in range(n_regions):
        planted = [_planted(draw, region) for draw in draws]
        sizes[region] = _largest_size(searching, planted, fitted)
        leaving = [predict(kernel, *each).hidden_travel[region] for each in planted[::4]]
        arrivals[region] = sizes[region] * np.median(leaving)
    return xr.Dataset(
        {"missed_infectious": ("region", sizes), "missed_arrivals": ("region", arrivals)}
    )


def _log_likelihoods(kernel: AnyKernel, states: Sequence[State]) -> FloatArray:
    links, values = map(np.array, zip(*states, strict=True))
    parts = np.zeros((len(states), 2))
    score_parts(kernel, links, values, len(states), parts)
    return parts.sum(axis=1)


def _planted(draw: State, region: int) -> State:
    planted = draw.copy()
    planted.links[-1, region] = planted.links[region, -1] = 1
    planted.values[[SEEDED, WIDESPREAD, CLUSTER]] = 1, is_widespread(*draw), 0
    return planted


def _largest_size(kernel: AnyKernel, planted: list[State], fitted: FloatArray) -> float:
    """Infinite if the counts say nothing against any size."""
    per_case = [np.log(people_per_case(kernel, each.values)) for each in planted]

    def evidence(size: float) -> float:
        for each, log_people in zip(planted, per_case, strict=True):
            each.values[HIDDEN_INITIAL] = math.log(size) - log_people
        ratios = np.fmax(_log_likelihoods(kernel, planted) - fitted, -np.inf)  # NaN too
        return float(np.logaddexp.reduce(ratios) - np.log(len(ratios)))

    curve: list[float] = []
    for size in _SIZES:
        curve.append(evidence(size))
        if curve[-1] < min(max(curve), 0) - _FAR_BELOW:
            break
    # Where the link itself fits badly, sizes are held against the best of them. These draws
    # cannot rearrange their links around it, as a fit would, and so cannot be trusted to
    # rule it out.
    limit = min(max(curve), 0) - _RULED_OUT
    last = max(index for index, value in enumerate(curve) if value >= limit)
    if last == len(_SIZES) - 1:
        return np.inf
    low, high = _SIZES[last : last + 2]
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if evidence(middle) >= limit else (low, middle)
    return float(high)
