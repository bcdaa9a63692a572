"""One interface to the compiled likelihoods."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.inference.count_kernel import (
    CountKernel,
    coarseness,
    count_log_likelihood,
    count_pointwise,
    count_predictions,
    make_coarse_kernel,
    make_count_kernel,
)
from bayesdisc.inference.midpoint_kernel import (
    MidpointKernel,
    make_midpoint_kernel,
    midpoint_log_likelihood,
)
from bayesdisc.inference.moment_kernel import (
    MomentKernel,
    make_moment_kernel,
    moment_log_likelihood,
    moment_predictions,
)
from bayesdisc.inference.state import GAMMA, form_of
from bayesdisc.inference.travel_kernel import hidden_shares, make_travel
from bayesdisc.jit import KERNEL_OPTIONS
from bayesdisc.model.blueprint import Blueprint
from bayesdisc.model.observations import Levels, Totals

Kernel = MomentKernel | CountKernel
_EVALUATORS: dict[type, Any] = {
    MomentKernel: moment_log_likelihood,
    CountKernel: count_log_likelihood,
    MidpointKernel: midpoint_log_likelihood,
}


class Prediction(NamedTuple):
    """What one state expects of each report, given the earlier ones."""

    mean: FloatArray  # (time, region)
    variance: FloatArray
    hidden: FloatArray  # (2, time): mean and variance of the hidden prevalence
    log_likelihood: FloatArray  # (time,)
    hidden_travel: FloatArray  # (region,): the daily rate at which a hidden person goes there


def make_kernel(blueprint: Blueprint, data: Levels | Totals | None = None) -> Kernel:
    """A kernel for the blueprint's observations, or for others like them."""
    data = blueprint.observations if data is None else data
    form = form_of(blueprint)
    travel = make_travel(blueprint.n_regions, blueprint.traffic)
    if isinstance(data, Levels):
        return make_moment_kernel(data, blueprint.specification, form, travel)
    return make_count_kernel(data, blueprint.specification, form, travel)


def make_scout(blueprint: Blueprint) -> MidpointKernel | CountKernel:
    """A faster, approximate kernel, whose `leniency` can be raised for the first search."""
    data, spec = blueprint.observations, blueprint.specification
    travel = make_travel(blueprint.n_regions, blueprint.traffic)
    if isinstance(data, Levels):
        return make_midpoint_kernel(data, spec, form_of(blueprint), travel)
    return make_coarse_kernel(data, spec, form_of(blueprint), travel)


def worth_approximating(blueprint: Blueprint) -> bool:
    """Is the scout close to the exact kernel, or the exact one too slow to explore with?"""
    data = blueprint.observations
    if isinstance(data, Totals):
        return blueprint.links is None and coarseness(data) > 1
    close = bool(data.seen.all() and data.intervals.max() <= 2)
    return blueprint.specification.moments == "exact" and (close or blueprint.n_regions > 25)


def log_likelihood(kernel: Any, links: np.ndarray, values: FloatArray) -> float:
    return _EVALUATORS[type(kernel)](kernel, links, values)


@overload(log_likelihood, jit_options=KERNEL_OPTIONS, strict=False)  # type: ignore[arg-type]
def _compiled_log_likelihood(kernel: Any, links: Any, values: Any) -> Any:
    evaluate = _EVALUATORS[kernel.instance_class]
    return lambda kernel, links, values: evaluate(kernel, links, values)


def predict(kernel: Kernel, links: np.ndarray, values: FloatArray) -> Prediction:
    log_likelihood(kernel, links, values)
    leaving = np.exp(values[GAMMA]) * hidden_shares(kernel.travel)
    if isinstance(kernel, MomentKernel):
        return Prediction(*moment_predictions(kernel), kernel.pointwise.copy(), leaving)
    return Prediction(*count_predictions(kernel), count_pointwise(kernel), leaving)
