"""The probability of each source, which the likelihood had summed out, draw by draw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import softmax

from bayesdisc.models.source.hypotheses import UNDERREPORTS
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.likelihood import Terms
from bayesdisc.models.source.sampling import distinct_draws
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.summaries.bands import monte_carlo_band

_CANDIDATES = 3  # the likeliest sources, whose predictions are kept
_NEGLIGIBLE = 60.0  # a hypothesis this far behind in log probability stays so without any region


@dataclass(frozen=True)
class SourcePosterior:
    inputs: SourceInputs
    values: list[dict[str, float]]  # the distinct draws of the parameters
    which: IntArray  # (chain, draw): the position in `values`
    chances: FloatArray  # (distinct draw, hypothesis)
    pointwise: FloatArray  # (distinct draw, region)
    log_expected: FloatArray  # (place + 1, region): the cases that a source's links would imply

    @classmethod
    def of(cls, inputs: SourceInputs, posterior: xr.Dataset) -> "SourcePosterior":
        values, which = distinct_draws(inputs, posterior)
        chances, pointwise = [], []
        summed = np.zeros((len(inputs.geography.places) + 1, len(inputs.reporting)))
        total = np.zeros((len(summed), 1))
        for each, repeats in zip(values, np.bincount(which.ravel()), strict=True):
            terms = inputs.likelihood.terms(each)
            log_joint = inputs.log_joint(terms.by_hypothesis(inputs.reporting, inputs.no_data))
            chances.append(softmax(log_joint))
            pointwise.append(_given_other_regions(inputs, terms, log_joint))
            weight = repeats * inputs.hypotheses.by_place(chances[-1])[:, None]
            summed += weight * (terms.log_seeded - np.log(each["seeded_share"]))
            total += weight
        log_expected = summed / np.maximum(total, 1e-300)
        return cls(inputs, values, which, np.array(chances), np.array(pointwise), log_expected)

    @cached_property
    def mean_chances(self) -> FloatArray:
        """The posterior probability of each hypothesis."""
        return np.bincount(self.which.ravel()) @ self.chances / self.which.size

    @cached_property
    def median_values(self) -> dict[str, float]:
        return pd.DataFrame(self.values).iloc[self.which.ravel()].median().to_dict()

    def findings(self) -> xr.Dataset:
        """Each probability is the mean of its exact value at each draw."""
        inputs, hypotheses = self.inputs, self.inputs.hypotheses
        chances = self.mean_chances
        by_place = hypotheses.by_place(chances)
        underreports = hypotheses.by_place(chances * (hypotheses.state == UNDERREPORTS))
        reported = np.full(len(by_place) - 1, np.nan)
        reported[inputs.reporting] = inputs.steps.counts.sum(axis=0)

        likeliest = np.argsort(-by_place, kind="stable")[:_CANDIDATES]
        likeliest = likeliest[by_place[likeliest] > 0]
        expected = np.exp(self.log_expected[likeliest]) * inputs.steps.exposure.sum(axis=0)
        expected[likeliest[:, None] == inputs.reporting] = np.nan
        p_hidden = (self.chances @ hypotheses.hidden)[self.which].clip(0, 1)
        return xr.Dataset(
            {
                **monte_carlo_band("p_hidden", p_hidden),
                "p_elsewhere": by_place[-1],
                "p_source": ("place", by_place[:-1]),
                "p_underreports": ("place", underreports[:-1]),
                "reported": ("place", reported),
                "candidate_place": ("candidate", hypotheses.position(likeliest)),
                "fingerprint": (("candidate", "region"), expected),
            }
        )


def _given_other_regions(inputs: SourceInputs, terms: Terms, log_joint: FloatArray) -> FloatArray:
    """Each region's log likelihood, with the source inferred from the other regions alone."""
    hypotheses, n_regions = inputs.hypotheses, len(inputs.reporting)
    kept = np.flatnonzero(log_joint > log_joint.max() - _NEGLIGIBLE)
    own = terms.seeded_by[hypotheses.place[kept]]
    reporting = np.flatnonzero(kept < 2 * n_regions)
    as_source = np.r_[terms.reports_fully, terms.underreports]
    own[reporting, kept[reporting] % n_regions] = as_source[kept[reporting]]
    without = log_joint[kept, None] - inputs.likelihood_power * own
    return _log_sum(without + own) - _log_sum(without)


def _log_sum(terms: FloatArray) -> FloatArray:
    """Over the rows. SciPy's is several times slower, and this runs at every draw."""
    highest = terms.max(axis=0)
    scaled = np.maximum(terms - highest, -_NEGLIGIBLE, dtype=np.float32)
    return highest + np.log(np.exp(scaled).sum(axis=0, dtype=float))
