"""The time of one log density, at the state that made the counts."""

import timeit
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
import pymc as pm

import bayesdisc as bd
from bayesdisc.models.graph_mcmc.batches import batch_size, score_parts
from bayesdisc.models.graph_mcmc.kernels import make_kernel, make_surrogate
from bayesdisc.models.graph_mcmc.space import log_prior
from bayesdisc.models.graph_mcmc.target import Point, Target

# Every table of log densities has a row for each of these.
KERNELS = {"exact": make_kernel, "exploring": make_surrogate}
_CALLS = 200  # in one call from Python, which costs as much as a few densities


def microseconds(call: Callable[[], Any]) -> float:
    """The least of many short runs, since whatever else the machine does only adds time."""
    call()
    number = max(int(0.02 / timeit.timeit(call, number=1)), 1)
    return min(timeit.repeat(call, number=number, repeat=15)) / number * 1e6


def true_point(model: pm.Model, outbreak: bd.Outbreak) -> Point:
    """What the simulator does not set is at its prior's mean, and there are no anomalies."""
    target = Target(model)
    point = target.first_point(np.random.default_rng(0))
    truth = {f"{n}_log__": np.log(getattr(outbreak, n)) for n in ("alpha", "beta", "gamma")}
    truth["links"] = outbreak.links.to_numpy()[target.inputs.pairs]
    if outbreak.neighbors:
        truth["hidden_links"] = outbreak.links.index.isin(outbreak.neighbors)
        truth["hidden_initial_log__"] = np.log(outbreak.hidden_prevalence.iloc[0, 0])
        truth["hidden_seeded"] = 1
    return point | {name: np.array(value, point[name].dtype) for name, value in truth.items()}


def time_kernel(kernel: Any, target: Target, point: Point) -> float:
    """Microseconds for each log density, as the sampler takes them: compiled, and in batches."""
    batch = _batch(kernel, target, point)
    seconds = microseconds(lambda: _mean_density(kernel, target.space, *batch, _CALLS))
    return seconds / (_CALLS * batch_size(kernel))


def log_density(kernel: Any, target: Target, point: Point) -> float:
    return _mean_density(kernel, target.space, *_batch(kernel, target, point), 1)


def _batch(kernel: Any, target: Target, point: Point) -> tuple[np.ndarray, ...]:
    """Copies of one state, and room for their scores."""
    size = batch_size(kernel)
    return *(np.array([each] * size) for each in target.read(point)), np.zeros((size, 2))


@numba.njit
def _mean_density(kernel: Any, space: Any, links: Any, values: Any, out: Any, calls: int) -> float:
    total = 0.0
    for _ in range(calls):
        score_parts(kernel, links, values, len(out), out)
        for state in range(len(out)):
            total += out[state, 0] + out[state, 1] + log_prior(space, links[state], values[state])
    return total / (calls * len(out))
