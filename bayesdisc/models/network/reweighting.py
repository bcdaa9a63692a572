"""The posterior under another prior, from draws made under this one.

The likelihood is the same, so a draw's weight is the ratio of the two priors.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy import stats
from scipy.special import expit, logsumexp

from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.protocol import Estimate
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.sampling.convergence import probability_error
from bayesdisc.sampling.weights import effective_draws, importance_weights
from bayesdisc.summaries.bands import NORMAL_REACH

_FEWEST_EFFECTIVE_DRAWS = 50  # with fewer, a probability's error passes 0.07
_NEVER_DRAWN = 3.0  # n independent draws miss a share of 3/n one time in twenty
_FAVORED = 0.9  # the quantile of the new prior's own weights that an unseen state is allowed
_PRIOR_DRAWS = 2000  # enough for that quantile


class _Choice(NamedTuple):
    """A categorical distribution, with as much of SciPy's interface as is used here."""

    args: FloatArray

    def logpdf(self, values: np.ndarray) -> FloatArray:
        return np.log(self.args[values])

    def rvs(self, size: tuple[int, ...], random_state: np.random.Generator) -> np.ndarray:
        return random_state.choice(len(self.args), size, p=self.args / self.args.sum())


def reweighted(posterior: xr.Dataset, old: NetworkInputs, new: NetworkInputs) -> Estimate:
    links = posterior["hidden_links"].to_numpy()
    changed, drawn = _changes(posterior, old, new)
    log_ratio = _log_ratio(changed, drawn, links.shape[:2])
    bounded = all(isinstance(factor, _Choice) for factor, _ in changed.values())
    weights = importance_weights(log_ratio, bounded)
    relative = np.exp(weights.log)[..., None] * log_ratio.size

    events = np.concatenate([links.any(axis=-1, keepdims=True), links], axis=-1)
    value = (relative * events).sum(axis=(0, 1)) / relative.sum()
    reach = NORMAL_REACH * probability_error(relative * (events - value))
    independent = _independent_draws(posterior)
    log_seen = logsumexp(log_ratio) - np.log(log_ratio.size)
    unseen = expit(np.log(_NEVER_DRAWN / independent) + _unseen_weight(changed, drawn) - log_seen)
    effective = independent / np.mean(relative**2)
    return Estimate(
        np.clip(value, 0, 1),
        np.clip(value - reach, 0, 1) * (1 - unseen),
        1 - np.clip(1 - value - reach, 0, 1) * (1 - unseen),
        weights.trusted and effective >= _FEWEST_EFFECTIVE_DRAWS,
        weights.pareto_k,
        effective,
    )


def _changes(
    posterior: xr.Dataset, old: NetworkInputs, new: NetworkInputs
) -> tuple[dict[str, tuple[Any, Any]], dict[str, np.ndarray]]:
    """The old and new form of each factor that differs, and the draws of its variable."""
    drawn = {str(name): each.to_numpy() for name, each in posterior.items()}
    drawn["hidden_degree"] = drawn["hidden_links"].sum(axis=-1)
    if "cluster_links" in drawn:
        drawn["cluster_degree"] = drawn["cluster_links"].sum(axis=-1)
    before, after = _factors(old), _factors(new)
    changed = {
        name: (before[name], after[name])
        for name in before
        if name in drawn and not np.array_equal(before[name].args, after[name].args)
    }
    return changed, drawn


def _factors(inputs: NetworkInputs) -> dict[str, Any]:
    """The independent factors of the prior that an alternative can change, by variable."""
    factors: dict[str, Any] = {
        prior.name: stats.lognorm(prior.spread, 0, np.exp(prior.center))
        for prior in inputs.priors.values()
        if not prior.fixed
    }
    factors["link_density"] = stats.beta(*inputs.density_shape)
    factors["hidden_degree"] = _Choice(inputs.hidden_degree_prior)
    some = inputs.hidden_degree_prior[1:]
    factors["cluster_degree"] = _Choice(np.r_[1, some / some.sum()])  # given whether there is one
    return factors | {name: _Choice(chances) for name, chances in inputs.anomaly_priors.items()}


def _log_ratio(
    changed: dict[str, tuple[Any, Any]], drawn: dict[str, np.ndarray], shape: tuple[int, ...]
) -> FloatArray:
    total = np.zeros(shape)
    for name, (old, new) in changed.items():
        total += (new.logpdf(drawn[name]) - old.logpdf(drawn[name])).reshape(*shape, -1).sum(-1)
    return total


def _unseen_weight(changed: dict[str, tuple[Any, Any]], drawn: dict[str, np.ndarray]) -> float:
    """The log weight allowed to what was never drawn: a state that the new prior favors.

    States with and without a hidden source are taken apart, so that the rarer kind is not missed.
    """
    rng, shape = np.random.default_rng(0), (_PRIOR_DRAWS,)
    states = {
        name: new.rvs(size=shape + drawn[name].shape[2:], random_state=rng)
        for name, (_, new) in changed.items()
    }
    kinds = [states]
    if "hidden_degree" in changed:
        some = 1 + _Choice(changed["hidden_degree"][1].args[1:]).rvs(shape, rng)
        kinds = [states | {"hidden_degree": degree} for degree in (0 * some, some)]
    return max(float(np.quantile(_log_ratio(changed, each, shape), _FAVORED)) for each in kinds)


def _independent_draws(posterior: xr.Dataset) -> float:
    """An indicator that never moves has no effective size, so the median of the others serves."""
    scalars = [each.to_numpy().astype(float) for each in posterior.values() if each.ndim == 2]
    sizes = [effective_draws(each) for each in scalars if np.ptp(each) > 0]
    return float(np.median(sizes)) if sizes else float(posterior.sizes["chain"])
