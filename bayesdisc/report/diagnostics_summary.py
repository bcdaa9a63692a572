"""How sure we are, and what we could have missed, in plain words."""

from typing import NamedTuple

import numpy as np

from bayesdisc.cases.notes import plural, shorten
from bayesdisc.report.fit import Fit, rests_on_given_routes
from bayesdisc.report.numbers import LIKELY, number
from bayesdisc.summaries.parameters import implausible


class Check(NamedTuple):
    state: str  # "passed", "failed" or "open"
    text: str
    section: str  # of the page


def checklist(fit: Fit) -> list[Check]:
    def check(passed: bool, good: str, bad: str, section: str) -> Check:
        return Check("passed" if passed else "failed", good if passed else bad, section)

    predictive, notes = fit.predictive_check(), fit.cases.notes
    remarks = int((notes["level"] == "warning").sum())
    checks = [
        Check("open", "The answer converged, but not the whole fit", "convergence")
        if fit.answer_converged and not fit.converged
        else check(fit.converged, "The fit converged", "The fit did not converge", "convergence"),
        Check("open", "Too few cases to test the model", "predictive")
        if predictive.empty
        else check(
            predictive["passed"].all(),
            "The model describes the counts",
            "The model does not describe the counts",
            "predictive",
        ),
        Check("open", f"{plural(remarks, 'warning')} about the data", "data")
        if remarks
        else Check("passed", "No warning about the data", "data"),
    ]
    if "beta" in (rates := fit.parameters()).index:
        words = "The rates are plausible", "The rates are implausible"
        checks.insert(2, check(not implausible(rates), *words, "rates"))
    if rests_on_given_routes(fit):
        checks.append(Check("open", "The routes were given, and one may be missing", "regions"))
    return checks[fit.diagnostics().empty :]  # with nothing sampled, nothing had to converge


def blind_spots(fit: Fit) -> list[str]:
    summary, room = fit.summary(), fit.could_have_missed()
    if fit.p_hidden is not None and fit.p_hidden >= LIKELY:
        found = [
            "A second source, since the model holds only one, or a link that carried few cases."
        ]
    elif room is None:
        found = ["A hidden source that sent few cases."]
    else:
        arrivals = room["arrivals_per_day"].sort_values()
        usual, most, region = arrivals.median(), arrivals.iloc[-1], shorten(arrivals.index[-1])
        found = [
            f"A hidden source that at first sent a typical region {_rate(usual)}."
            + (f" For {region}, {_rate(most)}." if _rate(most) != _rate(usual) else "")
        ]
    if fit.p_hidden is not None and fit.p_hidden < LIKELY:
        found.append("One that the regions themselves infected, which is harder to see.")
    if small := int(summary["too_few_cases"].sum()):
        found.append(f"A link to {plural(small, 'region')} with too few cases to judge.")
    return found


def _rate(per_day: float) -> str:
    if not np.isfinite(per_day):
        return "any number of cases"
    if per_day < 0.5:
        return f"up to one case in {number(round(1 / max(per_day, 1e-6)))} days"
    rounded = max(round(float(f"{per_day:.2g}")), 1)
    return f"up to {plural(rounded, 'case')} a day"
