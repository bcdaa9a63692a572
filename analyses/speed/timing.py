"""The time of one log density, at the state that made the counts."""

import timeit
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
import pymc as pm

import bayesdisc as bd
from bayesdisc.inference.likelihood import log_likelihood, make_kernel
from bayesdisc.inference.space import log_prior
from bayesdisc.inference.target import Point, Target

# Every table of log densities has a row for each of these.
KERNELS = {"exact": make_kernel}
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
    truth["links"] = outbreak.links.to_numpy()[target.blueprint.pairs]
    if outbreak.neighbors:
        truth["hidden_links"] = outbreak.links.index.isin(outbreak.neighbors)
        truth["hidden_initial_log__"] = np.log(outbreak.hidden_prevalence.iloc[0, 0])
        truth["hidden_seeded"] = 1
    return point | {name: np.array(value, point[name].dtype) for name, value in truth.items()}


def time_kernel(kernel: Any, target: Target, point: Point) -> float:
    """Microseconds for one log density, called as the sampler calls it: from compiled code."""
    arguments = kernel, target.space, *target.read(point), _CALLS
    return microseconds(lambda: mean_density(*arguments)) / _CALLS


@numba.njit
def mean_density(kernel: Any, space: Any, links: Any, values: Any, calls: int) -> float:
    total = 0.0
    for _ in range(calls):
        total += log_likelihood(kernel, links, values) + log_prior(space, links, values)
    return total / calls
