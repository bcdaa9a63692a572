"""Put a batch of states into the lanes of the surveillance kernel."""

import math

import numpy as np

from bayesdisc.models.metapopulation import anomalies as a
from bayesdisc.models.metapopulation import state as roles
from bayesdisc.models.metapopulation.state import anomaly, hidden_seed, is_widespread, rates
from bayesdisc.models.metapopulation.travel_kernel import (
    adjust_routes,
    find_routes,
    raise_powers,
    transition_matrix,
)
from bayesdisc.models.surveillance.kernel import workspace as w
from bayesdisc.models.surveillance.kernel.workspace import SurveillanceKernel
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.lanes import rows
from bayesdisc.numerics.neighbors import list_neighbors
from bayesdisc.numerics.simd import item, put
from bayesdisc.numerics.sparse import add_entry, clear, n_given, plan

_LENIENT_VOLATILITY = 0.01  # about what the noise of a long series is worth


@kernel
def load(k: SurveillanceKernel, links: np.ndarray, values: FloatArray, count: int) -> int:
    """Take the first `count` states; return the number of their episodes."""
    k.reached[:] = 0
    k.irregular[:] = 0
    n_episodes = 0
    for lane in range(count):
        _set_terms(k, lane, values[lane], is_widespread(links[lane], values[lane]))
        _set_mixing(k, lane, links[lane], values[lane])
        n_episodes = _set_causes(k, lane, values[lane], n_episodes)
    _list_moves(k)
    if k.prevalence:
        _list_covariances(k, links, count)
    return n_episodes


@inlined
def _set_terms(k: SurveillanceKernel, lane: int, values: FloatArray, widespread: bool) -> None:
    (alpha, beta, _), terms = rates(values, k.form), k.terms[:, lane]
    added = _LENIENT_VOLATILITY**2 * (1 / (1 - k.leniency[0]) ** 2 - 1)
    terms[w.INFECTED] = math.expm1(alpha * k.step_length)
    terms[w.SURVIVAL] = math.exp(-beta * k.step_length)
    terms[w.FRACTION] = 1.0 if k.prevalence else 1 / (1 + math.exp(values[roles.MISSED]))
    terms[w.CLUMPING] = math.exp(values[roles.CLUMPING])
    terms[w.DISPERSION] = math.exp(2 * values[roles.DISPERSION])
    terms[w.SHOCK] = math.exp(2 * values[roles.SHOCK])
    terms[w.DRIFT] = math.exp(2 * values[roles.DRIFT]) * k.step_length
    terms[w.VOLATILITY] = (math.exp(2 * values[roles.VOLATILITY]) + added) * k.step_length
    terms[w.WEEKDAY_SPREAD] = math.exp(2 * values[roles.WEEKDAY_SPREAD])
    terms[w.INITIAL_MEAN] = math.exp(values[roles.INITIAL_MEAN])
    terms[w.INITIAL_SHAPE] = math.exp(values[roles.INITIAL_SHAPE])
    terms[w.HIDDEN_SEED] = hidden_seed(values)
    terms[w.HIDDEN_FACTOR] = math.exp(values[roles.HIDDEN_TRANSMISSION])
    terms[w.GROWTH_SPREAD] = math.exp(2 * values[roles.GROWTH_SPREAD])
    terms[w.REPORTING_SPREAD] = math.exp(2 * values[roles.REPORTING_SPREAD])
    terms[w.LEAK] = math.exp(values[roles.LEAK])
    terms[w.HIDDEN_LEAK] = widespread * math.exp(values[roles.HIDDEN_LEAK])
    terms[w.SPORADIC] = math.exp(values[roles.SPORADIC]) * k.step_length
    terms[w.HISTORY] = math.exp(values[roles.HISTORY]) / k.step_length


@inlined
def _set_mixing(k: SurveillanceKernel, lane: int, links: np.ndarray, values: FloatArray) -> None:
    (n, width), lanes = k.moved.shape, len(k.scores)
    _, beta, gamma = rates(values, k.form)
    find_routes(k.travel, links, values)
    trips = gamma * k.step_length * adjust_routes(k.travel, values)
    n_powers = raise_powers(k.travel, trips, k.tolerance)
    transition_matrix(k.travel, n_powers, trips, math.exp(-beta * k.step_length), k.moved)
    for i in range(n):
        k.nodes[i, w.STAYING, lane] = k.moved[i, i]
        for j in range(n):
            moved = item(k.moved, i * width + j)
            put(k.mixing, (i * n + j) * lanes + lane, moved)
            put(k.reached, j * n + i, item(k.reached, j * n + i) | (moved != 0))


@inlined
def _set_causes(k: SurveillanceKernel, lane: int, values: FloatArray, n_episodes: int) -> int:
    for region in range(len(k.order) - 1):
        k.nodes[region, w.IRREGULAR, lane] = irregular = anomaly(values, a.IRREGULAR, region)
        k.irregular[region] |= irregular
        if anomaly(values, a.LOCAL, region):
            episode, start = k.episodes[n_episodes], anomaly(values, a.LOCAL_START, region)
            episode[0], episode[1], episode[2] = lane, region, start
            episode[3] = start + anomaly(values, a.LOCAL_LENGTH, region)
            episode[4] = a.LOCAL_FACTORS[anomaly(values, a.LOCAL_SIZE, region)]
            n_episodes += 1
    return n_episodes


@inlined
def change_transmission(k: SurveillanceKernel, n_episodes: int, step: int) -> int:
    """Set each region's factor for this step; return the step of the next change."""
    next_change = len(k.reported)
    for episode in k.episodes[:n_episodes]:
        lane, region, start, end = (
            int(episode[0]),
            int(episode[1]),
            int(episode[2]),
            int(episode[3]),
        )
        k.nodes[region, w.FACTOR, lane] = episode[4] if start <= step < end else 1.0
        if step < end:
            next_change = min(next_change, start if step < start else end)
    return next_change


@inlined
def _list_moves(k: SurveillanceKernel) -> None:
    n, mixing, moves = len(k.order), rows(k.mixing, 0), rows(k.moves, 0)
    for j in range(n):
        first = k.first_move[j]
        k.first_move[j + 1] = last = first + list_neighbors(k.reached, j, k.sources[first:])
        for move in range(first, last):
            moves[move] = mixing[item(k.sources, move) * n + j]


@inlined
def _list_covariances(k: SurveillanceKernel, links: np.ndarray, count: int) -> None:
    """One pattern of covariances for all lanes, with zeros where a state lacks the link."""
    s, found = k.sparse, k.partners
    clear(s)
    for lane in range(count):
        for i in range(len(k.covaries)):
            for j in found[: list_neighbors(links[lane], i, found)]:
                if j < i and k.covaries[i, j] and s.entry_of[i, j] < 0:
                    add_entry(s, i, j)
    plan(s)
    for entry in range(n_given(s)):
        i, j = s.ends[entry, 0], s.ends[entry, 1]
        for lane in range(count):
            k.link_covariance[entry, 0, lane] = links[lane, i, j] * k.mixing[i, j, lane]
            k.link_covariance[entry, 1, lane] = links[lane, i, j] * k.mixing[j, i, lane]
