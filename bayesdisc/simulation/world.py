"""An invented outbreak over the real world map, with invented travel. It needs no download."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases import Cases
from bayesdisc.geography import great_circle_km, read_places
from bayesdisc.simulation.on_map import simulate_on_map, with_route_errors

_RECOVERY_RATE = 0.2
_TRANSMISSION_RATE = _RECOVERY_RATE + np.log(2) / 4  # it doubles in four days
DETECTION_WINDOW = 1 / _TRANSMISSION_RATE  # the mean days since infection, of those counted so far
_LEAVING = 5e-4  # the share of a country's people who go abroad each day
_DISTANCE_DECAY, _NEAREST_KM = 1.2, 300.0  # of the gravity model
_ROUTE_SPREAD, _ROUTE_ERROR = (
    1.0,
    0.4,
)  # in logs: of travel about gravity, and of the truth about it
_CASES_ABROAD = 400


class WorldOutbreak(NamedTuple):
    cases: Cases  # new ones, everywhere but in the source
    places: pd.DataFrame
    travel: pd.DataFrame  # travelers a day, as far as they are known
    source: str
    size: int


def simulate_world(seed: int) -> WorldOutbreak:
    """The source is drawn in proportion to the root of its population."""
    rng, places = np.random.default_rng(seed), read_places("world")
    people, n = places["population"].to_numpy(), len(places)
    km = great_circle_km(places["latitude"].to_numpy(), places["longitude"].to_numpy())
    gravity = people * (1 - np.eye(n)) / (km + _NEAREST_KM) ** _DISTANCE_DECAY
    travel = with_route_errors(gravity, _ROUTE_SPREAD, rng)
    travel = np.round(_LEAVING * people[:, None] * travel / travel.sum(axis=1, keepdims=True), 4)
    source = rng.choice(n, p=people**0.5 / np.sum(people**0.5))
    abroad = np.arange(n) != source
    outbreak = simulate_on_map(
        source,
        with_route_errors(travel, _ROUTE_ERROR, rng) / people[:, None],
        np.full(n, _TRANSMISSION_RATE),
        _RECOVERY_RATE,
        abroad,
        _CASES_ABROAD,
        rng,
    )
    counts = outbreak.cases[:, abroad]
    counts = counts[max(counts.any(axis=1).argmax() - 1, 0) :]
    coords = {"time": np.arange(len(counts)), "region": list(places.index[abroad])}
    cases = Cases(xr.DataArray(counts.astype(float), coords, ("time", "region")), "incidence")
    known = pd.DataFrame(travel, places.index, list(places.index))
    return WorldOutbreak(
        cases, places, known, places.index[source], int(outbreak.from_source.sum())
    )
