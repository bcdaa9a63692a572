"""Travel, compiled. `bayesdisc.models.metapopulation.travel` defines the same quantities."""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.metapopulation.anomalies import (
    DIVERTED_TRIPS,
    EXTRA_TRIPS,
    TRAVEL,
    TRAVEL_FACTORS,
    TRAVEL_PARTNER,
    TRAVEL_SIZE,
)
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.state import HIDDEN_TRAFFIC, anomaly
from bayesdisc.models.metapopulation.travel import (
    MOST_TRIPS,
    outflows,
    population_effects,
    usual_traffic,
)
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import kernel
from bayesdisc.numerics.neighbors import list_neighbors
from bayesdisc.numerics.simd import DOZEN, aligned, fill_dozen, item, load_dozen, padded, put, store

NEGLIGIBLE = 1e-12  # a probability that is lost in the rounding of a likelihood


class Travel(NamedTuple):
    """Known traffic, if any, and room to work."""

    known: bool
    traffic: FloatArray  # with a usual volume on each unlisted route, in case it is opened
    any_unlisted: bool
    unlisted: np.ndarray  # (node, node): can a travel exception open this route?
    links: np.ndarray  # those of the last state, with the opened routes
    populated: bool
    by_node: FloatArray  # (5, node): outflow, appeal, mobility, and two rows of scratch
    n_routes: IntArray
    destinations: IntArray  # (node, route)
    shares: FloatArray  # (node, route)
    powers: FloatArray  # (trips, node, padded node): powers of the routing matrix
    chances: FloatArray


_OUTFLOW, _APPEAL, _MOBILITY, _ROOT_DEGREE, _LEAVING = range(5)


def make_travel(inputs: NetworkInputs) -> Travel:
    n, traffic = inputs.n_regions + 1, inputs.traffic
    by_node = np.zeros((5, n))
    by_node[_OUTFLOW, :-1] = 0 if traffic is None else outflows(traffic)
    by_node[[_APPEAL, _MOBILITY]] = population_effects(inputs.populations, traffic, n - 1)
    powers = aligned(MOST_TRIPS, n, padded(n, DOZEN))
    powers[0, :, :n] = np.eye(n)
    unlisted = inputs.unlisted_routes
    volumes = np.zeros((0, 0)) if traffic is None else traffic + unlisted * usual_traffic(traffic)
    return Travel(
        traffic is not None,
        np.ascontiguousarray(volumes, dtype=float),
        bool(unlisted.any()),
        np.pad(unlisted, (0, 1)).astype(np.uint8, order="C"),
        np.zeros((n, n), dtype=np.uint8),
        inputs.populations is not None,
        by_node,
        np.zeros(n, dtype=np.int64),
        np.zeros((n, n), dtype=np.int64),
        np.zeros((n, n)),
        powers,
        np.zeros(MOST_TRIPS),
    )


def hidden_shares(travel: Travel) -> FloatArray:
    """Each region's share of the hidden node's travelers, as last computed."""
    shares, count = np.zeros(len(travel.shares)), travel.n_routes[-1]
    shares[travel.destinations[-1, :count]] = travel.shares[-1, :count]
    return shares[:-1] / max(shares[:-1].sum(), NEGLIGIBLE)


@kernel
def find_routes(travel: Travel, links: np.ndarray, values: FloatArray) -> None:
    """List each node's destinations and their shares of its travelers."""
    n, hidden = len(links), len(links) - 1
    destinations, shares = travel.destinations, travel.shares
    if travel.any_unlisted:
        for cell in range(links.size):
            put(travel.links, cell, item(links, cell))
        links = travel.links
        for i in range(hidden):
            j = anomaly(values, TRAVEL_PARTNER, i)
            if anomaly(values, TRAVEL, i) and travel.unlisted[i, j]:
                links[i, j] = links[j, i] = 1
    for i in range(n):
        travel.n_routes[i] = count = list_neighbors(links, i, destinations[i])
        travel.by_node[_ROOT_DEGREE, i] = math.sqrt(count)
    odds = math.exp(values[HIDDEN_TRAFFIC]) if travel.known else 0.0
    for i in range(n):
        count, leaving = 0, 0.0
        for route in range(travel.n_routes[i]):
            j = item(destinations, i * n + route)
            if not travel.known:
                weight = item(travel.by_node, _ROOT_DEGREE * n + j)
            elif max(i, j) == hidden:
                weight = odds * travel.by_node[_OUTFLOW, min(i, j)]
            else:
                weight = travel.traffic[i, j]
            put(destinations, i * n + count, j)
            put(shares, i * n + count, weight)
            count += weight > 0
            leaving += weight
        if count == 0:
            count, leaving, destinations[i, 0], shares[i, 0] = 1, 1.0, i, 1.0
        travel.n_routes[i] = count
        for at in range(i * n, i * n + count):
            put(shares, at, item(shares, at) * (1 / leaving))


