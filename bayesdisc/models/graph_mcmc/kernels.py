"""One interface to the compiled likelihoods."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from bayesdisc.models.count_filter.kernel import (
    CountKernel,
    coarseness,
    count_log_likelihood,
    count_pointwise,
    count_predictions,
    make_coarse_kernel,
    make_count_kernel,
)
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Levels, Observations, Totals
from bayesdisc.models.metapopulation.state import GAMMA, MISSED, form_of, rates
from bayesdisc.models.metapopulation.travel_kernel import hidden_shares, make_travel
from bayesdisc.models.moments.kernel import (
    MomentKernel,
    make_moment_kernel,
    moment_log_likelihood,
    moment_predictions,
)
from bayesdisc.models.moments.midpoint_kernel import (
    MidpointKernel,
    make_midpoint_kernel,
    midpoint_log_likelihood,
)
from bayesdisc.models.surveillance.kernel import readings, workspace
from bayesdisc.models.surveillance.kernel.filter import score_batch, surveillance_log_likelihood
from bayesdisc.models.surveillance.kernel.workspace import (
    SurveillanceKernel,
    make_surveillance_kernel,
)
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import callee_options
from bayesdisc.numerics.second_compiler import Call

Kernel = MomentKernel | CountKernel | SurveillanceKernel
Surrogate = MidpointKernel | CountKernel | SurveillanceKernel
AnyKernel = Kernel | Surrogate
_EVALUATORS: dict[type, Callable[..., float]] = {
    MomentKernel: moment_log_likelihood,
    CountKernel: count_log_likelihood,
    MidpointKernel: midpoint_log_likelihood,
    SurveillanceKernel: surveillance_log_likelihood,
}
_LONGEST_CLOSE_INTERVAL = 2  # days; the midpoint rule's error grows with its square
_MOST_EXACT_REGIONS = 25  # the exact moments cost the cube of the regions, or more


class Prediction(NamedTuple):
    """What one state expects of each report, given the earlier ones."""

    mean: FloatArray  # (time, region)
    variance: FloatArray
    hidden: FloatArray  # (2, time): mean and variance of the hidden prevalence
    log_likelihood: FloatArray  # (time,)
    hidden_travel: FloatArray  # (region,): the daily rate at which a hidden person goes there
    usual: FloatArray | float = 1.0  # (time, region): the chance of no hold-up and no batch
    alpha: FloatArray | None = None  # (time,), where it drifts
    earlier_days: float = 0.0  # those of a hidden source's people before the first report
    widespread: FloatArray | None = None  # (step, region): the people that it sends by no link


def make_kernel(inputs: NetworkInputs, data: Observations | None = None) -> Kernel:
    """A kernel for the inputs' observations, or for others like them."""
    data = inputs.observations if data is None else data
    form, spec = form_of(inputs), inputs.specification
    travel = make_travel(inputs)
    if spec.noisy:
        return make_surveillance_kernel(inputs.design, spec.variance_floor, form, travel)
    if isinstance(data, Totals):
        return make_count_kernel(data, spec, form, travel)
    assert isinstance(data, Levels)
    return make_moment_kernel(data, spec, form, travel)


def make_surrogate(inputs: NetworkInputs) -> Surrogate:
    """A faster, approximate kernel, whose `leniency` can be raised for the first search."""
    data, spec = inputs.observations, inputs.specification
    form, travel = form_of(inputs), make_travel(inputs)
    if spec.noisy:
        design = inputs.design
        return make_surveillance_kernel(design, spec.variance_floor, form, travel, np.float32)
    if isinstance(data, Totals):
        return make_coarse_kernel(data, spec, form, travel)
    assert isinstance(data, Levels)
    return make_midpoint_kernel(data, spec, form, travel)


def worth_approximating(inputs: NetworkInputs) -> bool:
    """Is the surrogate close to the exact kernel, or the exact one too slow to explore with?"""
    data = inputs.observations
    if inputs.specification.noisy:
        return True
    if isinstance(data, Totals):
        return inputs.links is None and coarseness(data) > 1
    assert isinstance(data, Levels)
    close = bool(data.seen.all() and data.intervals.max() <= _LONGEST_CLOSE_INTERVAL)
    return inputs.specification.moments == "exact" and (
        close or inputs.n_regions > _MOST_EXACT_REGIONS
    )


def log_likelihood(kernel: AnyKernel, links: np.ndarray, values: FloatArray) -> float:
    return _EVALUATORS[type(kernel)](kernel, links, values)


@overload(log_likelihood, jit_options=callee_options(), strict=False)  # type: ignore[arg-type]
def _compiled_log_likelihood(kernel: Any, links: Any, values: Any) -> Any:
    evaluate = _EVALUATORS[kernel.instance_class]
    return lambda kernel, links, values: evaluate(kernel, links, values)


def likelihood_call(kernel: AnyKernel, links: np.ndarray, values: FloatArray) -> Call:
    """The compiled function behind `log_likelihood`, and its arguments."""
    if isinstance(kernel, SurveillanceKernel):
        return score_batch, (kernel, links[None], values[None], 1)
    return _EVALUATORS[type(kernel)], (kernel, links, values)


def people_per_case(kernel: AnyKernel, values: FloatArray) -> float:
    """The surveillance model counts people as they would be reported."""
    return 1 + float(np.exp(values[MISSED])) if isinstance(kernel, SurveillanceKernel) else 1.0


def predict(kernel: Kernel, links: np.ndarray, values: FloatArray) -> Prediction:
    log_likelihood(kernel, links, values)
    leaving = np.exp(values[GAMMA]) * hidden_shares(kernel.travel)
    if isinstance(kernel, MomentKernel):
        return Prediction(*moment_predictions(kernel), _pointwise(kernel), leaving)
    if isinstance(kernel, CountKernel):
        return Prediction(*count_predictions(kernel), _pointwise(kernel), leaving)
    people = people_per_case(kernel, values)
    hidden = readings.by_time(kernel, workspace.HIDDEN_MEAN, workspace.HIDDEN_VARIANCE)
    leaving = readings.hidden_inflow(kernel, leaving)
    return Prediction(
        *readings.given_other_regions(kernel, earlier_only=True),
        hidden=hidden * [[people], [people**2]],
        log_likelihood=_pointwise(kernel),
        hidden_travel=leaving,
        usual=readings.usual_counts(kernel),
        alpha=rates(values, kernel.form)[0] * readings.by_time(kernel, workspace.MULTIPLIER)[0],
        earlier_days=people * readings.earlier_days(kernel),
        widespread=people * readings.widespread_cases(kernel),
    )


def log_likelihood_by_time(kernel: Kernel, links: np.ndarray, values: FloatArray) -> FloatArray:
    log_likelihood(kernel, links, values)
    return _pointwise(kernel)


def _pointwise(kernel: Kernel) -> FloatArray:
    if isinstance(kernel, SurveillanceKernel):
        return readings.by_time(kernel, workspace.POINTWISE)[0]
    return kernel.pointwise.copy() if isinstance(kernel, MomentKernel) else count_pointwise(kernel)
