"""Where each case was caught, given the source.

The likelihood's steps are too long to tell a traveler from the people whom they infect. So the
counts are split again on a finer scale, by a renewal equation with imports:

    mean[t, i] = m[t] Q[s, i] + R[t] (g[i] Λ[t, i] + κ Σ_j Q[j, i] Λ[t, j])

Λ is a region's recent cases, weighted by the generation interval. The source's exports m and the
reproduction number R are smooth in time, and are fitted with g by expectation maximization. Cases
in regions that had none lately identify m.
"""

import numpy as np

from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.steps import MOST_STEPS
from bayesdisc.numerics.arrays import FloatArray

LOCAL, ONWARD, FROM_SOURCE = range(3)
_PARTS_OF_A_STEP = 4
_ITERATIONS = 30
_NONE = 1e-200  # stands for a rate of zero, which cannot be divided by
_BANDWIDTH = 0.05  # of the smoothing in time, as a share of the window
_GROWTH_PRIOR, _REPRODUCTION_PRIOR = 3.0, 2.0  # cases' worth of belief that g and R are 1
# The first report has no past, so its cases may have infected each other. At full weight they
# would all explain themselves.
_FIRST_REPORT = 0.1
# Counts barely tell steady imports from local growth. The fitted log odds of "from the source" err
# by about this much against agencies' labels: in a whole outbreak, and further in one region.
SHARED_ERROR, REGION_ERROR = 1.3, 0.7


class Origins:
    """The arrays run over the short steps and the `affected` regions, unless they say otherwise."""

    def __init__(self, inputs: SourceInputs, values: dict[str, float]) -> None:
        self._inputs, self._values = inputs, values
        self._steps = steps = inputs.steps_of(_PARTS_OF_A_STEP * MOST_STEPS)
        self.affected = np.flatnonzero(steps.counts.any(axis=0))
        weights = np.exp(inputs.likelihood.flows.log_weights(values))
        self._flows = weights[:, inputs.reporting] / weights.sum(axis=1, keepdims=True)
        self._known = np.zeros_like(steps.counts) if steps.imported is None else steps.imported
        first = (steps.counts.cumsum(axis=0) > 0).cumsum(axis=0) == 1
        self._first = (first & (self._known == 0)) * np.minimum(steps.counts, 1)  # never local
        self._unlabelled = 1 / (1 + values.get("labelled_odds", 0.0))
        self._spans = np.diff(steps.days, prepend=steps.start)
        self._recent = self._recent_cases()
        self._fitted: dict[int, FloatArray] = {}

    def draw(self, place: int, draws: int, rng: np.random.Generator) -> FloatArray:
        """Cases as (draw, step of the likelihood, affected region, origin), given this source."""
        if place not in self._fitted:
            self._fitted[place] = self._rates(place)[:, self.affected]
        rates = np.repeat(self._fitted[place][None], draws, axis=0)
        error = rng.normal(0, SHARED_ERROR, (draws, 1, 1))
        error = error + rng.normal(0, REGION_ERROR, (draws, 1, len(self.affected)))
        rates[..., FROM_SOURCE] *= np.exp(error)
        counts = self._steps.counts[:, self.affected]
        known = np.minimum(self._known[:, self.affected], counts)
        abroad = self._inputs.reporting[self.affected] != place
        known, first = known * abroad, self._first[:, self.affected] * abroad
        cases = _split(counts - known - first, rates, rng)
        cases[..., ONWARD:] += _split(first, rates[..., ONWARD:] + _NONE, rng)
        cases[..., FROM_SOURCE] += known
        ends = np.searchsorted(self._steps.last_rows, self._inputs.steps.last_rows)
        return np.add.reduceat(cases, np.r_[0, ends[:-1] + 1], axis=1)

    def _recent_cases(self) -> FloatArray:
        """Λ for every region, under an exponential generation interval. Gaps are made up for."""
        steps, generation = self._steps, self._values["generation_time"]
        lengths = self._spans / generation
        ending = -np.expm1(-lengths)
        lags = ((steps.days - self._spans)[:, None] - steps.days).clip(0) / generation
        weights = np.exp(-lags) * np.tri(len(lags), k=-1) * np.outer(ending, ending / lengths)
        covered = (weights @ steps.exposure + 1e-12) / (weights @ steps.curve + 1e-12)[:, None]
        recent = weights @ steps.counts / covered
        recent[0] = _FIRST_REPORT * (steps.counts[0] - 1).clip(0)
        return recent

    def _rates(self, place: int) -> FloatArray:
        """As (step, region, origin), for the cases that carry no label."""
        steps, reporting, values = self._steps, self._inputs.reporting, self._values
        abroad = reporting != place
        counts, known, first, recent = (
            each * abroad for each in (steps.counts, self._known, self._first, self._recent)
        )
        coverage = steps.exposure / steps.curve[:, None] * abroad
        onward = recent[:, self.affected] @ self._flows[reporting[self.affected]]
        local, onward = coverage * recent, coverage * values["onward_spread"] * onward
        links = coverage * np.outer(self._spans, self._flows[place] + 1e-30)
        links /= links.sum(axis=1).mean()
        apart = (steps.days[:, None] - steps.days) / (_BANDWIDTH * self._spans.sum())
        smooth = np.exp(-0.5 * apart**2)

        exports = 0.3 * smooth @ counts.sum(axis=1) / (smooth @ links.sum(axis=1) + 1e-12) + 1e-9
        reproduction, growth = np.ones((len(counts), 1)), np.ones(len(reporting))
        for _ in range(_ITERATIONS):
            seeded, others = exports[:, None] * links, reproduction * (growth * local + onward)
            unlabelled = self._unlabelled * seeded
            imports = (counts - known - first) / (unlabelled + others + _NONE)
            imports += first / (unlabelled + reproduction * onward + _NONE)
            imports = known + unlabelled * imports
            weight = 1 / (1 + values["count_dispersion"] * (seeded + others))
            caught = weight * (counts - imports).clip(0)
            exports *= _ratio(smooth, weight * imports, weight * seeded, 1e-3)
            force = weight * (growth * local + onward)
            reproduction = _ratio(smooth, caught, force, _REPRODUCTION_PRIOR)[:, None]
            force = (weight * reproduction * (local + onward)).sum(axis=0)
            growth = (_GROWTH_PRIOR + caught.sum(axis=0)) / (_GROWTH_PRIOR + force)
        # The source's own cases have no other origin, and so are local.
        local = reproduction * growth * local + _NONE
        return np.stack([local, reproduction * onward, unlabelled], axis=-1)


def _split(counts: FloatArray, rates: FloatArray, rng: np.random.Generator) -> FloatArray:
    whole = np.round(counts).astype(np.int64)
    return rng.multinomial(whole, rates / rates.sum(axis=-1, keepdims=True)).astype(float)


def _ratio(smooth: FloatArray, cases: FloatArray, expected: FloatArray, prior: float) -> FloatArray:
    return (smooth @ cases.sum(axis=1) + prior) / (smooth @ expected.sum(axis=1) + prior)
