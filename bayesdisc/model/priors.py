"""Priors, from what users know to the form that the model and the sampler share."""

from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import SymbolicRandomVariable
from pymc.distributions.shape_utils import change_dist_size
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable
from scipy import stats

from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.errors import InputError

_RANGE_SPREADS = 2 * stats.norm.ppf(0.975)  # a range is a central 95% interval


@dataclass(frozen=True)
class Prior:
    """A positive quantity whose logarithm is normal; a spread of zero fixes it.

    With `custom` set, that is the prior, and the log-normal only steers the sampler.
    """

    name: str
    center: float
    spread: float
    custom: Any = field(default=None, repr=False, compare=False)

    @property
    def fixed(self) -> bool:
        return self.spread == 0

    def add_to(self, model: pm.Model) -> pt.TensorVariable:
        if self.custom is None:
            if self.fixed:
                return pm.Data(self.name, np.exp(self.center))
            return pm.LogNormal(self.name, self.center, self.spread)
        if model.named_vars.get(self.name) is self.custom:
            return self.custom
        if not set(model.basic_RVs).isdisjoint(ancestors([self.custom])):
            return pm.Deterministic(self.name, self.custom)
        if not isinstance(self.custom.owner.op, RandomVariable | SymbolicRandomVariable):
            raise InputError(
                f"{self.name} is an expression, not a distribution. Create its variables, and call "
                "build_model, inside one `with pm.Model():` block."
            )
        return model.register_rv(
            change_dist_size(self.custom, ()),
            self.name,
            default_transform=pm.distributions.transforms.log,
        )

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        if self.custom is None:
            return rng.lognormal(self.center, self.spread, size)
        draws = pm.draw(self.custom, draws=size, random_seed=rng, mode="FAST_COMPILE")
        return draws[draws > 0]

    def __str__(self) -> str:
        if self.fixed:
            return f"{np.exp(self.center):.6g}"
        low, high = np.exp(self.center + np.array([-0.5, 0.5]) * _RANGE_SPREADS * self.spread)
        family = "log-normal" if self.custom is None else "user's prior"
        return f"{family}, 95% in about {low:.3g} to {high:.3g}"


DEFAULTS = {
    prior.name: prior
    for prior in (
        Prior("alpha", np.log(0.15), 1.2),
        Prior("beta", np.log(0.1), 1.2),
        Prior("gamma", np.log(0.05), 1.3),
        Prior("hidden_initial", np.log(100), 2.0),
        Prior("hidden_traffic", np.log(0.5), 1.0),
        Prior("initial_mean", np.log(5), 2.5),
        Prior("initial_shape", np.log(0.1), 1.5),
    )
}


def as_prior(name: str, given: Any) -> Prior:
    """Read a number, a (low, high) range, a PyMC or PreliZ distribution, or None."""
    if given is None:
        return DEFAULTS[name]
    if isinstance(given, Real | tuple | list | np.ndarray):
        return _from_numbers(name, given)
    if hasattr(given, "to_pymc"):
        with pm.Model(model=None):  # PreliZ would register its variable in the user's model
            given = given.to_pymc(name=name)
    if not isinstance(given, pt.TensorVariable) or given.ndim != 0:
        raise InputError(
            f"{name} must be a number, a range such as (0.1, 0.3), or one scalar distribution "
            f"such as pm.Gamma.dist(2, 10); got {given!r}."
        )
    draws = Prior(name, 0, 1, given).draw(400, np.random.default_rng(0))
    if len(draws) < 200 or np.ptp(draws) == 0:
        raise InputError(f"{name} is positive, so its prior must be spread over positive values.")
    return Prior(name, np.log(draws).mean(), np.log(draws).std(), given)


def _from_numbers(name: str, given: Any) -> Prior:
    try:
        ends = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        ends = np.array(np.nan)
    if isinstance(given, bool) or ends.shape not in ((), (2,)) or not np.isfinite(ends).all():
        raise InputError(f"{name} must be a number or a range (low, high); got {given!r}.")
    low, high = np.broadcast_to(ends, 2)
    if not 0 < low <= high:
        order = ", with the low end first" if ends.ndim else ""
        raise InputError(f"{name} must be greater than 0{order}; got {given!r}.")
    return Prior(name, np.log(low * high) / 2, np.log(high / low) / _RANGE_SPREADS)


def rate_priors(
    alpha: Any, beta: Any, infectious_period: Any, reproduction_number: Any, doubling_time: Any
) -> tuple[Prior, Prior]:
    """The priors of transmission (α, R = α/β, or the growth rate α − β) and of β."""
    _at_most_one("recovery", beta=beta, infectious_period=infectious_period)
    _at_most_one(
        "transmission",
        alpha=alpha,
        reproduction_number=reproduction_number,
        doubling_time=doubling_time,
    )
    if infectious_period is None:
        recovery = as_prior("beta", beta)
    else:
        days = _from_numbers("infectious_period", infectious_period)
        recovery = Prior("beta", -days.center, days.spread)
    if reproduction_number is not None:
        return as_prior("reproduction_number", reproduction_number), recovery
    if doubling_time is not None:
        days = _from_numbers("doubling_time", doubling_time)
        return Prior("growth_rate", np.log(np.log(2)) - days.center, days.spread), recovery
    return as_prior("alpha", alpha), recovery


def infection_rate(transmission_name: str, transmission: Any, beta: Any) -> Any:
    """α, from whichever quantity carries the prior on transmission."""
    if transmission_name == "reproduction_number":
        return transmission * beta
    return transmission + beta if transmission_name == "growth_rate" else transmission


def _at_most_one(subject: str, **arguments: Any) -> None:
    given = [name for name, value in arguments.items() if value is not None]
    if len(given) > 1:
        raise InputError(
            f"{' and '.join(given)} each set the rate of {subject}. Give only the one "
            "that you know best."
        )


def density_shape(possible: int, expected: float) -> tuple[float, float]:
    """The beta prior of a link's probability, when `expected` of `possible` links are usual."""
    return 2.0, max(2.0 * (possible - expected) / expected, 2.0)


def hidden_degree_prior(n_regions: int, mean_degree: float, p_hidden: float) -> FloatArray:
    """The probability that the hidden spreader touches 0, 1, ... regions; 0 means none exists."""
    shape = density_shape(n_regions - 1, max(mean_degree - 1, 0.5))
    further = stats.betabinom.pmf(np.arange(n_regions), n_regions - 1, *shape)
    return np.r_[1 - p_hidden, p_hidden * further]
