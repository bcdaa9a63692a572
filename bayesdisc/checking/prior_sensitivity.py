"""`sensitivity`: how far the answer moves under other reasonable priors."""

import warnings
from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal

import numpy as np
import pandas as pd
import pymc as pm

from bayesdisc.cases.notes import listing, plural, quote, shorten
from bayesdisc.checking.check_result import CheckResult
from bayesdisc.discovery import discover
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.models.priors import saved_prior
from bayesdisc.models.protocol import Estimate, OtherPrior
from bayesdisc.models.registry import family_named
from bayesdisc.numerics.arrays import BoolArray, FloatArray
from bayesdisc.report.fit import flag_threshold, named_place
from bayesdisc.report.numbers import LIKELY, UNLIKELY
from bayesdisc.result import Result

AS_FITTED = "as fitted"
_SAMPLING = ("draws", "tune", "chains", "cores", "max_effort", "random_seed", "progressbar")


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(CheckResult):
    """`p_neighbor` has a row for each region and a column for each prior."""

    p_neighbor: pd.DataFrame

    def _shown(self) -> pd.DataFrame:
        columns = ["outcome", "p_hidden", "p_hidden_lower", "p_hidden_upper", "largest_shift"]
        named = ["source", "p_source"] if "source" in self.table else ["flags_gained", "flags_lost"]
        return super()._shown()[[*columns, *named, "method"]]


def sensitivity(
    result: Result, *, refit: bool | Literal["all"] = False, **sampling: Any
) -> Sensitivity:
    """Find how far `p_hidden`, each `p_neighbor` and the flags move under other priors.

    Parameters
    ----------
    result
        From `discover` or `load_result`.
    refit
        False reweights the draws at hand, which is quick and may leave some priors unclear.
        True then fits the model again under each of those; "all" does so under every prior.
    **sampling
        For the refits: `draws`, `tune`, `chains`, `cores`, `max_effort`, `random_seed` and
        `progressbar`, as in `discover`. By default they follow the result's own settings.

    Returns
    -------
    Sensitivity
        It has a `verdict` in words, a `table` by prior, `p_neighbor` and `warnings`. The lower and
        upper ends in the table show Monte Carlo error, and are not credible intervals.

    Examples
    --------
    >>> checked = bd.sensitivity(network_result)
    >>> by_prior = checked.table["p_hidden"]
    """
    _check_request(result, refit, sampling)
    if not (others := family_named(result.model).other_priors(result)):
        raise InputError(
            f"model={result.model!r} has no prior to vary. Fit it with other arguments."
        )
    fitted = _estimate_of(result)
    rows = {AS_FITTED: _row(result, fitted, fitted, "fit") | {"outcome": ""}}
    p_neighbor = {AS_FITTED: fitted.value[1:]}
    for name, other in others.items():
        if refit != "all":
            estimate = other.reweight()
            rows[name] = _row(result, fitted, estimate, "reweighted")
        if refit == "all" or (refit and rows[name]["outcome"] == "unclear"):
            estimate = _estimate_of(_refit(result, other, sampling))
            rows[name] = _row(result, fitted, estimate, "refit")
        # Weights that cannot be trusted give a number that would only mislead.
        p_neighbor[name] = np.where(
            _is_usable(estimate, rows[name]["method"]), estimate.value[1:], np.nan
        )
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("prior")
    by_region = pd.DataFrame(p_neighbor, pd.Index(_regions(result), name="region"))
    reasons = _warnings(result, table)
    for warning in reasons:
        warnings.warn(warning, FitWarning, stacklevel=2)
    verdict = ("" if result.converged else "Doubtful: ") + _verdict(table)
    return Sensitivity(verdict, table, reasons, by_region.loc[result.summary().index])


def _check_request(result: Any, refit: Any, sampling: dict[str, Any]) -> None:
    if not isinstance(result, Result):
        raise InputError(
            f"result must come from discover or load_result; got a {type(result).__name__}."
        )
    if not (isinstance(refit, bool) or (isinstance(refit, str) and refit == "all")):
        raise InputError(f"refit must be False, True or 'all'; got {refit!r}.")
    for name in sampling:
        if name not in _SAMPLING:
            raise InputError(
                f"sensitivity has no argument {quote(name)}. Refits take {listing(_SAMPLING, 7)}."
            )
        if not refit:
            raise InputError(f"{name} is for refits. Add refit=True (--refit), or leave it out.")
    if result.p_hidden is None:
        raise InputError(
            "The paper's model gives no probabilities for a prior to move. Fit the default model."
        )
    if result.settings["estimate"] == "map" and refit != "all":
        raise InputError(
            "This result holds only the mode, and reweighting needs draws. Pass refit='all' "
            "(--refit-all), or fit with estimate='posterior'."
        )
    if refit and not _can_refit(result):
        raise InputError(
            "A result does not hold your own model or distributions, so it cannot be fitted "
            "again. Leave out refit, or call discover yourself with the other priors."
        )


def _can_refit(result: Result) -> bool:
    return not (result.settings["own_model"] or _own_priors(result))


def _own_priors(result: Result) -> list[str]:
    settings = result.settings
    return [name for name in settings["priors"] if saved_prior(name, settings) is None]


def _regions(result: Result) -> list[str]:
    return [str(each) for each in result._findings["region"].to_numpy()]


