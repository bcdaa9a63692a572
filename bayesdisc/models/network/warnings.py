"""Warnings about a fit, and remarks on how it treated the counts, in plain words."""

from itertools import compress

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases.notes import listing
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.priors import NOISE
from bayesdisc.models.reports import already_everywhere, before_arrival, case_totals, revised_cases
from bayesdisc.numerics.arrays import BoolArray
from bayesdisc.sampling.convergence import describe_failures
from bayesdisc.sampling.driver import Draws
from bayesdisc.summaries.parameters import implausible
from bayesdisc.summaries.verdicts import LIKELY_NEIGHBOR
from bayesdisc.summaries.warnings import convergence_warnings, grave_notes

_USUAL_REVISIONS, _USUAL_REVISED_SHARE = 20, 0.25  # beyond both together, the curve is rewritten
_WORTH_SAYING = 0.2  # the probability of an undetected cluster
_MOST_UNUSED = 0.25  # the share of the reports beyond which the window is not the user's


def warnings_about_counts(inputs: NetworkInputs) -> list[str]:
    reports = inputs.reports
    modeled = {"weekly_batches"} if "reporting" in inputs.specification.causes else set()
    found = grave_notes(inputs.cases, modeled)
    if names := _regions(inputs, np.isnan(reports.counts).all(axis=0)):
        found.append(
            f"Nothing is reported for {names}. A hidden source that is found may be that place."
        )
    if names := _regions(
        inputs,
        revised_cases(reports) > _USUAL_REVISIONS + _USUAL_REVISED_SHARE * case_totals(reports),
    ):
        found.append(
            f"Large downward revisions rewrote the earlier counts of {names}. "
            "Check them, or end the window before the revision."
        )
    if (lost := 1 - inputs.observations.seen.any(axis=1).mean()) > _MOST_UNUSED:
        found.append(
            f"{lost:.0%} of the reports are not used, because some region is missing for long "
            "periods. Exclude it, or choose a window in which all regions report."
        )
    return found


def warnings_about_fit(draws: Draws, parameters: pd.DataFrame, checks: pd.DataFrame) -> list[str]:
    remedy = "Raise max_effort (--max-effort), or give the links, travel or rates that you know."
    found = convergence_warnings(draws.diagnostics, remedy)
    if found and draws.answer_converged:
        found = [
            f"The fit has not converged ({describe_failures(draws.diagnostics)}), although "
            "p_hidden, p_neighbor and the rates have. Do not rely on its links, causes or origins."
        ]
    if oddities := implausible(parameters):
        found.append(
            f"The fitted rates are implausible: {', and '.join(oddities)}. The model is probably "
            "absorbing reporting noise, which can hide a hidden source or invent one. "
            "Give the infectious period, or fix the rates."
        )
    if not checks["passed"].all():
        meanings = "; ".join(checks.loc[~checks["passed"], "meaning"])
        found.append(
            f"The predictive check failed: {meanings}. The model does not describe these "
            "counts, so a flag may mark noise and not a hidden source."
        )
    return found


def warnings_about_routes(inputs: NetworkInputs, findings: xr.Dataset) -> list[str]:
    """A route that the given ones lack is easily taken for a hidden source."""
    flagged = list(compress(inputs.cases.regions, findings["flagged"].to_numpy()))
    p_hidden = float(findings.get("p_hidden", 0))
    if inputs.links is None or not (flagged or p_hidden >= LIKELY_NEIGHBOR):
        return []
    reached = listing(flagged, quoted=True) if flagged else "some region"
    fault = "links lack" if inputs.traffic is None else "travel lacks or understates"
    return [
        f"Cases may have reached {reached} from another of these regions, by a route that the "
        f"given {fault}. That looks just like a hidden source. Add the route, or fit again "
        "without links and travel, so that the links are inferred."
    ]


def remarks(inputs: NetworkInputs, parameters: pd.DataFrame, checks: pd.DataFrame) -> list[str]:
    found = []
    rates = parameters.drop(index=list(NOISE), errors="ignore")
    if repeating := list(rates.index[rates["source"] == "prior"]):
        found.append(f"Only repeating the prior, as the counts add little: {', '.join(repeating)}.")
    if checks.empty:
        found.append("The counts are too few or too small for a predictive check.")
    reports, data = inputs.reports, inputs.observations
    if names := _regions(inputs, before_arrival(reports)[0]):
        found.append(f"First listed with only a few cases, so taken to start from zero: {names}.")
    slips = np.isnan(reports.counts) & inputs.cases.counts.notnull().to_numpy()
    if names := _regions(inputs, slips.any(axis=0)):
        found.append(f"Counts that collapse and spring back were taken as not reported: {names}.")
    if names := _regions(inputs, revised_cases(reports) > 0):
        found.append(f"Downward revisions were taken off the latest cases before them: {names}.")
    if isinstance(data, Levels) and not data.seen.all():
        found.append(
            f"{(~data.seen).sum()} of {data.seen.size} counts are not scored, because a report "
            "that they need is missing."
        )
    if isinstance(data, Levels) and data.converted:
        found.append("New cases stand for prevalence by the paper's conversion, I = ΔJ / (α Δt).")
    spec = inputs.specification
    if spec.smooth and not spec.convert:
        found.append(f"Reports were taken {spec.smooth} at a time, in place of a moving average.")
    if idle := _idle_settings(inputs):
        found.append(f"With this model and what was given, {listing(idle)} had no effect.")
    return found


def remarks_on_the_source(inputs: NetworkInputs, posterior: xr.Dataset) -> list[str]:
    """What `p_hidden` rests on, where that is not the links to a hidden source."""
    found = []
    if "hidden_widespread" in posterior:
        exists = posterior["hidden_exists"]
        if (exists * posterior["hidden_widespread"]).sum() > exists.sum() / 2 > exists.size / 4:
            found.append(
                "Cases are spread more evenly over the people than local spread usually leaves "
                "them. A hidden source would then reach every region, and not only those that "
                "p_neighbor points to. Much travel among the regions would look the same."
            )
    elif "hidden_leak" in inputs.priors and already_everywhere(inputs.reports):
        found.append(
            "Most regions have cases from the first report, so a hidden source that reaches all "
            "of them could not be seen, and was not looked for."
        )
    if "undetected_cluster" in posterior and posterior["undetected_cluster"].mean() > _WORTH_SAYING:
        found.append(
            "The outbreak is irregular, so an undetected cluster within these regions would look "
            "like a hidden source. It has probability "
            f"{float(posterior['undetected_cluster'].mean()):.0%}, which p_hidden leaves out."
        )
    return found


def _idle_settings(inputs: NetworkInputs) -> list[str]:
    """Those that the user changed, and that nothing in this fit reads."""
    spec = inputs.specification
    read = {
        "prior_p_hidden": spec.hidden,
        "prior_p_cause": bool(spec.causes),
        "mean_degree": spec.hidden or (inputs.links is None and inputs.adjacency is None),
    }
    unread = [name for name, used in read.items() if not used]
    return [name for name in unread if getattr(spec, name) != getattr(Specification, name)]


def _regions(inputs: NetworkInputs, chosen: BoolArray) -> str:
    """Names can hold commas, so semicolons part them."""
    return "; ".join(compress(inputs.cases.regions, chosen))
