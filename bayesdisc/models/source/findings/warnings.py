"""Warnings about a fit of the source model, and remarks on how it treated the counts."""

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases.notes import listing, plural, quote
from bayesdisc.models.reports import revised_cases
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.summaries.warnings import convergence_warnings, grave_notes

# The steps span several reports and the curve is taken from the counts, so batches do no harm.
# Totals and ships are set aside before the fit.
_HARMLESS_NOTES = {"weekly_batches"}
_SET_ASIDE_NOTES = {"total_region", "not_a_place"}
_FEW_CASES, _FEW_REGIONS = 20, 3
_LOOSE_FIT = 2.5  # at this `seeding_spread`, regions are typically twelvefold off their links


def fit_warnings(
    inputs: SourceInputs, diagnostics: pd.DataFrame, parameters: pd.DataFrame, checks: pd.DataFrame
) -> list[str]:
    found = convergence_warnings(diagnostics, "Raise max_effort (--max-effort) or draws.")
    if not checks["passed"].all():
        found.append(
            f"The predictive check failed: {'; '.join(checks.loc[~checks['passed'], 'meaning'])}. "
            "The model does not describe these counts well, so its probabilities may be too sure."
        )
    spread = parameters.loc["seeding_spread"]
    if spread["source"] != "fixed" and spread["estimate"] > _LOOSE_FIT:
        found.append(
            "No source's links match the cases closely. The outbreak may have several sources, "
            "or routes that the map lacks."
        )
    totals = inputs.steps.counts.sum(axis=0)
    affected = int(np.count_nonzero(totals))
    if totals.sum() < _FEW_CASES or affected < _FEW_REGIONS:
        found.append(
            f"With {plural(round(totals.sum()), 'case')} in "
            f"{plural(affected, 'region')}, the answer rests mostly on the prior."
        )
    set_aside = (inputs.geography.region_place < 0).any()
    harmless = _HARMLESS_NOTES | (_SET_ASIDE_NOTES if set_aside else set())
    return found + inputs.geography.warnings + grave_notes(inputs.cases, harmless)


def impossible_sizes(inputs: SourceInputs, findings: xr.Dataset) -> list[str]:
    geography, at = inputs.geography, int(findings["likely_place"][0])
    size, people = float(findings["size"][at]), geography.population[at]
    if not size > people:
        return []
    return [
        f"The size that the exports imply for {quote(geography.places[at])}, {size:,.0f} cases, is "
        f"larger than its population of {people:,.0f}. Check that travel times travel_per_day "
        "(--travel-per-day) is travelers a day, and that the detection window is in days."
    ]


def remarks(inputs: SourceInputs, checks: pd.DataFrame) -> list[str]:
    geography, steps, listed = inputs.geography, inputs.steps, inputs.cases.regions
    found = list(geography.notes)
    if geography.travel is None:
        found.append("No travel was given, so it was learned from populations and distances.")
    silent = np.setdiff1d(np.flatnonzero(geography.region_place >= 0), inputs.columns)
    if len(silent):
        found.append(
            f"Nothing is reported in this window for {listing(listed[at] for at in silent)}, "
            "which is taken as no data."
        )
    unlisted = len(inputs.no_data) - len(inputs.cases.excluded)
    if steps.counts.any(axis=0).all() and unlisted > 1 and geography.unlisted != "zero":
        found.append(
            "Every region with data has cases, and several places have no data. If the counts list "
            'only places with cases, give unlisted="zero" (--unlisted zero): zeros are evidence. '
            "Name any place that truly has no data in no_data (--no-data)."
        )
    if (revised := revised_cases(inputs.reports) > 0).any():
        names = listing(np.array(inputs.regions)[revised])
        found.append(f"Downward revisions were taken off the latest cases before them: {names}.")
    if len(steps.days) < len(inputs.reports.days):
        found.append(
            f"The {len(inputs.reports.days)} reports were added up into "
            f"{plural(len(steps.days), 'step')} of time."
        )
    if checks.empty:
        found.append("The counts are too few or too small for a predictive check.")
    return found
