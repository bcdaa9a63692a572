"""Twelve towns, and an outbreak that starts in one of them. It needs no compiler."""

import warnings

import numpy as np
import pandas as pd

import bayesdisc as bd
from bayesdisc.geography import great_circle_km

SOURCE = "Alder"
SHORT = {"draws": 30, "tune": 40, "chains": 2, "cores": 1, "max_effort": 1, "progressbar": False}
_NAMES = "Alder Birch Cedar Damson Elm Fir Gorse Hazel Ivy Juniper Larch Maple".split()  # noqa: SIM905
_rng = np.random.default_rng(0)
PLACES = pd.DataFrame(
    {
        "population": _rng.lognormal(12, 0.6, 12).round(),
        "latitude": _rng.uniform(45, 50, 12),
        "longitude": _rng.uniform(5, 12, 12),
    },
    pd.Index(_NAMES, name="place"),
)
_km = great_circle_km(PLACES["latitude"].to_numpy(), PLACES["longitude"].to_numpy())
_routes = _rng.lognormal(0, 1.2, (12, 12)) * 3000 / (_km + 50)
TRAVEL = pd.DataFrame(((_routes + _routes.T) * (1 - np.eye(12))).round(), _NAMES, _NAMES)


def daily_counts(days=24, seed=0):
    """Exports grow with the source, and each case has about 0.6 local ones."""
    rng, new = np.random.default_rng(seed), np.zeros((days, 12))
    shares = TRAVEL.loc[SOURCE].to_numpy() / TRAVEL.loc[SOURCE].sum()
    for day in range(days):
        exports = 1.5 * np.exp(0.14 * day)
        new[day] = rng.poisson(exports * shares + 0.15 * new[max(day - 4, 0) : day].sum(axis=0))
        new[day, 0] = rng.poisson(10 * exports)
    return pd.DataFrame(new, pd.date_range("2021-03-01", periods=days), _NAMES)


def read(counts, kind="incidence"):
    with warnings.catch_warnings(action="ignore"):
        return bd.read_cases(counts, kind=kind)


def without_source(**options):
    return read(daily_counts(**options).drop(columns=SOURCE))


def fit(cases, **arguments):
    with warnings.catch_warnings(action="ignore", category=bd.FitWarning):
        given = {"places": PLACES, "travel": TRAVEL, "random_seed": 1} | SHORT | arguments
        return bd.discover(cases, **given)
