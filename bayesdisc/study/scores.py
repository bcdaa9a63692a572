"""A cell's scores, from its records alone."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.study.records import Record, has_failed
from bayesdisc.study.roc import (
    Ranking,
    best_separation,
    positive_rates,
    resampling_weights,
    share_with_interval,
    with_interval,
)

_SUSPECT_END = {"p_neighbor": 1, "chauvenet": -1, "ks": 1}
CONFIDENT = 0.9
_FAR_BELOW = 2.0  # standard deviations of the log posterior
_HALF = np.array([0.5])


def score_table(records: Mapping[str, Sequence[Record]]) -> pd.DataFrame:
    """A row for each named cell."""
    rows = [score_cell(each) for each in records.values()]
    return pd.DataFrame(rows, pd.Index(list(records), name="cell"))


def score_cell(records: Sequence[Record]) -> dict[str, float]:
    """NaN marks a score that does not apply, such as the coverage of a rate that was given."""
    fits = [record for record in records if not has_failed(record)]
    counts: dict[str, float] = {"networks": len(fits), "failed": len(records) - len(fits)}
    if not fits:
        return counts
    weights = resampling_weights(len(fits))
    return (
        counts
        | _neighbor_scores(fits, weights)
        | _link_scores(fits, weights)
        | _verdict_scores(fits, weights)
        | {f"{rate}_coverage": _coverage(fits, rate) for rate in ("alpha", "beta", "gamma")}
        | _pooled_z(fits)
        | {"converged": _mean(fit["converged"] for fit in fits)}
        | {
            "answer_converged": _mean(
                fit.get("answer_converged") or fit["converged"] for fit in fits
            )
        }
        | {"missed_true_level": _missed_true_level(fits)}
        | {"median_seconds": float(np.median([fit["seconds"] for fit in fits]))}
    )


def region_ranking(record: Record, column: str, sign: int = 1) -> Ranking:
    """A column of the summary, beside whether each region is truly a neighbor."""
    rows = record["summary"]
    score = np.array([row[column] for row in rows.values()], dtype=float)
    return Ranking(sign * score, np.array([name in record["truth"]["neighbors"] for name in rows]))


def _neighbor_scores(fits: list[Record], weights: FloatArray) -> dict[str, float]:
    scores: dict[str, float] = {}
    for column, sign in _SUSPECT_END.items():
        rankings = [region_ranking(fit, column, sign) for fit in fits]
        scores |= with_interval(f"{column}_best", best_separation(rankings, weights))
    # The baseline to beat gets its better form: total cases, or their share in the network.
    totals = [region_ranking(fit, "cases") for fit in fits]
    shares = [Ranking(cases / (np.nansum(cases) or 1), truth) for cases, truth in totals]
    baseline = np.fmax(best_separation(totals, weights), best_separation(shares, weights))
    return scores | with_interval("cases_best", baseline)


def _link_scores(fits: list[Record], weights: FloatArray) -> dict[str, float]:
    at_half = best = np.full(len(weights), np.nan)
    if {"links", "travel"}.isdisjoint(fits[0]["settings"]["given"]):
        rankings = [_pair_ranking(fit) for fit in fits]
        tpr, fpr = positive_rates(rankings, _HALF, weights)
        at_half, best = (tpr - fpr)[:, 0], best_separation(rankings, weights)
    return with_interval("links_at_half", at_half) | with_interval("links_best", best)


def _pair_ranking(record: Record) -> Ranking:
    truth = np.array(record["truth"]["links"], dtype=bool)
    pairs = np.triu_indices_from(truth, 1)
    return Ranking(np.array(record["link_probabilities"], dtype=float)[pairs], truth[pairs])


def _verdict_scores(fits: list[Record], weights: FloatArray) -> dict[str, float]:
    flags = [region_ranking(fit, "flagged") for fit in fits]
    tpr, fpr = positive_rates(flags, _HALF, weights[:1])
    p_hidden = [fit["p_hidden"] for fit in fits if fit["p_hidden"] is not None]
    named = [causes for fit in fits if (causes := _causes_named(fit))]
    return {
        **share_with_interval("p_hidden_high", (p > CONFIDENT for p in p_hidden)),
        "any_flagged": _mean(each.score.any() for each in flags),
        **share_with_interval("none_flagged", (not each.score.any() for each in flags)),
        **share_with_interval("cause_right", (all(causes) for causes in named)),
        "flagged_tpr": tpr.item(),
        "flagged_fpr": fpr.item(),
    }


def _causes_named(record: Record) -> list[bool]:
    """For each anomaly that singles out regions: is it the `cause` of any of them?"""
    return [
        any(record["summary"][region]["cause"] == anomaly["cause"] for region in anomaly["regions"])
        for anomaly in record["truth"].get("anomalies", [])
        if anomaly["regions"]
    ]


def _missed_true_level(fits: list[Record]) -> float:
    """Among those that passed for converged."""
    judged = [fit for fit in fits if fit["converged"] and fit.get("shortfall") is not None]
    return _mean(fit["shortfall"] > _FAR_BELOW for fit in judged)


def _coverage(fits: list[Record], rate: str) -> float:
    pairs = ((fit["parameters"][rate], fit["truth"]["rates"][rate]) for fit in fits)
    return _mean(
        row["lower"] <= truth <= row["upper"] for row, truth in pairs if row["source"] != "fixed"
    )


def _pooled_z(fits: list[Record]) -> dict[str, float]:
    moments = [(fit["z_count"], fit["z_mean"], fit["z_sd"]) for fit in fits if fit["z_count"]]
    if not moments:
        return {"z_mean": np.nan, "z_sd": np.nan}
    counts, means, spreads = np.transpose(moments)
    mean = np.average(means, weights=counts)
    variance = np.average(spreads**2 + (means - mean) ** 2, weights=counts)
    return {"z_mean": mean, "z_sd": np.sqrt(variance)}


def _mean(values: Iterable[bool | np.bool_]) -> float:
    listed = [bool(value) for value in values]
    return float(np.mean(listed)) if listed else np.nan
