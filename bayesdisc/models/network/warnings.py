"""Reasons to doubt a fit, and remarks on how it treated the counts, in plain words."""

from itertools import compress

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases.notes import listing
from bayesdisc.models.metapopulation.inputs import Blueprint
from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.priors import NOISE
from bayesdisc.models.reports import before_arrival, case_totals, revised_cases
from bayesdisc.numerics.arrays import BoolArray
from bayesdisc.sampling.convergence import describe_failures
from bayesdisc.summaries.parameters import implausible
from bayesdisc.summaries.verdicts import LIKELY_NEIGHBOR
from bayesdisc.summaries.warnings import grave_notes


def doubts_about_counts(blueprint: Blueprint) -> list[str]:
    reports = blueprint.reports
    modeled = {"weekly_batches"} if "reporting" in blueprint.specification.causes else set()
    found = grave_notes(blueprint.cases, modeled)
    if names := _regions(blueprint, np.isnan(reports.counts).all(axis=0)):
        found.append(
            f"Nothing is reported for {names}. A spreader that is found may be that place."
        )
    if names := _regions(blueprint, revised_cases(reports) > 20 + case_totals(reports) / 4):
        found.append(
            f"Large downward revisions rewrote the earlier counts of {names}. "
            "Check them, or end the window before the revision."
        )
    if (lost := 1 - blueprint.observations.seen.any(axis=1).mean()) > 0.25:
        found.append(
            f"{lost:.0%} of the reports are not used, because some region is missing for long "
            "spells. Exclude it, or choose a window in which all regions report."
        )
    return found


def doubts_about_fit(
    diagnostics: pd.DataFrame, parameters: pd.DataFrame, checks: pd.DataFrame
) -> list[str]:
    found = []
    if not diagnostics["passed"].all():
        found.append(
            f"The fit has not converged ({describe_failures(diagnostics)}). Do not rely on its "
            "verdicts. Raise max_effort (--max-effort), or give the links, travel or rates that "
            "you know."
        )
    if oddities := implausible(parameters):
        found.append(
            f"The fitted rates are implausible: {', and '.join(oddities)}. The model is probably "
            "absorbing reporting noise, which can hide a spreader or invent one. "
            "Give the infectious period, or fix the rates."
        )
    if not checks["passed"].all():
        meanings = "; ".join(checks.loc[~checks["passed"], "meaning"])
        found.append(
            f"The predictive check failed: {meanings}. The model does not describe these "
            "counts, so a flag may mark noise and not a spreader."
        )
    return found


def doubts_about_routes(blueprint: Blueprint, findings: xr.Dataset) -> list[str]:
    """A fit cannot add to the routes that it is given, so it blames a spreader for any other."""
    flagged = list(compress(blueprint.cases.regions, findings["flagged"].to_numpy()))
    p_hidden = float(findings.get("p_hidden", 0))
    if blueprint.links is None or not (flagged or p_hidden >= LIKELY_NEIGHBOR):
        return []
    reached = listing(flagged, quoted=True) if flagged else "some region"
    fault = "links lack" if blueprint.traffic is None else "travel lacks or understates"
    return [
        f"Cases may have reached {reached} from another of these regions, by a route that the "
        f"given {fault}. That looks just like a hidden spreader. Add the route, or fit again "
        "without links and travel, so that the links are inferred."
    ]


def remarks(blueprint: Blueprint, parameters: pd.DataFrame, checks: pd.DataFrame) -> list[str]:
    found = []
    rates = parameters.drop(index=list(NOISE), errors="ignore")
    if repeating := list(rates.index[rates["source"] == "prior"]):
        found.append(f"Only repeating the prior, as the counts add little: {', '.join(repeating)}.")
    if checks.empty:
        found.append("The counts are too few or too small for a predictive check.")
    reports, data = blueprint.reports, blueprint.observations
    if names := _regions(blueprint, before_arrival(reports)[0]):
        found.append(f"First listed with only a few cases, so taken to start from zero: {names}.")
    slips = np.isnan(reports.counts) & blueprint.cases.counts.notnull().to_numpy()
    if names := _regions(blueprint, slips.any(axis=0)):
        found.append(f"Counts that collapse and spring back were taken as not reported: {names}.")
    if names := _regions(blueprint, revised_cases(reports) > 0):
        found.append(f"Downward revisions were taken off the latest cases before them: {names}.")
    if isinstance(data, Levels) and not data.seen.all():
        found.append(
            f"{(~data.seen).sum()} of {data.seen.size} counts are not scored, because a report "
            "that they need is missing."
        )
    if isinstance(data, Levels) and data.converted:
        found.append("New cases stand for prevalence by the paper's conversion, I = ΔJ / (α Δt).")
    spec = blueprint.specification
    if spec.smooth and not spec.convert:
        found.append(f"Reports were taken {spec.smooth} at a time, in place of a moving average.")
    if idle := _idle_settings(blueprint):
        found.append(f"With this model and what was given, {listing(idle)} had no effect.")
    return found


def _idle_settings(blueprint: Blueprint) -> list[str]:
    """Those that the user changed, and that nothing in this fit reads."""
    spec = blueprint.specification
    read = {
        "prior_p_hidden": spec.hidden,
        "prior_p_cause": bool(spec.causes),
        "mean_degree": spec.hidden or (blueprint.links is None and blueprint.adjacency is None),
    }
    unread = [name for name, used in read.items() if not used]
    return [name for name in unread if getattr(spec, name) != getattr(Specification, name)]


def _regions(blueprint: Blueprint, chosen: BoolArray) -> str:
    """Names can hold commas, so semicolons part them."""
    return "; ".join(compress(blueprint.cases.regions, chosen))
