"""TPR − FPR, pooled over networks, with a bootstrap that resamples whole networks."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from bayesdisc.numerics.arrays import BoolArray, FloatArray

_RESAMPLES = 1000  # enough for the ends of an interval


class Ranking(NamedTuple):
    """One network's regions or pairs: how suspect each looks, and whether it truly is."""

    score: FloatArray
    truth: BoolArray


def resampling_weights(n_networks: int) -> FloatArray:
    """How often each network counts: once in the first row, and at random in the others."""
    chances = np.full(n_networks, 1 / n_networks)
    drawn = np.random.default_rng(0).multinomial(n_networks, chances, _RESAMPLES)
    return np.vstack([np.ones(n_networks), drawn])


def best_separation(rankings: Sequence[Ranking], weights: FloatArray) -> FloatArray:
    """The largest TPR − FPR over thresholds, for each row of weights.

    A threshold takes all of a tie or none of it, and never takes a missing score.
    """
    scores = np.concatenate([each.score for each in rankings])
    if np.isnan(scores).all():
        return np.full(len(weights), np.nan)
    # The difference rises only at the score of a true positive.
    positives = scores[np.concatenate([each.truth for each in rankings])]
    thresholds = np.append(np.unique(positives[~np.isnan(positives)]), np.inf)
    tpr, fpr = positive_rates(rankings, thresholds, weights)
    return (tpr - fpr).max(axis=1)


def positive_rates(
    rankings: Sequence[Ranking], thresholds: FloatArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """TPR and FPR of `score >= threshold`, by row of weights and threshold; NaN if undefined."""

    def share_taken(groups: list[FloatArray]) -> FloatArray:
        taken = np.array([(scores[:, None] >= thresholds).sum(axis=0) for scores in groups])
        sizes = np.array([[len(scores)] for scores in groups])
        with np.errstate(invalid="ignore"):
            return (weights @ taken) / (weights @ sizes)

    return (
        share_taken([each.score[each.truth] for each in rankings]),
        share_taken([each.score[~each.truth] for each in rankings]),
    )


def with_interval(name: str, values: FloatArray) -> dict[str, float]:
    """The first value, and the central 90% of the resampled ones that follow it."""
    resampled = values[1:][~np.isnan(values[1:])]
    lower, upper = np.quantile(resampled, [0.05, 0.95]) if len(resampled) else (np.nan, np.nan)
    return {name: values[0], f"{name}_lower": lower, f"{name}_upper": upper}


def share_with_interval(name: str, outcomes: Iterable[bool | np.bool_]) -> dict[str, float]:
    """The share that are true, with Wilson's 90% interval: resampling has no width at 0 or 1."""
    listed = [bool(each) for each in outcomes]
    share = lower = upper = np.nan
    if listed:
        share = sum(listed) / len(listed)
        lower, upper = binomtest(sum(listed), len(listed)).proportion_ci(0.9, "wilson")
    return {name: share, f"{name}_lower": lower, f"{name}_upper": upper}
