"""Priors, from what users know to the form that the model and the sampler share."""

import re
from collections.abc import Collection, Mapping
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
from scipy.special import gammaln

from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray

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
            return "0" if self.center <= np.log(2 * _NONE) else f"{np.exp(self.center):.6g}"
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
        Prior("hidden_transmission", 0.0, 0.3),
        Prior("missed_per_case", np.log(0.5), 1.5),
        Prior("clumping", np.log(0.2), 1.8),
        Prior("dispersion", np.log(0.06), 1.4),
        Prior("shock", np.log(0.05), 1.4),
        Prior("weekday_spread", np.log(0.06), 1.3),
        Prior("drift", np.log(0.015), 1.4),
        Prior("volatility", np.log(0.015), 1.4),
    )
}
# The sizes of the surveillance model's noise. Zero turns one off.
NOISE = (
    "missed_per_case",
    "clumping",
    "dispersion",
    "shock",
    "weekday_spread",
    "drift",
    "volatility",
)
_NONE = 1e-12  # stands for zero, which has no logarithm
P_SEEDED = 0.5  # that the hidden node has cases at the first report
_P_NEIGHBORS_LINKED = 0.85


def as_prior(name: str, given: Any) -> Prior:
    """Read a number, a (low, high) range, a PyMC or PreliZ distribution, or None."""
    if given is None:
        return DEFAULTS[name]
    if name in NOISE and isinstance(given, Real) and not isinstance(given, bool) and given == 0:
        return Prior(name, np.log(_NONE), 0.0)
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


def describe_priors(priors: Collection[Prior]) -> dict[str, dict[str, Any]]:
    """For a result's settings: in words, and in numbers unless the prior is the user's own."""
    return {
        "priors": {prior.name: str(prior) for prior in priors},
        "prior_parameters": {
            prior.name: None
            if prior.custom is not None
            else [float(prior.center), float(prior.spread)]
            for prior in priors
        },
    }


def saved_prior(name: str, settings: Mapping[str, Any]) -> Prior | None:
    """The prior that a result's settings describe; None for a user's own distribution."""
    if "prior_parameters" in settings:
        parameters = settings["prior_parameters"][name]
        return None if parameters is None else Prior(name, *parameters)
    # The earliest files hold only words, which give the ends to three digits.
    words = re.fullmatch(r"(?:log-normal, 95% in about (\S+) to )?(\S+)", settings["priors"][name])
    return words and as_prior(name, (float(words[1] or words[2]), float(words[2])))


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


def missed_per_case(reporting_fraction: Any) -> Prior:
    """A range of the reported share is normal on the scale of its log odds."""
    name = "reporting_fraction"
    prior = _from_numbers(name, reporting_fraction)
    ends = np.exp(prior.center + np.array([0.5, -0.5]) * _RANGE_SPREADS * prior.spread)
    if ends[0] > 1 + 1e-9:
        raise InputError(f"{name} is a share, so it is at most 1; got {reporting_fraction!r}.")
    missed = np.maximum(1 / ends - 1, _NONE if prior.fixed else min(0.01, (1 / ends[1] - 1) / 2))
    return _from_numbers("missed_per_case", missed)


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


def log_prior_of_each_set(size_prior: FloatArray) -> FloatArray:
    """Share the probability of each size equally among the sets of that size."""
    n, size = len(size_prior) - 1, np.arange(len(size_prior))
    return np.log(size_prior) - gammaln(n + 1) + gammaln(size + 1) + gammaln(n - size + 1)


def link_chances(adjacency: FloatArray) -> FloatArray:
    """Regions that share a border are probably linked; each has about one distant link too."""
    return np.where(adjacency > 0, _P_NEIGHBORS_LINKED, 1 / (len(adjacency) + 1))
