"""The settings of a study's cell that make its outbreaks and fits like those of a result."""

from typing import Any

import numpy as np

from bayesdisc.cases import Cases
from bayesdisc.errors import InputError
from bayesdisc.models.protocol import Simulable
from bayesdisc.models.registry import family_named
from bayesdisc.models.reports import new_cases, reports_of
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.result import Result
from bayesdisc.simulation import Reporting, simulate

_PILOT_CASES = 10_000  # so many that the pilot outbreak follows its mean
_EARLY = 0.1  # the share of the reports that shows where the first cases were
_PLAIN_SPREAD = 0.1  # clean counts leave about this much in doubt


def report_spacing(cases: Cases) -> int:
    return max(round(cases.period), 1)


def reporting_like(result: Result) -> Reporting:
    """The fit's share of cases reported and, where it is plain, its daily variation in effort."""
    names = "missed_per_case", "clumping", "dispersion", "shock"
    missed, clumping, dispersion, shared = (_estimate(result, name) for name in names)
    # Over a narrow range of counts, a fit may put the same noise down to either.
    own = np.sqrt(dispersion**2 + clumping / max(_sizes(result.cases).mean(), 1))
    fraction = float(f"{1 / (1 + missed):.2g}")
    if (spread := np.hypot(own, shared)) < _PLAIN_SPREAD:
        return Reporting(fraction=fraction)
    # The simulator has one kind at a time. A region's own effort hides a hidden source far better.
    only_shared = own < min(_PLAIN_SPREAD, shared)
    days_summed = 1 if result.cases.kind == "prevalence" else report_spacing(result.cases)
    shape = float(f"{spread**-2 / days_summed:.2g}")
    return Reporting(fraction=fraction, effort_shape=shape, shared_effort=only_shared)


def _estimate(result: Result, name: str) -> float:
    """Zero for what the model does not have."""
    if name in (posterior := getattr(result.idata, "posterior", {})):  # none if all is fixed
        return float(posterior[name].median())
    fixed = result.settings.get("prior_parameters", {}).get(name)
    return float(np.exp(fixed[0])) if fixed else 0.0


def outbreaks_like(result: Result, reporting: Reporting) -> dict[str, Any]:
    """Arguments of `simulate`: the fitted rates and links, and as many cases as were reported."""
    cases, rates = result.cases, result.parameters()["estimate"]
    every, links = report_spacing(cases), result.link_probabilities()
    assert links is not None
    arguments = {
        "days": round(cases.days[-1]) + every,
        "alpha": max(float(rates["growth_rate"] + rates["beta"]), 0.0),
        "beta": float(rates["beta"]),
        "gamma": float(rates["gamma"]),
        "links": links.round(3).to_numpy().tolist(),
    }
    sizes = _sizes(cases)
    running = sizes.cumsum(axis=0)
    early = running[max(int(_EARLY * len(sizes)), int(running.any(axis=1).argmax()))]
    shares = early / early.sum() if early.any() else np.full(len(early), 1 / len(early))
    pilot = simulate(
        **arguments, spreader="none", first_cases=_apportioned(_PILOT_CASES, shares), random_seed=0
    )
    reported = _sizes(pilot.cases(cases.kind, every=every, reporting=reporting)).sum()
    people = _PILOT_CASES * sizes.sum() / max(reported, 1)
    return arguments | {"first_cases": _apportioned(max(round(people), 1), shares)}


def _sizes(cases: Cases) -> FloatArray:
    reports = reports_of(cases)
    return np.nan_to_num(reports.counts if cases.kind == "prevalence" else new_cases(reports))


def _apportioned(people: int, shares: FloatArray) -> list[int]:
    return np.diff(np.rint(people * shares.cumsum()), prepend=0).astype(int).tolist()


def fits_like(result: Result, same_reporting: bool = True) -> dict[str, Any]:
    """Arguments of `discover` that fit a simulated outbreak as the result was fitted."""
    family = family_named(result.model)
    if result.settings["own_model"] or not isinstance(family, Simulable):
        raise InputError(
            "This result came from a model of your own, which it does not hold. "
            'Say how to fit, as in discover={"model": "surveillance"} or --model.'
        )
    return family.refit_arguments(result, same_reporting)
