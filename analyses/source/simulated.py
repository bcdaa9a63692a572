"""Whole-person outbreaks over real maps, with noisy reports and travel that is somewhat wrong."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

import bayesdisc as bd
from analyses.source.outbreaks import outbreaks
from bayesdisc.simulation.on_map import simulate_on_map, with_route_errors
from bayesdisc.simulation.reporting import reported_new_cases

# Each map, and the travelers a day for one unit of its travel. An airline route carries about
# 20,000 people a year, and one commuter in twenty is taken to be away long enough to count.
MAPS = {
    "h1n1_2009": 20_000 / 365,
    "italy_provinces_2020": 0.05,
    "england_alpha_2020": 0.05,
    "italy_2020": 0.05,
}
INFECTIOUS_DAYS = 5.0
DOUBLING_DAYS = 4.0, 8.0
CASES_ABROAD = 100, 2000
ROUTE_ERROR = 0.5  # the standard deviation of the log of each route's true traffic over the given
OFF_ROUTE = 0.05  # the share of travel that goes by population, on routes that may not be given
GROWTH_ERROR = 0.1  # the same, of each place's transmission rate
REPORTED = 0.4, 1.0  # each region's share of cases reported lies between these
POOR_REPORTERS, POOR_SHARE = 3, 0.1
SILENT_SHARE = 0.2
_MOST_LEAVING = 0.02  # a day; small islands have more passengers than people


class Simulated(NamedTuple):
    cases: bd.Cases
    arguments: dict[str, object]  # for `discover`
    source: str
    size: float  # the source's cases that would have been reported abroad
    from_source: float  # the share of the other regions' cases that came from the source
    poor_reporters: list[str]


def simulate(seed: int, poor_reporters: bool = False) -> Simulated:
    """Seeds take the maps in turn. The source has no data in half of each map's outbreaks."""
    rng = np.random.default_rng(seed)
    name = list(MAPS)[seed % len(MAPS)]
    places, travel = outbreaks()[name].places, outbreaks()[name].travel
    population, n = places["population"].to_numpy(float), len(places)
    travel = MAPS[name] * (travel + travel.T) / 2 * (1 - np.eye(n))
    true = with_route_errors(travel.to_numpy(), ROUTE_ERROR, rng)
    others = population * (1 - np.eye(n))
    off_route = true.sum(axis=1, keepdims=True) * others / others.sum(axis=1, keepdims=True)
    leaving = ((1 - OFF_ROUTE) * true + OFF_ROUTE * off_route) / population[:, None]
    leaving /= np.maximum(leaving.sum(axis=1, keepdims=True) / _MOST_LEAVING, 1)

    weights = population * (leaving.sum(axis=1) > 1e-5)  # an outbreak must be able to leave
    source = rng.choice(n, p=weights / weights.sum())
    has_data = rng.random(n) > SILENT_SHARE
    has_data[source] = seed // len(MAPS) % 2
    abroad = has_data & (np.arange(n) != source)
    transmission = 1 / INFECTIOUS_DAYS + np.log(2) / rng.uniform(*DOUBLING_DAYS)
    outbreak = simulate_on_map(
        source,
        leaving,
        transmission * rng.lognormal(0, GROWTH_ERROR, n),
        1 / INFECTIOUS_DAYS,
        abroad,
        round(np.exp(rng.uniform(*np.log(CASES_ABROAD)))),
        rng,
    )

    cases, poor = outbreak.cases.copy(), []
    if poor_reporters:  # among the ten largest, since a small region's loss cannot be seen
        largest = np.argsort(-cases.sum(axis=0) * abroad)[: min(10, abroad.sum())]
        poor = rng.choice(largest, POOR_REPORTERS, replace=False)
        cases[:, poor] = rng.binomial(cases[:, poor], POOR_SHARE)
    reporting = bd.Reporting(fraction=REPORTED, effort_shape=10, weekend_dip=0.3)
    counts = pd.DataFrame(reported_new_cases(cases, reporting, seed), columns=places.index)
    with warnings.catch_warnings(action="ignore"):
        read = bd.read_cases(counts.loc[:, has_data], kind="incidence")
    found = np.mean(REPORTED) * (1 - reporting.weekend_dip * 2 / 7)
    return Simulated(
        read,
        {
            "places": places,
            "travel": travel,
            "travel_per_day": 1.0,
            "detection_window": INFECTIOUS_DAYS,
        },
        places.index[source],
        found * outbreak.from_source.sum(),
        outbreak.from_source[:, abroad].sum() / max(outbreak.cases[:, abroad].sum(), 1),
        list(places.index[poor]),
    )
