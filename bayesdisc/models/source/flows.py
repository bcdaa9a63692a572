"""Where each place's exported cases are found: given travel, blended with a gravity model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisc.geography import Geography, great_circle_km
from bayesdisc.numerics.arrays import FloatArray

# Places have extent, so this share of the usual distance to a neighbor is added to every distance.
_DISTANCE_OFFSET = 0.2
# Every place is given the traffic of one at this quantile, since a place with none still has some.
_LEAST_TRAFFIC = 0.1
_NEVER = -60.0  # the logarithm of a place's flow to itself; finite, so that gradients are too
LEAST_FLOW = 1e-30


@dataclass(frozen=True)
class Flows:
    """The matrices have a row for each place, then one for a source outside the map.

    They are in single precision, in which NumPy's exp and log are several times quicker.
    """

    log_population: FloatArray  # (place,), about its mean
    log_distance: FloatArray | None  # (place + 1, place)
    travel: FloatArray | None  # (place + 1, place): both directions, as shares of each row
    log_traffic: FloatArray | None  # (place,): travel per head, about its mean
    to_itself: FloatArray  # (place + 1, place): `_NEVER` on the diagonal, and otherwise 0

    @classmethod
    def of(cls, geography: Geography) -> "Flows":
        n = len(geography.places)
        log_population = np.log(geography.population)
        log_distance = travel = log_traffic = None
        if geography.latitude is not None and geography.longitude is not None:
            km = great_circle_km(geography.latitude, geography.longitude)
            usual = max(np.median(np.partition(km, 1, axis=1)[:, 1]), 1e-3 * km.max(), 1e-3)
            log_distance = np.vstack([np.log(km / usual + _DISTANCE_OFFSET), np.zeros(n)])
        if geography.travel is not None:
            both_ways = geography.travel + geography.travel.T
            traffic = both_ways.sum(axis=1)
            traffic = traffic + np.quantile(traffic[traffic > 0], _LEAST_TRAFFIC)
            travel = np.vstack([both_ways, traffic])
            travel /= np.maximum(travel.sum(axis=1, keepdims=True), 1e-300)
            log_traffic = np.log(traffic) - log_population
            log_traffic -= log_traffic.mean()
        log_population -= log_population.mean()
        arrays = log_population, log_distance, travel, log_traffic, _NEVER * np.eye(n + 1, n)
        single: list[Any] = [None if each is None else each.astype(np.float32) for each in arrays]
        return cls(*single)

    def log_weights(self, values: Mapping[str, Any], xp: Any = np) -> Any:
        """log W, as (place + 1, place). A row's shares are W over its sum."""
        per_head = self.to_itself
        if self.log_distance is not None:
            per_head = per_head - values["distance_decay"] * self.log_distance
        if self.travel is None:
            return per_head + self.log_population
        gravity = xp.exp(per_head + self.log_population)
        gravity = gravity * (values["gravity_odds"] / gravity.sum(axis=1, keepdims=True))
        power = values["flow_power"]
        found = values["traffic_power"] * self.log_traffic + (1 - power) * self.log_population
        return power * xp.log(self.travel + gravity + LEAST_FLOW) + found
