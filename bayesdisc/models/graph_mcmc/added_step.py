"""A step method for the continuous variables that a user adds to the surveillance model.

NUTS would need the gradient of the whole filter, which PyTensor takes many minutes to compile.
"""

from typing import Any

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep, StepMethodState

from bayesdisc.compat import ChainStart
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.target import Point, Target

_SWEEPS = 10  # between draws, since one Metropolis step mixes slowly
_TARGET_ACCEPTANCE = 0.44  # the best for one dimension
_ADAPTATION = 0.2  # of a log step, for each move while tuning


def added_variables(model: pm.Model, target: Target) -> list[Any]:
    return [each for each in model.continuous_value_vars if each not in target.variables]


class AddedVariablesStep(ChainStart, BlockedStep):
    """Metropolis on one number at a time, with the compiled likelihood."""

    name = "added_variables"
    _state_class = StepMethodState
    stats_dtypes_shapes: dict[str, Any] = {}  # noqa: RUF012

    def __init__(self, *, model: pm.Model, target: Target) -> None:
        self.target, self.vars = target, added_variables(model, target)
        self._kernel = make_kernel(target.inputs)
        self.start_chain(np.random.default_rng())

    def start_chain(self, rng: np.random.Generator) -> None:
        self.rng, self.tune = rng, True
        self._log_steps: dict[tuple[str, tuple[int, ...]], float] = {}

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        places = [(v.name, at) for v in self.vars for at in np.ndindex(point[v.name].shape)]
        current = self._log_posterior(point)
        for name, at in places * _SWEEPS:
            log_step, moved = self._log_steps.get((name, at), 0.0), np.array(point[name])
            moved[at] += np.exp(log_step) * self.rng.standard_normal()
            proposed = self._log_posterior(point | {name: moved})
            if accepted := proposed > current - self.rng.standard_exponential():
                point, current = point | {name: moved}, proposed
            if self.tune:
                self._log_steps[name, at] = log_step + _ADAPTATION * (accepted - _TARGET_ACCEPTANCE)
        return point, [{}]

    def _log_posterior(self, point: Point) -> float:
        others = self.target.log_density_without_counts(point)
        if not np.isfinite(others):
            return -np.inf
        return others + log_likelihood(self._kernel, *self.target.read(point))
