"""Travel in PyTensor: from links to the chance of being in each node after some time."""

from collections.abc import Mapping

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable
from scipy.special import gammaln

from bayesdisc.models.metapopulation.anomalies import DIVERTED_TRIPS, EXTRA_TRIPS, TRAVEL_FACTORS
from bayesdisc.numerics.arrays import FloatArray

# Journeys of more trips than this in one interval count as this many.
MOST_TRIPS = 32


def routing(
    links: TensorVariable,
    hidden_links: TensorVariable | None,
    traffic: FloatArray | None,
    hidden_traffic: TensorVariable | None,
    opened: TensorVariable | None = None,
) -> TensorVariable:
    """Where a traveler from each node goes; rows sum to 1. The hidden node, if any, is last."""
    links = links if opened is None else links + opened
    if traffic is not None:
        weights = pt.as_tensor(traffic)
        weights = weights if opened is None else weights + opened * usual_traffic(traffic)
        if hidden_links is not None:
            weights = _bordered(weights, hidden_links * hidden_traffic * outflows(traffic))
    else:
        adjacency = links if hidden_links is None else _bordered(links, hidden_links)
        weights = adjacency * pt.sqrt(adjacency.sum(axis=0).astype("float64"))
    weights = weights + pt.diag(pt.eq(weights.sum(axis=1), 0).astype("float64"))
    return weights / weights.sum(axis=1, keepdims=True)


def opened_routes(unlisted: FloatArray, values: Mapping[str, TensorVariable]) -> TensorVariable:
    """1 where a travel exception joins two regions that the given links do not."""
    partner = pt.eq(values["travel_partner"][:, None], np.arange(len(unlisted)))
    chosen = partner & (values["travel_change"][:, None] > 0)
    return (chosen | chosen.T) * unlisted


def usual_traffic(traffic: FloatArray) -> FloatArray:
    """For each origin, as a column: the mean over its routes, or over all if it has none."""
    routes = np.count_nonzero(traffic, axis=1)
    own = traffic.sum(axis=1) / np.maximum(routes, 1)
    return np.where(routes > 0, own, traffic.sum() / routes.sum())[:, None]


def adjusted_routing(
    route: TensorVariable,
    appeal: FloatArray,
    mobility: FloatArray,
    unlisted: FloatArray,
    values: Mapping[str, TensorVariable],
) -> tuple[TensorVariable, TensorVariable]:
    """The routing under populations and exceptions, and the factor on γ that goes with it.

    Everyone gets the clock of the most mobile node, and stays put on its spare ticks.
    """
    n_nodes = len(appeal)
    diverted = extra = 1.0
    if "travel_change" in values:
        partner = pt.eq(values["travel_partner"][:, None], np.arange(n_nodes))
        partner *= 1 - np.eye(n_nodes)[:-1] - np.pad(unlisted, ((0, 0), (0, 1)))
        change = partner * (pt.as_tensor(TRAVEL_FACTORS)[values["travel_size"]][:, None] - 1)
        one_way = (
            pt.join(0, 1 + change * pt.eq(values["travel_change"], kind)[:, None], [appeal**0])
            for kind in (DIVERTED_TRIPS, EXTRA_TRIPS)
        )
        diverted, extra = (factors * factors.T for factors in one_way)
    weights = route * appeal * diverted
    trips = mobility[:, None] * extra * weights / weights.sum(axis=1, keepdims=True)
    leaving = trips.sum(axis=1)
    fastest = leaving.max()
    return trips / fastest + pt.diag(1 - leaving / fastest), fastest


def population_effects(
    populations: FloatArray | None, traffic: FloatArray | None, n_regions: int
) -> tuple[FloatArray, FloatArray]:
    """Each node's appeal as a destination, and the relative rate at which its people leave.

    Under the law, travelers favor large regions. Known traffic says where they go already,
    and populations then turn it into trips for each person. The hidden node is typical.
    """
    appeal, mobility = np.ones((2, n_regions + 1))
    if populations is not None and traffic is None:
        appeal[:-1] = populations / np.exp(np.log(populations).mean())
    elif populations is not None and traffic is not None:
        trips = outflows(traffic) / populations
        mobility[:-1] = trips / np.average(trips, weights=populations)
    return appeal, mobility


def outflows(traffic: FloatArray) -> FloatArray:
    """Each region's travelers; the average for a region with none, so that it can be reached."""
    leaving = traffic.sum(axis=1)
    return np.where(leaving > 0, leaving, leaving.mean())


def transition_matrix(
    route: TensorVariable, n_nodes: int, gamma: TensorVariable, times: FloatArray
) -> TensorVariable:
    """exp(γ t (R − I)) for each time t: a Poisson number of trips along the routing R."""
    powers, stride = pt.stack([pt.eye(n_nodes), route]), route
    for _ in range(int(np.log2(MOST_TRIPS)) - 1):
        stride = pt.dot(stride, stride)
        powers = pt.concatenate([powers, pt.tensordot(powers, stride, axes=1)])
    trips = np.arange(MOST_TRIPS - 1)
    expected = gamma * times[:, None]
    chances = pt.exp(trips * pt.log(expected) - expected - gammaln(trips + 1))
    chances = pt.concatenate([chances, 1 - chances.sum(axis=1, keepdims=True)], axis=1)
    return pt.tensordot(chances, powers, axes=1)


def _bordered(matrix: TensorVariable, border: TensorVariable) -> TensorVariable:
    last_row = pt.concatenate([border, pt.zeros(1)])
    return pt.concatenate([pt.concatenate([matrix, border[:, None]], axis=1), last_row[None, :]])
