"""Travel in PyTensor: from links to the chance of being in each node after some time."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy.special import gammaln

from bayesdisc.epidemic.arrays import FloatArray

# Journeys of more trips than this in one interval count as this many.
MOST_TRIPS = 32


def routing(links: Any, hidden_links: Any, traffic: FloatArray | None, hidden_traffic: Any) -> Any:
    """Where a traveler from each node goes; rows sum to 1. The hidden node, if any, is last."""
    if traffic is not None:
        weights = pt.as_tensor(traffic)
        if hidden_links is not None:
            weights = _bordered(weights, hidden_links * hidden_traffic * outflows(traffic))
    else:
        adjacency = links if hidden_links is None else _bordered(links, hidden_links)
        weights = adjacency * pt.sqrt(adjacency.sum(axis=0).astype("float64"))
    weights = weights + pt.diag(pt.eq(weights.sum(axis=1), 0).astype("float64"))
    return weights / weights.sum(axis=1, keepdims=True)


def outflows(traffic: FloatArray) -> FloatArray:
    """Each region's travelers; the average for a region with none, so that it can be reached."""
    leaving = traffic.sum(axis=1)
    return np.where(leaving > 0, leaving, leaving.mean())


def whereabouts(route: Any, n_nodes: int, gamma: Any, times: FloatArray) -> Any:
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


def _bordered(matrix: Any, border: Any) -> Any:
    last_row = pt.concatenate([border, pt.zeros(1)])
    return pt.concatenate([pt.concatenate([matrix, border[:, None]], axis=1), last_row[None, :]])
