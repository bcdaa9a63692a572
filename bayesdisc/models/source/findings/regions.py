"""Each region's own effects, which the likelihood had summed out, at one draw of the parameters."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtri, softmax

from bayesdisc.models.source import likelihood
from bayesdisc.models.source.hypotheses import REPORTS_FULLY, UNDERREPORTS
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.likelihood import GROWTH_NODES, GROWTH_WEIGHTS
from bayesdisc.models.source.sampling import choose
from bayesdisc.numerics.arrays import FloatArray

_AS_SOURCE = {REPORTS_FULLY: likelihood.REPORTS_FULLY, UNDERREPORTS: likelihood.UNDERREPORTS}
_LEAST_WEIGHT = 1e-7
_FARTHEST = 1e-9  # a tail probability; z-scores end at 6


class Predictions(NamedTuple):
    """Of each count from the earlier ones, as (step, region); NaN where none was reported."""

    z: FloatArray  # the randomized quantile residual, which the model makes standard normal
    mean: FloatArray
    variance: FloatArray


class RegionEffects:
    """The arrays run over (step, region, growth node, grid), or the last few of those."""

    def __init__(self, inputs: SourceInputs, values: dict[str, float]) -> None:
        self._inputs, self._values, self._steps = inputs, values, inputs.steps
        self._terms = terms = inputs.likelihood.terms(values)
        self._seeded = np.exp(inputs.likelihood.grid)
        local = terms.local[..., None] * np.exp(values["growth_spread"] * GROWTH_NODES)
        self._elsewhere = (local + terms.onward[..., None])[..., None]
        self._log_counts = np.array(
            [
                inputs.likelihood.log_counts(
                    values, self._elsewhere[step, None], slice(None), np, slice(step, step + 1)
                )
                for step in range(len(self._steps.days))
            ]
        )

    def predictions(self, hypothesis: int, rng: np.random.Generator) -> Predictions:
        counts, shape = self._steps.counts, 1 / self._values["count_dispersion"]
        weights = self._prior(hypothesis) * self._evidence_before
        weights /= weights.sum(axis=(-2, -1), keepdims=True)
        weighted = weights * self._means
        mean, square = (
            weighted.sum(axis=(-2, -1)),
            np.einsum("krng,krng->kr", weighted, self._means),
        )

        used = np.nonzero(weights > _LEAST_WEIGHT)
        cell, chance = used[0] * counts.shape[1] + used[1], shape / (shape + self._means[used])
        whole = np.round(counts).ravel()[cell]
        below, up_to, some = np.zeros(len(cell)), chance**shape, whole > 0
        below[some] = betainc(shape, whole[some], chance[some])
        up_to[some] = betainc(shape, whole[some] + 1, chance[some])
        low, high = (
            np.bincount(cell, weights[used] * each, counts.size).reshape(counts.shape)
            for each in (below, up_to)
        )
        quantile = low + rng.random(counts.shape) * (high - low)
        z = ndtri(quantile.clip(_FARTHEST, 1 - _FARTHEST))
        variance = mean + square * (1 + 1 / shape) - mean**2
        return Predictions(*np.where(self._steps.seen, [z, mean, variance], np.nan))

    def implied(
        self, hypothesis: int, draws: int, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """Each region's expected and replicated total, as (draw, region), without its own counts.

        A source is taken to report as others do, which is what its exports would imply.
        """
        steps, values, likelihood = self._steps, self._values, self._inputs.likelihood
        place, shape = self._inputs.hypotheses.place[hypothesis], 1 / values["count_dispersion"]
        own, size = self._inputs.reporting == place, (draws, steps.counts.shape[1])
        center = self._terms.log_exported[place] + _AS_SOURCE[REPORTS_FULLY][0]
        center = np.where(own, center, self._terms.log_seeded[place])
        spread = np.where(own, _AS_SOURCE[REPORTS_FULLY][1], values["seeding_spread"])
        seeded = np.exp(rng.normal(center, spread, size))
        nodes = rng.choice(GROWTH_NODES, size, p=GROWTH_WEIGHTS)
        growth = values["local_spread"] * np.exp(values["growth_spread"] * nodes)
        people = self._inputs.geography.population[self._inputs.reporting]
        means, counts = np.zeros((2, len(steps.days), *size))
        for step, weights in enumerate(likelihood.generation_weights(values["generation_time"])):
            recent = np.tensordot(weights, counts, 1) / (weights @ steps.exposure + 1e-12)
            rate = seeded + growth * recent + self._terms.onward[step]
            means[step] = steps.exposure[step] * np.minimum(rate, people)
            counts[step] = rng.poisson(means[step] * rng.gamma(shape, 1 / shape, size))
        return means.sum(axis=0), counts.sum(axis=0)

    def incoming(self, hypothesis: int, draws: int, rng: np.random.Generator) -> FloatArray:
        """The rate of cases from the source and other regions, as (draw, region)."""
        weights = (self._prior(hypothesis) * _scaled(self._log_counts.sum(axis=0))).sum(axis=1)
        levels = choose(np.broadcast_to(weights, (draws, *weights.shape)), rng)
        return self._seeded[levels] + self._terms.onward[-1]

    @cached_property
    def _means(self) -> FloatArray:
        return self._steps.exposure[..., None, None] * (self._seeded + self._elsewhere)

    @cached_property
    def _evidence_before(self) -> FloatArray:
        return _scaled(self._log_counts.cumsum(axis=0) - self._log_counts)

    def _prior(self, hypothesis: int) -> FloatArray:
        inputs, terms = self._inputs, self._terms
        place, state = inputs.hypotheses.place[hypothesis], inputs.hypotheses.state[hypothesis]
        grid_prior = inputs.likelihood.grid_prior
        prior = grid_prior(terms.log_seeded[place], self._values["seeding_spread"])
        if state in _AS_SOURCE:
            shift, sd = _AS_SOURCE[state]
            prior[inputs.reporting == place] = grid_prior(terms.log_exported[[place]] + shift, sd)
        return GROWTH_WEIGHTS[:, None] * prior[:, None]


def _scaled(log_values: FloatArray) -> FloatArray:
    """Over the last two axes, and never so small that a prior's product with it vanishes."""
    return np.maximum(softmax(log_values, axis=(-2, -1)), 1e-130)
