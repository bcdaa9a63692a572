"""`compare`: which of several fits predicts the same counts best, by PSIS-LOO."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp

from bayesdisc.cases.notes import listing, plural, quote
from bayesdisc.cases.selection import show_time
from bayesdisc.checking.check_result import CheckResult
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.numerics.arrays import BoolArray, FloatArray
from bayesdisc.result import Result
from bayesdisc.sampling.weights import importance_weights

# A gap counts when it passes both: its standard error is too small when the fits are alike.
_LEAST_GAP, _LEAST_ERRORS = 4.0, 2.0
_FEWEST_REPORTS = 20  # the standard error of a difference is unreliable with fewer
_LEAST_TRUSTED = 0.9  # the share of reports whose k is within its limit in every fit


class _Loo(NamedTuple):
    """By report."""

    elpd: FloatArray
    in_sample: FloatArray
    pareto_k: FloatArray
    doubtful: BoolArray


def compare(results: Mapping[str, Result] | Iterable[Result]) -> CheckResult:
    """Rank fits of the same counts by how well they predict each report from those before it.

    Fits with `places` are ranked by how well they predict each region from the others.

    Parameters
    ----------
    results
        Two or more results of `discover`, in a list or by name.

    Returns
    -------
    CheckResult
        It has a `verdict` in words, a `table` with the best fit first, and `warnings`.

    Raises
    ------
    InputError
        The fits' likelihoods are not of the same observations.

    Examples
    --------
    >>> plain = bd.discover(cases, causes=[], random_seed=1)
    >>> ranking = bd.compare({"with causes": network_result, "without": plain})
    >>> len(ranking.table)
    2
    """
    fits = _named(results)
    _require_comparable(fits)
    scores = {name: _loo(fit) for name, fit in fits.items()}
    table = _ranking(fits, scores)
    grave, leaning = _warnings(fits), _leaning(fits, scores)
    for warning in grave + leaning:
        warnings.warn(warning, FitWarning, stacklevel=2)
    # The first reports alone fix the initial state, so nearly every fit has a high k somewhere.
    stands = not leaning or _stands_on_trusted_reports(table, fits, scores)
    verdict = ("Doubtful: " if grave or not stands else "") + _verdict(table, fits)
    if leaning and stands:
        noun = _noun(next(iter(fits.values())))
        verdict += f" The verdict is the same without the {noun}s that have a high Pareto k."
    return CheckResult(verdict, table, grave + leaning)


def _named(results: Any) -> dict[str, Result]:
    usage = "Give two or more results of discover, as a list or as {name: result}."
    if isinstance(results, str) or not isinstance(results, Iterable):
        raise InputError(f"compare got a {type(results).__name__}. {usage}")
    fits = list(results.values() if isinstance(results, Mapping) else results)
    if strays := [type(fit).__name__ for fit in fits if not isinstance(fit, Result)]:
        raise InputError(f"compare got a {strays[0]} among the results. {usage}")
    if len(fits) < 2:
        raise InputError(f"compare got {plural(len(fits), 'result')}. {usage}")
    names = [*map(str, results)] if isinstance(results, Mapping) else [fit.model for fit in fits]
    return {
        name if names.count(name) == 1 else f"{name} {place + 1}": fit
        for place, (name, fit) in enumerate(zip(names, fits, strict=True))
    }


def _require_comparable(fits: dict[str, Result]) -> None:
    for name, fit in fits.items():
        if fit.settings["estimate"] == "map":
            raise InputError(
                f"{quote(name)} holds only the mode, and LOO needs draws. "
                "Fit it with estimate='posterior'."
            )
    (first_name, first), *others = fits.items()
    for name, fit in others:
        if reason := _difference(first, fit):
            raise InputError(f"Cannot compare {quote(first_name)} with {quote(name)}: {reason}")


def _difference(one: Result, other: Result) -> str | None:
    """Why two likelihoods are not of the same observations, if they are not."""
    counts = [fit.cases.counts.sortby("region") for fit in (one, other)]
    if one.cases.kind != other.cases.kind or not counts[0].equals(counts[1]):
        return (
            "they were fitted to different counts, regions, times or kinds. "
            "Fit both to the same cases."
        )
    if _unit(one) != _unit(other):
        return (
            "one predicts each region from the others, and the other each report from the earlier "
            "ones. Compare fits that all have places, or that all have none."
        )
    if one.p_elsewhere is not None and set(one.summary().index) != set(other.summary().index):
        return "they have data for different places. Give both the same places and unlisted."
    if _converts(one) != _converts(other):
        return (
            "the paper's model scores new cases as converted daily rates, and the other scores "
            "the counts. Compare the paper's model only with itself, or on prevalence."
        )
    if (smooth := _smooth(one)) != _smooth(other):
        return (
            f"they have smooth={smooth} and smooth={_smooth(other)}, so they score different "
            "numbers. Fit both with the same smooth."
        )
    if not _observed(one).equals(_observed(other)):
        mine, theirs = xr.align(_observed(one), _observed(other), join="outer")
        differing = int(((mine != theirs) & (mine.notnull() | theirs.notnull())).sum())
        return (
            f"they differ in {plural(differing, 'scored count')}, because the models treat "
            "gaps, smoothing or imported cases differently. Choose a window with no gaps, leave "
            "out smooth, and give both the same imported."
        )
    return None


def _unit(fit: Result) -> str:
    """What is left out in turn: "time" or "region"."""
    return str(fit._groups["log_likelihood"]["counts"].dims[-1])


def _left_out(fit: Result) -> xr.DataArray:
    return _observed(fit)[_unit(fit)]


def _noun(fit: Result) -> str:
    return "report" if _unit(fit) == "time" else "region"


def _converts(fit: Result) -> bool:
    return fit.settings["specification"].get("convert", False) and fit.cases.kind != "prevalence"


def _smooth(fit: Result) -> int:
    return fit.settings["specification"].get("smooth") or 1


def _observed(fit: Result) -> xr.DataArray:
    """What the likelihood scores, in the reports where it scores anything."""
    return fit._findings["observed"].dropna("time", how="all").sortby("region")


def _loo(fit: Result) -> _Loo:
    scored = fit._groups["log_likelihood"]["counts"].sel({_unit(fit): _left_out(fit)})
    by_report = scored.transpose(_unit(fit), "chain", "draw").to_numpy()
    weights = [importance_weights(-each) for each in by_report]
    return _Loo(
        logsumexp(by_report + [each.log for each in weights], axis=(1, 2)),
        logsumexp(by_report, axis=(1, 2)) - np.log(by_report[0].size),
        np.array([each.pareto_k for each in weights]),
        np.array([not each.trusted for each in weights]),
    )


def _ranking(fits: dict[str, Result], scores: dict[str, _Loo]) -> pd.DataFrame:
    order = sorted(fits, key=lambda name: -scores[name].elpd.sum())
    rows = [_row(fits[name], scores[name], scores[order[0]]) for name in order]
    return pd.DataFrame(rows, pd.Index(order, name="fit"))


def _stands_on_trusted_reports(
    table: pd.DataFrame, fits: dict[str, Result], scores: dict[str, _Loo]
) -> bool:
    trusted = ~np.any([score.doubtful for score in scores.values()], axis=0)
    if trusted.mean() < _LEAST_TRUSTED:
        return False
    rest = {name: _Loo._make(each[trusted] for each in score) for name, score in scores.items()}
    return _ranking(fits, rest)["worse"].to_dict() == table["worse"].to_dict()


def _row(fit: Result, score: _Loo, best: _Loo) -> dict[str, Any]:
    behind = best.elpd - score.elpd
    gap, error = behind.sum(), _error_of_sum(behind)
    return {
        "elpd": score.elpd.sum(),
        "elpd_se": _error_of_sum(score.elpd),
        "p_loo": (score.in_sample - score.elpd).sum(),
        "behind": gap,
        "behind_se": error,
        "worse": bool(gap > max(_LEAST_GAP, _LEAST_ERRORS * error)),
        "pareto_k": np.fmax.reduce(score.pareto_k),
        "doubtful_reports": int(score.doubtful.sum()),
        "converged": fit.converged,
    }


def _error_of_sum(terms: FloatArray) -> float:
    return float(np.sqrt(len(terms) * terms.var()))


def _verdict(table: pd.DataFrame, fits: dict[str, Result]) -> str:
    level, worse = (table.index[table["worse"] == each] for each in (False, True))
    if len(level) == 1:
        gap, error = table[["behind", "behind_se"]].iloc[1]
        words = (
            f"{quote(level[0])} predicts the counts best. It leads {quote(worse[0])} by "
            f"{gap:,.1f} in log probability, with a standard error of {error:,.1f}."
        )
    else:
        words = f"The counts do not choose between {listing(level, quoted=True)}."
        words += f" Clearly worse: {listing(worse, quoted=True)}." if len(worse) else ""
    if not fits[table.index[0]].predictive_check()["passed"].all():
        words += f" Even {quote(table.index[0])} fails its predictive check."
    return words


def _leaning(fits: dict[str, Result], scores: dict[str, _Loo]) -> list[str]:
    first = next(iter(fits.values()))
    times, noun = _left_out(first).to_numpy(), _noun(first)
    shown = show_time if noun == "report" else str
    return [
        f"{quote(name)} has a high Pareto k at {score.doubtful.sum()} of {len(times)} {noun}s "
        f"({listing(map(shown, times[score.doubtful]), 4)}), so its elpd is probably too "
        f"high. The fit leans on those {noun}s: check them, or take more draws."
        for name, score in scores.items()
        if score.doubtful.any()
    ]


def _warnings(fits: dict[str, Result]) -> list[str]:
    found = [
        f"{quote(name)} has not converged. Fit it with a higher max_effort."
        for name, fit in fits.items()
        if not fit.converged
    ]
    first = next(iter(fits.values()))
    times = _left_out(first)
    if len(times) < _FEWEST_REPORTS:
        found.append(
            f"With only {plural(len(times), _noun(first))}, the standard errors are rough."
        )
    if first.settings["specification"].get("convert") and _smooth(first) > 1:
        found.append(
            "Moving averages share their counts, so no report is truly left out and the "
            "standard errors are too small. Compare without smooth."
        )
    return found
