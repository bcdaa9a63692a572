"""Every trial on the real outbreaks, beside the baselines, and with other constants."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import bayesdisc as bd
from analyses.source.baselines import baselines, rank
from analyses.source.fits import Row, auc, credible_set, fit, kept, soundness
from analyses.source.outbreaks import Trial, trials
from bayesdisc.models.source.other_priors import Reweighting, restored_inputs

# The constants that reweighting can change. Each has the default among its values.
CONSTANTS = {
    "likelihood_power": (0.5, 0.7, 0.9),
    "population_weight": (0.5, 0.8, 1.0),
    "reach_weight": (0.0, 1.0, 2.0),
}
MODEL, LEFT_OUT = "source model", "source model, constants from the other outbreaks"
SURE = 0.9
_RESAMPLES = 1000
_LEAST = 1e-3  # of a probability in the log score, so that one miss cannot decide it


def run(folder: Path) -> dict[str, pd.DataFrame]:
    every = trials()
    fits = kept(folder, range(len(every)), lambda number: _fit(every[number]))
    about = fits.drop(columns=["methods", "constants"])
    methods, constants = (
        about[["outbreak", "truth"]].join(_unpacked(fits[name]))
        for name in ("methods", "constants")
    )
    chosen = _leave_one_out(constants)
    rows = pd.concat([methods, chosen.assign(method=LEFT_OUT)])
    scores = [_with_intervals(table, name) for name, table in rows.groupby("method", sort=False)]
    own = methods[methods["method"] == MODEL].drop(columns=["outbreak", "truth", "method"])
    return {
        "trials": about.join(own),
        "scores": pd.concat(scores),
        "constants": chosen.groupby("outbreak", sort=False)[list(CONSTANTS)].first().reset_index(),
    }


def _fit(trial: Trial) -> Row:
    outbreak, counts = trial.outbreak, trial.counts()
    result = fit(outbreak.cases(counts), places=outbreak.places, travel=outbreak.travel)
    p_source, totals = result.sources()["p_source"], counts.sum()
    own = _answer(trial, p_source, result.p_hidden) | credible_set(result, outbreak.source)
    methods = [{"method": MODEL} | own]
    for name, scores in baselines(outbreak.places, outbreak.travel, totals).items():
        methods.append({"method": name, "rank": _rank(trial, scores)})
    methods.append({"method": "largest share", "p_hidden": 1 - totals.max() / totals.sum()})
    return {
        "outbreak": outbreak.name,
        "truth": trial.truth,
        "likeliest": p_source.index[0],
        "p_elsewhere": result.p_elsewhere,
        **soundness(result),
        "methods": methods,
        "constants": _under_other_constants(trial, result),
    }


def _under_other_constants(trial: Trial, result: bd.Result) -> list[Row]:
    fitted, rows = restored_inputs(result), []
    reweighting = Reweighting(result, fitted)
    for values in product(*CONSTANTS.values()):
        constants = dict(zip(CONSTANTS, values, strict=True))
        estimate = reweighting.under(replace(fitted, **constants))
        rows.append(constants | _answer(trial, estimate.p_source, estimate.value[0]))
    return rows


def _answer(trial: Trial, p_source: pd.Series, p_hidden: float) -> Row:
    source = trial.outbreak.source
    return {
        "p_hidden": p_hidden,
        "rank": _rank(trial, p_source),
        "p_true": p_source.get(source, np.nan),
        "p_wrong": p_source.drop(source, errors="ignore").max(),
    }


def _rank(trial: Trial, scores: pd.Series) -> float:
    if trial.truth == "hidden":
        scores = scores.drop(trial.counts().columns)
    return rank(scores, trial.outbreak.source) if trial.outbreak.source else np.nan


def _unpacked(lists: pd.Series) -> pd.DataFrame:
    rows = lists.explode()
    return pd.DataFrame(rows.tolist(), rows.index)


def _leave_one_out(rows: pd.DataFrame) -> pd.DataFrame:
    """Each outbreak's rows under the constants that have the best log score on the others."""
    right = rows["p_hidden"].where(~rows["truth"].isin(["visible", "local"]), 1 - rows["p_hidden"])
    score = np.log(right.where(rows["truth"] != "no_source", 1) + _LEAST)
    rows = rows.assign(score=score + np.log(rows["p_true"].fillna(1) + _LEAST))
    chosen = []
    for name, own in rows.groupby("outbreak", sort=False):
        best = rows[rows["outbreak"] != name].groupby(list(CONSTANTS))["score"].sum().idxmax()
        chosen.append(own[(own[list(CONSTANTS)] == best).all(axis=1)])
    return pd.concat(chosen)


def score(rows: pd.DataFrame) -> dict[str, float]:
    """NaN where the method gives no such answer."""
    truth = rows["truth"].to_numpy()

    def of(column: str, *truths: str) -> np.ndarray:
        return rows[column].to_numpy(float)[np.isin(truth, truths)]

    def share(values: np.ndarray, low: float, high: float) -> float:
        return np.mean((low <= values) & (values <= high)) if np.isfinite(values).any() else np.nan

    hidden, visible = of("p_hidden", "hidden"), of("p_hidden", "visible")
    given, named = np.isfinite(hidden).any(), ("hidden", "visible", "denied")
    return {
        "first": share(of("rank", "hidden"), 1, 1),
        "first_three": share(of("rank", "hidden"), 1, 3),
        "denied_first": share(of("rank", "denied"), 1, 1),
        "denied_first_three": share(of("rank", "denied"), 1, 3),
        "auc": auc(hidden, visible) if given else np.nan,
        "brier": np.mean(np.r_[1 - hidden, visible] ** 2),
        "outside_auc": auc(of("p_hidden", "outside"), of("p_hidden", "local")) if given else np.nan,
        "false_alarms": share(of("p_hidden", "visible", "local"), SURE, 1),
        "wrong_names": share(of("p_wrong", *named, "no_source"), SURE, 1),
        "set_holds_source": share(of("in_set", *named), 1, 1),
        "median_set_size": np.median(of("set_size", *named)),
    }


def _with_intervals(rows: pd.DataFrame, method: str) -> pd.DataFrame:
    """90% intervals from resampling whole outbreaks, whose trials are not independent."""
    rng, groups = np.random.default_rng(0), list(rows.groupby("outbreak").indices.values())
    drawn = rng.integers(len(groups), size=(_RESAMPLES, len(groups)))
    resampled = [score(rows.iloc[np.concatenate([groups[at] for at in each])]) for each in drawn]
    ends = pd.DataFrame(resampled).quantile([0.05, 0.95]).set_axis(["value_lower", "value_upper"])
    table = pd.concat([pd.Series(score(rows), name="value"), ends.T], axis=1).dropna(subset="value")
    return table.rename_axis("score").reset_index().assign(method=method)
