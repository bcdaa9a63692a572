"""Warnings that apply to a fit of any model."""

import pandas as pd

from bayesdisc.cases import Cases
from bayesdisc.cases.notes import quote
from bayesdisc.sampling.convergence import describe_failures

# The reader's warnings that make the whole answer doubtful, whatever the fit says.
_GRAVE_NOTES = (
    "total_region",
    "not_a_place",
    "looks_cumulative",
    "looks_like_incidence",
    "looks_averaged",
    "kind_mismatch",
    "not_cases",
    "weekly_batches",
)


def grave_notes(cases: Cases, modeled: set[str]) -> list[str]:
    """`modeled` are the codes of those faults that the model allows for."""
    notes = cases.notes
    messages = notes.loc[notes["code"].isin(set(_GRAVE_NOTES) - modeled), "message"]
    return [each for each in messages if not _only_of_excluded(each, cases)]


def _only_of_excluded(message: str, cases: Cases) -> bool:
    """A region that was left out after reading, as its warning advised, does no more harm."""
    left_out, kept = (
        any(quote(name) in message for name in names) for names in (cases.excluded, cases.regions)
    )
    return left_out and not kept


def convergence_warnings(diagnostics: pd.DataFrame, remedy: str) -> list[str]:
    """None if every check passed."""
    if diagnostics["passed"].all():
        return []
    failures = describe_failures(diagnostics)
    return [f"The fit has not converged ({failures}). Do not rely on its verdicts. {remedy}"]
