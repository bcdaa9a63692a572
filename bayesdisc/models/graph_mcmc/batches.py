"""Log likelihoods of several states at once, in the two parts that are tempered separately."""

import math
from typing import Any

import numpy as np
from numba.extending import overload

from bayesdisc.models.count_filter.kernel import CountKernel, count_early_part
from bayesdisc.models.graph_mcmc.kernels import AnyKernel, log_likelihood
from bayesdisc.models.metapopulation.likelihood_parts import RUGGED, SMOOTH
from bayesdisc.models.moments.kernel import MomentKernel
from bayesdisc.models.moments.midpoint_kernel import MidpointKernel, midpoint_rugged_part
from bayesdisc.models.surveillance.kernel.filter import score_batch
from bayesdisc.models.surveillance.kernel.workspace import SurveillanceKernel
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import callee_options, inlined


def batch_size(kernel: AnyKernel) -> int:
    """How many states the kernel scores in the time of one."""
    return len(kernel.scores) if isinstance(kernel, SurveillanceKernel) else 1


def score_parts(
    kernel: AnyKernel, links: np.ndarray, values: FloatArray, count: int, out: FloatArray
) -> None:
    """Score the first `count` states into `out`, which is (state, part)."""
    _SCORERS[type(kernel)](kernel, links, values, count, out)


@overload(score_parts, jit_options=callee_options(), strict=False)  # type: ignore[arg-type]
def _compiled_score_parts(kernel: Any, links: Any, values: Any, count: Any, out: Any) -> Any:
    return _SCORERS[kernel.instance_class]


def _score_in_lanes(kernel: Any, links: Any, values: Any, count: Any, out: Any) -> None:
    for first in range(0, count, len(kernel.scores)):
        size = min(count - first, len(kernel.scores))
        score_batch(kernel, links[first:], values[first:], size)
        for lane in range(size):
            _split(kernel.scores[lane], kernel.rugged[lane], out[first + lane])


def _score_counts(kernel: Any, links: Any, values: Any, count: Any, out: Any) -> None:
    for index in range(count):
        whole = log_likelihood(kernel, links[index], values[index])
        _split(whole, whole - count_early_part(kernel), out[index])


def _score_midpoints(kernel: Any, links: Any, values: Any, count: Any, out: Any) -> None:
    for index in range(count):
        whole = log_likelihood(kernel, links[index], values[index])
        _split(whole, midpoint_rugged_part(kernel), out[index])


def _score_moments(kernel: Any, links: Any, values: Any, count: Any, out: Any) -> None:
    for index in range(count):
        _split(log_likelihood(kernel, links[index], values[index]), 0.0, out[index])


_SCORERS: dict[type, Any] = {
    SurveillanceKernel: _score_in_lanes,
    CountKernel: _score_counts,
    MidpointKernel: _score_midpoints,
    MomentKernel: _score_moments,
}


@inlined
def _split(whole: float, rugged: float, out: FloatArray) -> None:
    out[RUGGED] = rugged if math.isfinite(rugged) else 0.0
    out[SMOOTH] = whole - out[RUGGED]
