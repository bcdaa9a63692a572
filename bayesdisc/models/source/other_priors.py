"""Other priors that a reasonable user might have chosen, and the answer under each."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit, logsumexp, softmax

from bayesdisc.geography import Geography
from bayesdisc.models.priors import Prior, saved_prior
from bayesdisc.models.protocol import Estimate, Saved
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.sampling import distinct_draws
from bayesdisc.models.source.variables import PRIORS
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.sampling.convergence import probability_error
from bayesdisc.sampling.weights import importance_weights
from bayesdisc.summaries.bands import NORMAL_REACH

_HIDDEN_ODDS = 4  # a factor, taken up and down
_POWER_STEP = 0.15
_SHIFTED = "seeding_spread", "distance_decay", "gravity_odds", "traffic_power", "onward_spread"
_FEWEST_EFFECTIVE_DRAWS = 50


def restored_inputs(result: Saved) -> SourceInputs:
    """A user's own distributions are not saved. The defaults stand in, and are never varied."""
    settings = result.settings
    specification = {k: v for k, v in settings["specification"].items() if k != "unlisted"}
    return SourceInputs(
        result.cases,
        Geography.from_dataset(result._groups["constant_data"]),
        {name: saved_prior(name, settings) or PRIORS[name] for name in settings["priors"]},
        imported=None if settings["imported"] is None else np.array(settings["imported"], float),
        **specification,
    )


def alternatives(inputs: SourceInputs, own: list[str]) -> Iterator[tuple[str, SourceInputs]]:
    for sign in (-1, 1):
        chance = float(expit(logit(inputs.prior_p_hidden) + sign * np.log(_HIDDEN_ODDS)))
        yield f"prior_p_hidden = {chance:.3g}", replace(inputs, prior_p_hidden=chance)
    yield "populous places no likelier", replace(inputs, population_weight=0.0)
    yield "nearby places no likelier", replace(inputs, reach_weight=0.0)
    for sign in (-1, 1):
        if 0 < (power := round(inputs.likelihood_power + sign * _POWER_STEP, 6)) <= 1:
            yield f"likelihood_power = {power:g}", replace(inputs, likelihood_power=power)
    for name, prior in inputs.priors.items():
        if name in _SHIFTED and name not in own and not prior.fixed:
            for mark, sign in (("÷", -1), ("×", 1)):
                moved = {name: replace(prior, center=prior.center + sign * prior.spread)}
                changed = replace(inputs, priors=inputs.priors | moved)
                yield f"{name} {mark} {np.exp(prior.spread):.3g}", changed


class Reweighting:
    """Every source is weighed afresh at each draw, so a prior over sources changes exactly."""

    def __init__(self, result: Saved, fitted: SourceInputs) -> None:
        self._fitted, self._p_seeded = fitted, result._findings["p_seeded"].to_numpy()
        self._values, self._which = distinct_draws(fitted, result._groups["posterior"])

    @cached_property
    def _log_likelihoods(self) -> FloatArray:
        return np.array([self._fitted.log_likelihoods(each) for each in self._values])

    def under(self, other: SourceInputs) -> Estimate:
        """Whom a hidden source seeded is taken to stay as fitted."""
        old, new = (each.log_joint(self._log_likelihoods) for each in (self._fitted, other))
        log_ratio = logsumexp(new, axis=1) - logsumexp(old, axis=1)
        for name, prior in self._fitted.priors.items():
            if other.priors[name] != prior:
                log_ratio += self._log_prior(other.priors[name]) - self._log_prior(prior)
        weights = importance_weights(log_ratio[self._which])
        share, chances = np.exp(weights.log), softmax(new, axis=1)
        by_draw = (chances @ other.hypotheses.hidden)[self._which]
        p_hidden = (share * by_draw).sum()
        reach = NORMAL_REACH * probability_error(share * share.size * (by_draw - p_hidden))
        ends = np.clip(p_hidden + np.array([0, -reach, reach]), 0, 1)
        by_distinct = np.bincount(self._which.ravel(), share.ravel())
        p_source = other.hypotheses.by_place(by_distinct @ chances)[:-1]
        effective = 1 / (by_distinct**2).sum()
        value, lower, upper = np.outer(ends, np.r_[1, self._p_seeded])
        trusted = weights.trusted and (effective >= _FEWEST_EFFECTIVE_DRAWS or len(chances) == 1)
        by_place = pd.Series(p_source, other.geography.places)
        return Estimate(value, lower, upper, bool(trusted), weights.pareto_k, effective, by_place)

    def _log_prior(self, prior: Prior) -> FloatArray:
        logarithms = np.log([each[prior.name] for each in self._values])
        return stats.norm.logpdf(logarithms, prior.center, prior.spread)
