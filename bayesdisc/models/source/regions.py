"""Each region's own effects, which the likelihood had summed out, at one draw of the parameters."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtri, softmax

from bayesdisc.models.source import likelihood
from bayesdisc.models.source.hypotheses import REPORTS_FULLY
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.likelihood import GROWTH_NODES, GROWTH_WEIGHTS
from bayesdisc.models.source.sampling import choose
from bayesdisc.numerics.arrays import FloatArray

ORIGINS = "local", "neighbors", "hidden"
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
        self._local = terms.local[..., None] * np.exp(values["growth_spread"] * GROWTH_NODES)
        self._elsewhere = (self._local + terms.onward[..., None])[..., None]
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
        mean, square = (np.einsum("krng,krng->kr", weights, self._means**n) for n in (1, 2))

        used = np.nonzero(weights > _LEAST_WEIGHT)
        cell, chance = used[0] * counts.shape[1] + used[1], shape / (shape + self._means[used])
        whole = np.round(counts).ravel()[cell]
        below, up_to, some = np.zeros(len(cell)), chance**shape, whole > 0
        below[some] = betainc(shape, whole[some], chance[some])
        up_to[some] = betainc(shape, whole[some] + 1, chance[some])
        below, up_to = (
            np.bincount(cell, weights[used] * each, counts.size).reshape(counts.shape)
            for each in (below, up_to)
        )
        quantile = below + rng.random(counts.shape) * (up_to - below)
        z = ndtri(quantile.clip(_FARTHEST, 1 - _FARTHEST))
        variance = mean + square * (1 + 1 / shape) - mean**2
        return Predictions(*np.where(self._steps.seen, [z, mean, variance], np.nan))

    def origins(self, hypothesis: int, draws: int, rng: np.random.Generator) -> FloatArray:
        """The cases by origin, as (draw, step, region, origin), drawn given all the counts."""
        steps, hypotheses = self._steps, self._inputs.hypotheses
        weights = self._prior(hypothesis) * _scaled(self._log_counts.sum(axis=0))
        regions, flat = np.arange(len(weights)), weights.reshape(len(weights), -1)
        node, level = np.divmod([choose(flat, rng) for _ in range(draws)], len(self._seeded))
        known = np.zeros_like(steps.counts) if steps.imported is None else steps.imported
        unlabelled = self._seeded[level] / (1 + self._values.get("labelled_odds", 0.0))
        local = self._local[:, regions, node].swapaxes(0, 1)
        rates = np.stack(np.broadcast_arrays(local, self._terms.onward, unlabelled[:, None]), -1)
        rest = np.round(steps.counts - known).astype(np.int64)
        cases = rng.multinomial(rest, rates / rates.sum(axis=-1, keepdims=True)).astype(float)
        cases[..., 2] += known

        # What the source seeds is local in the source, and from a neighbor if it reports fully.
        own = self._inputs.reporting == hypotheses.place[hypothesis]
        belongs = np.where(own, 0, 2 if hypotheses.hidden[hypothesis] else 1)
        seeded, cases[..., 2] = cases[..., 2].copy(), 0
        cases[:, :, regions, belongs] += seeded
        return cases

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
        shift, sd = likelihood.REPORTS_FULLY if state == REPORTS_FULLY else likelihood.UNDERREPORTS
        prior[inputs.reporting == place] = grid_prior(terms.log_exported[[place]] + shift, sd)
        return GROWTH_WEIGHTS[:, None] * prior[:, None]


def _scaled(log_values: FloatArray) -> FloatArray:
    """Over the last two axes, and never so small that a prior's product with it vanishes."""
    return np.maximum(softmax(log_values, axis=(-2, -1)), 1e-130)
