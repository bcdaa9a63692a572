"""The four methods of PROTOCOL.md. Each gives a table by region, and facts about its fit."""

import hashlib
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import bayesdisc as bd
from analyses.real import hhh4 as regression
from analyses.real.experiments import Given
from bayesdisc.models.reports import case_totals, reports_of
from bayesdisc.models.specification_file import read_specification
from bayesdisc.summaries.parameters import implausible

SEED = 5000
# The primary score comes first. A minus sign means that low values are suspect.
SCORES = {
    "surveillance": ("p_neighbor", "exported"),
    "paper": ("-chauvenet", "-chauvenet_density", "ks"),
    "hhh4": ("endemic_share", "endemic_cases"),
    "total_cases": ("cases",),
}
_RATES = ["alpha", "beta", "gamma", "infectious_period", "reproduction_number"]


class Answer(NamedTuple):
    regions: pd.DataFrame
    facts: dict[str, Any]


class Fitter(NamedTuple):
    """Calls `discover`, unless `folder` has the fit of the same counts and arguments."""

    folder: Path
    options: dict[str, Any]

    def __call__(self, name: str, cases: bd.Cases, **arguments: Any) -> bd.Result:
        arguments = {"random_seed": SEED, **arguments, **self.options}
        deciding = {key: each for key, each in arguments.items() if key != "cores"}
        digest = hashlib.sha256(_text(cases.counts.to_pandas()).encode())
        digest.update(repr({key: _text(each) for key, each in sorted(deciding.items())}).encode())
        file = self.folder / f"{name}-{digest.hexdigest()[:10]}.nc"
        if file.exists():
            print(f"  reusing {file}", flush=True)
        else:
            self.folder.mkdir(parents=True, exist_ok=True)
            with warnings.catch_warnings(action="ignore", category=bd.FitWarning):  # tabled instead
                bd.discover(cases, progressbar=False, **arguments).save(file)
        return bd.load_result(file)


def surveillance(given: Given, fitter: Fitter) -> Answer:
    result = fitter(
        "surveillance",
        given.cases,
        model=given.specification,
        travel=given.travel,
        adjacency=given.adjacency,
        populations=given.populations,
    )
    columns = ["p_neighbor", "exported", "flagged", "cause", "p_local", "p_travel", "p_reporting"]
    lower, upper = result.p_hidden_band
    spreader = {"p_hidden": result.p_hidden, "p_hidden_lower": lower, "p_hidden_upper": upper}
    return Answer(result.summary()[columns], spreader | _facts(result))


def paper(given: Given, fitter: Fitter) -> Answer:
    result = fitter(
        "paper",
        given.cases,
        model="paper",
        infectious_period=_infectious_period(given),
        travel=given.travel,
        links=given.adjacency,
        smooth=3 if given.cases.period < 7 else None,
        max_effort=1,
    )
    columns = ["chauvenet", "chauvenet_density", "ks", "flagged"]
    return Answer(result.summary()[columns], _facts(result))


def hhh4(given: Given, fitter: Fitter) -> Answer:
    contact = given.adjacency if given.travel is None else given.travel
    known = (
        None if each is None else each.to_numpy(float) for each in (contact, given.populations)
    )
    table = regression.fit(given.cases, *known)
    return Answer(table.drop(columns="converged"), {"converged": table["converged"].all()})


def total_cases(given: Given, fitter: Fitter) -> Answer:
    totals = case_totals(reports_of(given.cases))
    return Answer(pd.DataFrame({"cases": totals}, given.cases.regions), {})


METHODS: dict[str, Callable[[Given, Fitter], Answer]] = {
    method.__name__: method for method in (surveillance, paper, hhh4, total_cases)
}


def _infectious_period(given: Given) -> tuple[float, float]:
    return read_specification(given.specification)["infectious_period"]


def _facts(result: bd.Result) -> dict[str, Any]:
    parameters, checks = result.parameters(), result.predictive_check()
    return {
        "converged": result.converged,
        "effort": result.settings["effort"],
        "plausible": not implausible(parameters),
        "predictive_check": checks["passed"].all() if len(checks) else None,
        **parameters.loc[_RATES, "estimate"],
        "warnings": " | ".join(warning.split(". ")[0] for warning in result.warnings),
    }


def _text(value: Any) -> str:
    if isinstance(value, Path):
        return repr(read_specification(value))
    return value.to_csv() if isinstance(value, pd.DataFrame | pd.Series) else repr(value)