@kernel
def adjust_routes(travel: Travel, values: FloatArray) -> float:
    """Apply populations and exceptions to the routes; return the factor on γ."""
    n, shares, destinations = len(travel.shares), travel.shares, travel.destinations
    excepted = False
    for i in range(n - 1):
        if anomaly(values, TRAVEL, i):
            excepted |= _apply_exception(travel, values, i, DIVERTED_TRIPS)
    if not (excepted or travel.populated):
        return 1.0
    for i in range(n):
        whole = 0.0
        for route in range(travel.n_routes[i]):
            shares[i, route] *= travel.by_node[_APPEAL, destinations[i, route]]
            whole += shares[i, route]
        for route in range(travel.n_routes[i]):
            shares[i, route] *= travel.by_node[_MOBILITY, i] / whole
    for i in range(n - 1):
        if anomaly(values, TRAVEL, i):
            _apply_exception(travel, values, i, EXTRA_TRIPS)
    leaving, fastest = travel.by_node[_LEAVING], 0.0
    for i in range(n):
        leaving[i] = 0.0
        for route in range(travel.n_routes[i]):
            leaving[i] += shares[i, route]
        fastest = max(fastest, leaving[i])
    for i in range(n):
        count = travel.n_routes[i]
        for route in range(count):
            shares[i, route] /= fastest
        if leaving[i] < fastest * (1 - NEGLIGIBLE):
            destinations[i, count], shares[i, count] = i, 1 - leaving[i] / fastest
            travel.n_routes[i] += 1
    return fastest


@kernel
def _apply_exception(travel: Travel, values: FloatArray, region: int, kind: int) -> bool:
    """Scale both ways of a region's exception if it is of this kind; is it on a route at all?"""
    partner, found = anomaly(values, TRAVEL_PARTNER, region), False
    if travel.unlisted[region, partner]:
        return False
    for origin, destination in ((region, partner), (partner, region)):
        for route in range(travel.n_routes[origin] if partner != region else 0):
            if travel.destinations[origin, route] == destination:
                found = True
                if anomaly(values, TRAVEL, region) == kind:
                    size = anomaly(values, TRAVEL_SIZE, region)
                    travel.shares[origin, route] *= TRAVEL_FACTORS[size]
    return found


@kernel
def raise_powers(travel: Travel, expected_trips: float, tolerance: float = NEGLIGIBLE) -> int:
    """Fill in the routing's powers while that many trips are likely; return how many."""
    _, n, width = travel.powers.shape
    n_powers, chance = 1, expected_trips
    while n_powers < MOST_TRIPS and (n_powers < 2 or chance > tolerance):
        previous = (n_powers - 1) * n * width
        for i in range(n):
            for lane in range(0, width, DOZEN):
                row = fill_dozen(0.0)
                for route in range(travel.n_routes[i]):
                    onward = previous + travel.destinations[i, route] * width + lane
                    row += item(travel.shares, i * n + route) * load_dozen(travel.powers, onward)
                store(travel.powers, previous + (n + i) * width + lane, row)
        n_powers += 1
        chance *= expected_trips / n_powers
    return n_powers


@kernel
def transition_matrix(
    travel: Travel, n_powers: int, expected_trips: float, scale: float, out: FloatArray
) -> None:
    """Write scale × exp(γ t (R − I)) to `out`, a (node, padded node) array."""
    chance, rest = scale * math.exp(-expected_trips), scale
    for trips in range(n_powers - 1):
        travel.chances[trips] = chance
        rest -= chance
        chance *= expected_trips / (trips + 1)
    travel.chances[n_powers - 1] = max(rest, 0.0)
    for cell in range(0, out.size, DOZEN):
        mixed = fill_dozen(0.0)
        for trips in range(n_powers):
            power = load_dozen(travel.powers, trips * out.size + cell)
            mixed += item(travel.chances, trips) * power
        store(out, cell, mixed)
