"""The network models' priors: on the rates, the noise, the links and the hidden source."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import gammaln

from bayesdisc.errors import InputError
from bayesdisc.models.priors import NEARLY_ZERO, RANGE_SPREADS, Prior, as_prior, from_numbers
from bayesdisc.numerics.arrays import FloatArray

# Log-normal, as (name, log of the median, spread of the log). They are wide, so that the counts
# decide wherever they can. Those of noise reach down to sizes that make no difference: noise that a
# prior forces on exact counts is taken out of the epidemic's own variance, which biases α and β.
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
        Prior("clumping", np.log(0.02), 3.0),
        Prior("dispersion", np.log(0.03), 1.8),
        Prior("shock", np.log(0.05), 1.4),
        Prior("weekday_spread", np.log(0.06), 1.3),
        Prior("drift", np.log(0.015), 1.4),
        Prior("volatility", np.log(0.008), 1.8),
        Prior("growth_spread", np.log(0.03), 1.7),
        Prior("reporting_spread", np.log(0.3), 1.4),
        Prior("leak", np.log(0.005), 1.7),
        Prior("sporadic_cases", np.log(0.01), 1.8),
        Prior("hidden_leak", np.log(0.4), 1.2),
        Prior("history", np.log(0.3), 2.5),
    )
}
# On prevalence, α + β rests on the variance of the changes, and each size of noise takes some of
# it. So these priors have medians so many times lower there, and the same upper ends.
_FOR_PREVALENCE = "clumping", "dispersion", "shock", "weekday_spread", "drift", "volatility"
_LOWER_FOR_PREVALENCE = 20
P_SEEDED = 0.5  # that the hidden node has cases at the first report
# That a hidden source reaches every region: the paper's touch a few, and real ones most.
_P_WIDESPREAD_IF_REGULAR, _P_WIDESPREAD_IF_IRREGULAR = 0.1, 0.75
# Each of these alone makes an outbreak half irregular. Real ones mostly exceed one or more.
_CLUMPING, _DAILY_CHANGE, _GROWTH_SPREAD = 2.5, 0.1, 0.4
# A shared border makes a link likely, and the counts can still refuse it.
_P_NEIGHBORS_LINKED = 0.85


def irregularity(clumping: Any, drift: Any, volatility: Any, growth_spread: Any) -> Any:
    """From 0, for an outbreak that runs as the SIR model says, to 1; of numbers or of tensors."""
    size = (clumping / _CLUMPING) ** 2 + (growth_spread / _GROWTH_SPREAD) ** 2
    size += (drift**2 + volatility**2) / _DAILY_CHANGE**2
    return size**4 / (1 + size**4)


def widespread_chance(irregular: Any) -> Any:
    return _P_WIDESPREAD_IF_REGULAR * (1 - irregular) + _P_WIDESPREAD_IF_IRREGULAR * irregular


def prior_or_default(name: str, given: Any, prevalence: bool = False) -> Prior:
    if given is not None:
        return as_prior(name, given)
    usual, shift = DEFAULTS[name], np.log(_LOWER_FOR_PREVALENCE)
    if prevalence and name in _FOR_PREVALENCE:
        return Prior(name, usual.center - shift, usual.spread + 2 * shift / RANGE_SPREADS)
    return usual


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
        recovery = prior_or_default("beta", beta)
    else:
        days = from_numbers("infectious_period", infectious_period)
        recovery = Prior("beta", -days.center, days.spread)
    if reproduction_number is not None:
        return as_prior("reproduction_number", reproduction_number), recovery
    if doubling_time is not None:
        days = from_numbers("doubling_time", doubling_time)
        return Prior("growth_rate", np.log(np.log(2)) - days.center, days.spread), recovery
    return prior_or_default("alpha", alpha), recovery


def missed_per_case(reporting_fraction: Any) -> Prior:
    """A range of the reported share is normal on the scale of its log odds."""
    name = "reporting_fraction"
    prior = from_numbers(name, reporting_fraction)
    ends = np.exp(prior.center + np.array([0.5, -0.5]) * RANGE_SPREADS * prior.spread)
    if ends[0] > 1 + 1e-9:
        raise InputError(f"{name} is a share, so it is at most 1; got {reporting_fraction!r}.")
    missed = np.maximum(
        1 / ends - 1, NEARLY_ZERO if prior.fixed else min(0.01, (1 / ends[1] - 1) / 2)
    )
    return from_numbers("missed_per_case", missed)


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
    """The probability that the hidden source touches 0, 1, ... regions; 0 means none exists."""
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
