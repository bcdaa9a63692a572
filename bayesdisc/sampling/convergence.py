"""One verdict on convergence that covers continuous and discrete variables.

An indicator that never moves has no R-hat and a perfect effective size, so discrete variables
are judged by how well the chains agree on their probabilities.
"""

import warnings
from collections.abc import Mapping
from typing import Literal, NamedTuple

import arviz as az
import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.numerics.arrays import FloatArray

# Looser than the usual 1.01, which chance exceeds in chains this short.
_LARGEST_R_HAT = {"reported": 1.05, "nuisance": 1.1}
_FEWEST_EFFECTIVE_DRAWS = 100  # puts a mean within a tenth of a standard deviation
_COLUMNS = ["quantity", "measure", "value", "limit", "passed"]
_MOST_CATEGORIES = 20  # of the commonest; a rarer one cannot have a large error


class Variable(NamedTuple):
    """How a variable's convergence is judged.

    No verdict rests on a nuisance's band, so it need only show that the chains are in one place.
    A discrete one is judged by the error of the probability that it is not 0, and a categorical
    one by that of each of its values. Those that are `in_answer` have a verdict of their own.
    """

    kind: Literal["reported", "nuisance", "discrete", "categorical"]
    largest_error: float | None = 0.07
    in_answer: bool = True


REPORTED, NUISANCE = Variable("reported"), Variable("nuisance")
DISCRETE, CATEGORICAL = Variable("discrete"), Variable("categorical")


def diagnose(
    posterior: xr.Dataset, log_posterior: xr.DataArray | None, variables: Mapping[str, Variable]
) -> pd.DataFrame:
    """A row for each check. The fit has converged when all have passed.

    A variable that is not declared is taken as reported, and if whole, as categorical too.
    """
    if not posterior.data_vars:
        return pd.DataFrame(columns=_COLUMNS).astype(
            {"value": float, "limit": float, "passed": bool}
        )
    n_chains = posterior.sizes["chain"]
    rows = [("chains", "number", float(n_chains), 2.0, n_chains >= 2)]
    series = {str(name): each.to_numpy() for name, each in posterior.items()}
    if log_posterior is not None:
        series["log posterior"] = log_posterior.to_numpy()
    declared = {"log posterior": NUISANCE, **variables}
    for name, each in series.items():
        if (kind := declared.get(name, REPORTED).kind) in _LARGEST_R_HAT:
            rows += _mixing(name, each, kind)
    whole = {n: CATEGORICAL for n, each in series.items() if each.dtype.kind in "biu"}
    for name, (kind, limit, _) in (declared | whole | declared).items():
        if name in series and kind not in _LARGEST_R_HAT and limit is not None:
            # As if from four chains, so that more of them cannot outvote a stuck one.
            error = _largest_error(series[name], kind) * max(n_chains / 4, 1) ** 0.5
            rows.append((name, "largest error of a probability", error, limit, error <= limit))
    return pd.DataFrame(rows, columns=_COLUMNS)


def answer_converged(diagnostics: pd.DataFrame, variables: Mapping[str, Variable]) -> bool:
    """Have the checks passed of all that the answer consists of?"""
    failed = diagnostics.loc[~diagnostics["passed"], "quantity"]
    return not any(variables.get(name, REPORTED).in_answer for name in failed)


def _mixing(name: str, draws: np.ndarray, kind: str) -> list[tuple[str, str, float, float, bool]]:
    columns = draws.reshape(*draws.shape[:2], -1).astype(float)
    moving = [column for column in np.moveaxis(columns, -1, 0) if np.ptp(column) > 0]
    if not moving:
        return []
    with warnings.catch_warnings(action="ignore"):
        r_hat = np.max([float(az.rhat(column)) for column in moving])
        size = np.min([float(az.ess(column)) for column in moving])
    limit, least = _LARGEST_R_HAT[kind], _FEWEST_EFFECTIVE_DRAWS
    rows = [(name, "R-hat", r_hat, limit, r_hat <= limit)]
    return rows + [(name, "effective draws", size, least, size >= least)] * (kind == "reported")


def _largest_error(draws: np.ndarray, kind: str) -> float:
    if kind == "discrete":
        return probability_error(draws > 0).max()
    values, counts = np.unique(draws, return_counts=True)
    commonest = values[np.argsort(-counts)[:_MOST_CATEGORIES]]
    return probability_error(draws[..., None] == commonest).max()


def probability_error(indicators: np.ndarray) -> FloatArray:
    """The Monte Carlo standard error of the mean over (chain, draw).

    It is the larger of two estimates: from whole chains, which shows a stuck one, and from
    quarters of chains, which is steadier.
    """
    batches = [indicators.mean(axis=1)]
    if indicators.shape[1] >= 4:
        quarters = np.array_split(indicators, 4, axis=1)
        batches.append(np.concatenate([quarter.mean(axis=1) for quarter in quarters]))
    errors = [
        means.std(axis=0, ddof=1) / np.sqrt(len(means)) for means in batches if len(means) > 1
    ]
    return np.max(errors, axis=0) if errors else np.full(indicators.shape[2:], np.nan)


def describe_failures(diagnostics: pd.DataFrame) -> str:
    failed = diagnostics[~diagnostics["passed"]]
    reasons = [
        f"{row['quantity']}: {row['measure']} {row['value']:.3g}, limit {row['limit']:g}"
        for _, row in failed.head(3).iterrows()
    ]
    return "; ".join(reasons) + (f"; and {len(failed) - 3} more" if len(failed) > 3 else "")
