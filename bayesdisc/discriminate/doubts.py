"""Reasons to doubt a fit, and remarks on how it treated the counts, in plain words."""

import numpy as np
import pandas as pd

from bayesdisc.discriminate.parameters import implausible
from bayesdisc.inference.convergence import describe_failures
from bayesdisc.model.blueprint import Blueprint
from bayesdisc.model.observations import Levels, before_arrival, revised_cases


def doubts(diagnostics: pd.DataFrame, parameters: pd.DataFrame, checks: pd.DataFrame) -> list[str]:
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


def remarks(blueprint: Blueprint, parameters: pd.DataFrame, checks: pd.DataFrame) -> list[str]:
    found = []
    if repeating := list(parameters.index[parameters["source"] == "prior"]):
        found.append(f"Only repeating the prior, as the counts add little: {', '.join(repeating)}.")
    if checks.empty:
        found.append("The counts are too few or too small for a predictive check.")
    regions = blueprint.cases.regions
    if late := [regions[i] for i in np.flatnonzero(before_arrival(blueprint.reports)[0])]:
        found.append(
            f"First listed with only a few cases, so taken to start from zero: {', '.join(late)}."
        )
    revised = revised_cases(blueprint.reports)
    if revised.any():
        listed = ", ".join(f"{regions[i]} {revised[i]:g}" for i in np.flatnonzero(revised))
        found.append(f"Downward revisions were taken off the latest cases before them: {listed}.")
    data, smooth = blueprint.observations, blueprint.specification.smooth
    if isinstance(data, Levels) and not data.seen.all():
        found.append(
            f"{(~data.seen).sum()} of {data.seen.size} intervals lack a report at one end and are "
            "not scored. Their neighbors' predictions use interpolated counts."
        )
    if isinstance(data, Levels) and data.converted:
        found.append("New cases stand for prevalence by the paper's conversion, I = ΔJ / (α Δt).")
    if smooth and not isinstance(data, Levels):
        found.append(f"Reports were added up {smooth} at a time, in place of a moving average.")
    return found
