"""An endemic-epidemic negative binomial regression, in the manner of hhh4 (R's surveillance).

PROTOCOL.md has the equation. The endemic term takes the cases that no earlier visible case
explains, so it is where a hidden source's cases would go.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from bayesdisc import Cases
from bayesdisc.models.reports import before_arrival, covered_days, increments, new_cases, reports_of
from bayesdisc.numerics.arrays import FloatArray

_YEAR = 365.25
_LOG_LIMIT = 20.0  # a term that the counts do not need runs off to zero


class Design(NamedTuple):
    """Each term's regressor as (time, region), already multiplied by the days covered."""

    new: FloatArray  # NaN where not reported
    offset: FloatArray
    own: FloatArray
    neighbors: FloatArray
    covariates: FloatArray  # (time, covariate), without the intercept


class Fit(NamedTuple):
    own: float  # λ
    neighbors: float  # φ
    overdispersion: float  # ψ
    slopes: FloatArray  # c
    levels: FloatArray  # exp(a + b) by region
    endemic_cases: FloatArray
    endemic_share: FloatArray
    log_likelihood: float
    converged: bool


def design_of(
    cases: Cases,
    generation_days: float,
    contact: FloatArray | None = None,
    populations: FloatArray | None = None,
) -> Design:
    reports = reports_of(cases)
    days, n = reports.days, len(cases.regions)
    if reports.kind == "cumulative":
        reports.counts[0, before_arrival(reports)[0]] = 0.0
        starts, new = increments(reports)
        covered = days[:, None] - starts
        first = np.isfinite(reports.counts) & np.isnan(new)
        arrived = np.where(first, reports.counts, np.nan_to_num(new))
    else:
        new, covered = new_cases(reports), covered_days(reports)[:, None] * np.ones(n)
        arrived = np.nan_to_num(new)
    age = days[:, None] - days
    lags = np.where(age >= 0, np.exp(-np.abs(age) / generation_days), 0) / generation_days
    load = (lags @ arrived)[:-1]

    weights = (np.ones((n, n)) if contact is None else contact) * (1 - np.eye(n))
    leaving = weights.sum(axis=1, keepdims=True)
    weights = weights / np.where(leaving > 0, leaving, 1)
    size = np.ones(n) if populations is None else populations / populations.mean()

    covariates = [(days - days.mean()) / np.ptp(days)]
    if np.ptp(days) > _YEAR:
        covariates += [wave(2 * np.pi * days / _YEAR) for wave in (np.sin, np.cos)]
    terms = (np.nan_to_num(covered[1:]) * each for each in (size, load, load @ weights))
    return Design(new[1:], *terms, np.column_stack(covariates)[1:])


def fit(design: Design, level_spread: float = 2.0) -> Fit:
    """The best of a few climbs. `level_spread` = 0 gives all regions one endemic level."""
    size = 4 + design.covariates.shape[1] + design.new.shape[1]
    level = np.log(np.nansum(design.new) / design.offset.sum() / 2)
    climbs = [
        optimize.minimize(
            _loss,
            np.r_[np.log([own, neighbors, 0.5]), level, np.zeros(size - 4)],
            (design, level_spread),
            method="L-BFGS-B",
            jac=True,
            bounds=[(-_LOG_LIMIT, _LOG_LIMIT)] * size,
            options={"ftol": 1e-12, "maxiter": 2000},
        )
        for own, neighbors in ((1.0, 0.01), (0.3, 0.3), (2.0, 0.1))
    ]
    best = min(climbs, key=lambda climb: climb.fun)
    slopes, deviations = np.split(best.x[4:], [design.covariates.shape[1]])
    endemic, *epidemic = _terms(best.x, design, level_spread)
    return Fit(
        *np.exp(best.x[:3]),
        slopes,
        np.exp(best.x[3] + level_spread * deviations),
        endemic.sum(axis=0),
        endemic.sum(axis=0) / (endemic + sum(epidemic)).sum(axis=0),
        deviations @ deviations / 2 - best.fun,
        bool(np.abs(best.jac).max() < 0.01),
    )


def _terms(x: FloatArray, design: Design, level_spread: float) -> FloatArray:
    """The endemic, own and neighbors' parts of the mean; zero where nothing was reported."""
    slopes, deviations = np.split(x[4:], [design.covariates.shape[1]])
    log_level = x[3] + level_spread * deviations + (design.covariates @ slopes)[:, None]
    terms = (
        design.offset * np.exp(log_level),
        np.exp(x[0]) * design.own,
        np.exp(x[1]) * design.neighbors,
    )
    return np.where(np.isfinite(design.new), terms, 0.0)


def _loss(x: FloatArray, design: Design, level_spread: float) -> tuple[float, FloatArray]:
    """Minus the penalized log likelihood, and its gradient."""
    endemic, own, neighbors = _terms(x, design, level_spread)
    seen = np.isfinite(design.new)
    y, mean, r = design.new[seen], (endemic + own + neighbors)[seen], np.exp(-x[2])
    log_zero = -np.log1p(mean / r)
    log_likelihood = -special.betaln(r, y + 1) - np.log(r + y) + r * log_zero
    log_likelihood += y * np.log(mean / (r + mean))
    by_mean = np.zeros(seen.shape)
    by_mean[seen] = y / mean - (y + r) / (mean + r)
    by_r = special.digamma(y + r) - special.digamma(r) + log_zero + (mean - y) / (mean + r)
    by_level = by_mean * endemic
    deviations = x[-seen.shape[1] :]
    gradient = np.r_[
        (by_mean * own).sum(),
        (by_mean * neighbors).sum(),
        -r * by_r.sum(),
        by_level.sum(),
        by_level.sum(axis=1) @ design.covariates,
        level_spread * by_level.sum(axis=0) - deviations,
    ]
    return deviations @ deviations / 2 - log_likelihood.sum(), -gradient