def _refit(result: Result, other: OtherPrior, sampling: dict[str, Any]) -> Result:
    settings = result.settings
    options = {name: settings[name] for name in _SAMPLING if name in settings}
    options["thresholds"] = {"ks": 2.0}  # any value spares the calibration, which goes unused
    with pm.Model(model=None):  # keeps clear of any model that the caller is in
        model = other.build()
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # the table has `trusted`
        return discover(result.cases, model=model, **options | sampling)


def _estimate_of(result: Result) -> Estimate:
    value, lower, upper = (
        np.r_[float(result._findings[f"p_hidden{end}"]), result._findings[f"p_neighbor{end}"]]
        for end in ("", "_lower", "_upper")
    )
    p_source = None if (sources := result.sources()) is None else sources["p_source"]
    return Estimate(value, lower, upper, result.converged, p_source=p_source)


def _is_usable(estimate: Estimate, method: str) -> bool:
    return estimate.trusted or method == "fit"


def _answer(result: Result, probabilities: FloatArray) -> BoolArray:
    """Is a hidden source possible, is it likely, and is each region flagged?"""
    likely = flag_threshold(result)
    judged = ~result._findings["too_few_cases"].to_numpy()
    p_hidden, p_neighbor = np.round(probabilities[0], 12), np.round(probabilities[1:], 12)
    return np.r_[p_hidden > UNLIKELY, p_hidden >= LIKELY, judged & (p_neighbor >= likely)]


def _row(result: Result, fitted: Estimate, estimate: Estimate, method: str) -> dict[str, Any]:
    was = _answer(result, fitted.value)
    now, least, most = (_answer(result, each) for each in estimate[:3])
    if estimate.trusted and ((least == most) & (now != was)).any():
        outcome = "changes"
    else:
        outcome = "holds" if estimate.trusted and (least == most).all() else "unclear"
    regions, shift = _regions(result), np.abs(estimate.value - fitted.value)[1:]
    found = {
        "p_hidden": estimate.value[0],
        "p_hidden_lower": estimate.lower[0],
        "p_hidden_upper": estimate.upper[0],
        "largest_shift": shift.max(),
        "most_moved": regions[shift.argmax()] if shift.max() > 1e-9 else "",
        # Names can hold commas, so semicolons part them.
        "flags_gained": "; ".join(compress(regions, (now & ~was)[2:])),
        "flags_lost": "; ".join(compress(regions, (was & ~now)[2:])),
        "flags_in_doubt": "; ".join(compress(regions, (least != most)[2:])),
    }
    if fitted.p_source is not None and estimate.p_source is not None:
        before, after = (named_place(p, 1 - p.sum()) for p in (fitted.p_source, estimate.p_source))
        found |= {"source": after or "", "p_source": estimate.p_source[fitted.p_source.idxmax()]}
        outcome = "changes" if estimate.trusted and before != after else outcome
    if not _is_usable(estimate, method):
        found = {name: "" if isinstance(each, str) else np.nan for name, each in found.items()}
    return {
        "outcome": outcome,
        **found,
        "method": method,
        "trusted": bool(estimate.trusted),
        "pareto_k": estimate.pareto_k,
        "effective_draws": estimate.effective_draws,
    }


def _verdict(table: pd.DataFrame) -> str:
    others = table.drop(AS_FITTED)
    changes, unclear = (others[others["outcome"] == each] for each in ("changes", "unclear"))
    tried = plural(len(others), "other prior")
    if len(changes):
        words = [
            f"The answer depends on the prior: the headline or a flag changes under "
            f"{len(changes)} of {tried} ({listing(changes.index, 4)})."
        ]
    elif len(unclear):
        held = len(others) - len(unclear)
        partly = f"The headline and flags hold under {held} of {tried}; none is shown to move them."
        words = [partly if held else f"Nothing is settled under any of {tried}."]
    else:
        words = [f"The headline and flags hold under all {tried}."]
    if len(known := others[others["trusted"]]):
        low, high = table.loc[[AS_FITTED, *known.index], "p_hidden"].agg(["min", "max"])
        reach = (
            f"stays at {low:.2f}" if high - low < 0.005 else f"lies from {low:.2f} to {high:.2f}"
        )
        words.append(
            f"{'Where it can be estimated, ' * (len(known) < len(others))}p_hidden {reach}, "
            f"and no p_neighbor moves by more than {known['largest_shift'].max():.2f}."
        )
    if "source" in table and (place := table.loc[AS_FITTED, "source"]):
        low, high = table["p_source"].agg(["min", "max"])
        words.append(f"The probability of {shorten(place)} lies from {low:.2f} to {high:.2f}.")
    if len(unclear):
        refit = "pass refit=True (--refit), or " * (unclear["method"] != "refit").any().item()
        words.append(f"To decide the {len(unclear)} marked unclear, {refit}fit with more draws.")
    return " ".join(words)


def _warnings(result: Result, table: pd.DataFrame) -> list[str]:
    found = []
    if not result.converged:
        found.append("The fit has not converged, and other weights cannot mend its draws.")
    if failed := list(table.index[(table["method"] == "refit") & ~table["trusted"]]):
        found.append(f"Refits did not converge under {listing(failed)}. Raise max_effort or draws.")
    if own := _own_priors(result):
        found.append(f"Your own priors were not varied: {listing(own)}.")
    if result.settings["own_model"]:
        found.append("Whatever your own model adds was not varied.")
    return found
