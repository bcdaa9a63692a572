"""The answer in plain words, the same on the page, in the terminal and in a notebook."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesdisc.cases.notes import plural
from bayesdisc.cases.selection import show_time
from bayesdisc.report.fit import Fit, rests_on_given_routes
from bayesdisc.report.numbers import LIKELY, UNLIKELY, names, percent
from bayesdisc.report.source_wording import Answer, source_answer

NOT_CONVERGED = "NOT CONVERGED: do not rely on this answer."

_NO_MAP = " Without a map this can mislead: give places (--places)."
_ANSWER_ALONE = " The answer has converged, but the whole fit has not."
_PLAIN_CAUSES = ("none", "hidden_spreader", "undetermined")


def answer(fit: Fit) -> Answer:
    table = fit.summary()
    flagged = table.index[table["flagged"]]
    if (sources := fit.sources()) is not None:
        headline, details = source_answer(fit, sources)
    elif fit.p_hidden is None:
        headline, details = _without_probability(flagged)
    else:
        headline, details = _with_probability(fit.p_hidden, flagged)
    if rests_on_given_routes(fit):
        details.append(
            "A route that is missing from the given links or travel would look the same."
        )
    answer_alone = fit.answer_converged and not fit.converged  # which is one of the warnings
    if not fit.answer_converged:
        headline = f"Unreliable: {_lower_first(headline)}"
    elif len(fit.warnings) > answer_alone:
        headline = f"In doubt: {_lower_first(headline)}"
    headline += _ANSWER_ALONE * answer_alone + _NO_MAP * (sources is None)
    return Answer(headline, details + (other_regions(fit) if sources is None else []))


def other_regions(fit: Fit) -> list[str]:
    """Those that are neither flagged nor cleared."""
    table = fit.summary()
    judged = table[~table["too_few_cases"] & ~table["flagged"]]
    groups = {
        f"Better explained by {cause.replace('_', ' ')}": rows.index
        for cause, rows in judged.groupby("cause")
        if cause not in _PLAIN_CAUSES
    }
    groups["Not flagged, but not cleared"] = judged.index[judged["cause"] == "undetermined"]
    groups["Too few cases to judge"] = table.index[table["too_few_cases"]]
    return [f"{label}: {names(regions)}." for label, regions in groups.items() if len(regions)]


def _with_probability(p_hidden: float, flagged: pd.Index) -> Answer:
    if p_hidden >= LIKELY:
        headline = "A hidden source is very likely."
    elif p_hidden > UNLIKELY:
        headline = "The counts do not settle whether there is a hidden source."
    else:
        headline = "The counts show no sign of a hidden source."
    chance = (
        f"The probability that a place with no data is seeding these regions is "
        f"{percent(p_hidden)}."
    )
    if len(flagged):
        return Answer(headline, [chance, f"Flagged as directly linked to it: {names(flagged)}."])
    return Answer(headline, [chance, "No region is flagged as directly linked to one."])


def _without_probability(flagged: pd.Index) -> Answer:
    if not len(flagged):
        headline = "No region shows the mark of a hidden source."
        return Answer(headline, ["Every region that can be judged is within the thresholds."])
    return Answer(
        f"{plural(len(flagged), 'region')} may be beside a hidden source.",
        [
            f"Flagged: {names(flagged)}.",
            "A flag means that spread among these regions does not explain a region's counts.",
            "This model gives no probability, and cannot tell a hidden source from other "
            "disturbances, such as irregular reporting.",
        ],
    )


def scope(fit: Fit) -> str:
    cases, times = fit.cases, fit.cases.counts["time"].to_numpy()
    return (
        f"Model “{fit.model}” on {cases.kind} counts from {plural(len(fit.summary()), 'region')}, "
        f"{show_time(times[0])} to {show_time(times[-1])}."
    )


def verdict(row: Mapping[str, Any]) -> str:
    """A row of the summary in a word or two."""
    if row["flagged"]:
        return "flagged"
    if row["too_few_cases"]:
        return "too few cases"
    return "not flagged" if row["cause"] == "none" else row["cause"].replace("_", " ")


def brief_warning(row: Mapping[Any, Any]) -> str:
    """The state of one among many fits, in a word or two."""
    if isinstance(row["error"], str):
        return "failed"
    return "not converged" if not row["converged"] else "see warnings" if row["warnings"] else ""


def _lower_first(text: str) -> str:
    return text[0].lower() + text[1:]
