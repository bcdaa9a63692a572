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

from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray

RANGE_SPREADS = 2 * stats.norm.ppf(0.975)  # a range is a central 95% interval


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

    @property
    def is_zero(self) -> bool:
        return self.fixed and bool(self.center <= np.log(2 * NEARLY_ZERO))

    def __str__(self) -> str:
        if self.fixed:
            return "0" if self.is_zero else f"{np.exp(self.center):.6g}"
        low, high = np.exp(self.center + np.array([-0.5, 0.5]) * RANGE_SPREADS * self.spread)
        family = "log-normal" if self.custom is None else "user's prior"
        return f"{family}, 95% in about {low:.3g} to {high:.3g}"


# The sizes of the surveillance model's noise. Zero turns one off.
NOISE = (
    "missed_per_case",
    "clumping",
    "dispersion",
    "shock",
    "weekday_spread",
    "drift",
    "volatility",
    "growth_spread",
    "reporting_spread",
    "leak",
    "sporadic_cases",
)
_MAY_BE_ZERO = (*NOISE, "hidden_leak", "history")
NEARLY_ZERO = 1e-12  # stands for zero, which has no logarithm


def as_prior(name: str, given: Any) -> Prior:
    """Read a number, a (low, high) range, or a PyMC or PreliZ distribution."""
    is_zero = isinstance(given, Real) and not isinstance(given, bool) and given == 0
    if is_zero and name in _MAY_BE_ZERO:
        return Prior(name, np.log(NEARLY_ZERO), 0.0)
    if isinstance(given, Real | tuple | list | np.ndarray):
        return from_numbers(name, given)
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


def from_numbers(name: str, given: Any) -> Prior:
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
    return Prior(name, np.log(low * high) / 2, np.log(high / low) / RANGE_SPREADS)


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
