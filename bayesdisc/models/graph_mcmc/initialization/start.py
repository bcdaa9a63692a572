"""When the counts allow initialization by annealing, and the states that it gives a ladder."""

from typing import NamedTuple

import numpy as np

from bayesdisc.epidemic.travel import law_traffic, travel_rates
from bayesdisc.models.graph_mcmc.initialization.new_cases import suggest
from bayesdisc.models.graph_mcmc.initialization.regression import likely_neighbors, regress_changes
from bayesdisc.models.graph_mcmc.initialization.scores import GAMMA, GROWTH, make_scorer
from bayesdisc.models.graph_mcmc.initialization.search import anneal
from bayesdisc.models.graph_mcmc.initialization.sufficient_statistics import (
    SufficientStatistics,
    gather,
)
from bayesdisc.models.graph_mcmc.moves.proposals import HIDDEN, affinity_from, move_chances
from bayesdisc.models.graph_mcmc.space import Space, State
from bayesdisc.models.metapopulation import state as roles
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Levels, to_levels
from bayesdisc.numerics.arrays import FloatArray

_FEWEST_REPORTS = 20  # with fewer, trend and noise cannot be told apart
_LONGEST_INTERVAL = 3.0  # days
_MOST_REGIONS = 300  # the statistics take 16 bytes for each triple of them
_MOST_FOR_RANDOM_STARTS = 25  # regions, where their links are known
_LEAST_ALTERNATION = 0.15  # noise alone gives 0.5
_MOVES_A_PAIR = 1200  # of regions, in one search at an effort of 1
_MOST_MOVES = 8_000_000  # bounds the time of a search in a large network
_ALL_MOVES = 3_000_000  # the replicas get searches of their own, as far as this allows
_USUAL_SHARE = 0.4  # of a region's travelers, on one link
_PAIR_LOG_WEIGHTS = -1, 4  # bounds, so that every link is still proposed now and then
_LEAST_RATE_SHARE = 0.05  # of the event rate, which keeps α and β above zero


class InitialStates(NamedTuple):
    states: list[State]
    affinity: FloatArray


def can_initialize(inputs: NetworkInputs) -> bool:
    """Is it needed, and are the counts exact prevalence? Noise makes changes alternate."""
    reports, given = inputs.reports, (inputs.populations, inputs.imported)
    counts = reports.counts
    if reports.kind != "prevalence" or any(each is not None for each in given):
        return False
    if inputs.links is None and inputs.n_regions > _MOST_REGIONS:
        return False
    if inputs.links is not None and inputs.n_regions <= _MOST_FOR_RANDOM_STARTS:
        return False
    if len(counts) < _FEWEST_REPORTS:
        return False
    if np.isnan(counts).any() or np.diff(reports.days).max() > _LONGEST_INTERVAL:
        return False
    changes = np.diff(counts, axis=0) / np.sqrt(counts[1:] + counts[:-1] + 1)
    return bool((changes[1:] * changes[:-1]).sum() > -_LEAST_ALTERNATION * (changes**2).sum())


def initialize(
    inputs: NetworkInputs,
    space: Space,
    start: State,
    most: int,
    effort: float,
    rng: np.random.Generator,
) -> InitialStates:
    """Each search begins from no links, and takes its own random course."""
    data, n = to_levels(inputs.reports, None), inputs.n_regions
    if inputs.links is not None:
        return _on_known_links(inputs, data, space, start, most, rng)
    statistics = gather(data)
    odds = np.full((n + 1, n + 1), np.log(inputs.specification.mean_degree / n))
    if len(space.link_odds):
        odds[:n, :n] = space.link_odds
    scorer, chances = make_scorer(statistics, odds), move_chances(space, redraws=False)[0, HIDDEN:]
    free_gamma = bool(space.spread[roles.GAMMA] > 0)
    gamma = statistics.gamma if free_gamma else np.exp(space.center[roles.GAMMA])
    hints = affinity_from(_pair_weights(statistics), space)
    n_moves, states = min(_MOVES_A_PAIR * n * n // 2, _MOST_MOVES), []
    n_searches, n_moves = np.clip(_ALL_MOVES // n_moves, 1, most), int(effort * n_moves)
    for _ in range(n_searches):
        links = np.zeros_like(start.links)
        scorer.terms[[GROWTH, GAMMA]] = statistics.growth, gamma
        affinity = anneal(scorer, links, chances / chances.sum(), hints, free_gamma, n_moves, rng)
        fitted = _values(
            data, space, start.values, statistics.event_rate, *scorer.terms[[GROWTH, GAMMA]]
        )
        states.append(State(links, fitted))
    return InitialStates(states, affinity)


def _on_known_links(
    inputs: NetworkInputs,
    data: Levels,
    space: Space,
    start: State,
    count: int,
    rng: np.random.Generator,
) -> InitialStates:
    traffic = inputs.traffic
    if traffic is None:
        traffic = law_traffic(start.links[:-1, :-1])
    regression = regress_changes(data, travel_rates(traffic, 1.0))
    values = _values(
        data, space, start.values, regression.event_rate, regression.growth, regression.gamma
    )
    states = [State(start.links, values).copy() for _ in range(count)]
    for links, _ in states:
        links[-1, :-1] = links[:-1, -1] = likely_neighbors(regression, rng) & space.free_hidden
    return InitialStates(states, affinity_from(np.ones(start.links.shape), space))


def _pair_weights(statistics: SufficientStatistics) -> FloatArray:
    """The evidence for each link from its ends' fluctuations, held within bounds."""
    rate, pairs = _USUAL_SHARE * statistics.gamma, statistics.pairs
    one_way = rate * (pairs[..., 0] - rate * (pairs[..., 1] + pairs[..., 2]) / 2)
    return np.exp(np.pad(np.clip(one_way + one_way.T, *_PAIR_LOG_WEIGHTS), (0, 1)))


def _values(
    data: Levels, space: Space, usual: FloatArray, event_rate: float, growth: float, gamma: float
) -> FloatArray:
    """The initialization's rates and seed, wherever the prior leaves room for them."""
    beta = max(
        (event_rate - 2 * gamma - growth) / 2,
        _LEAST_RATE_SHARE * event_rate,
        _LEAST_RATE_SHARE * event_rate - growth,
    )
    first, second = data.level[:2].sum(axis=1)
    from_hidden = (second - first) / data.intervals[0] - growth * first
    values = usual.copy()
    suggest(space, values, roles.GAMMA, gamma)
    suggest(space, values, roles.BETA, beta)
    beta = np.exp(values[roles.BETA])
    suggest(
        space, values, roles.TRANSMISSION, (growth + beta, growth / beta + 1, growth)[space.form]
    )
    if space.free_hidden and from_hidden > np.sqrt(event_rate * first + 1):
        suggest(space, values, roles.HIDDEN_INITIAL, from_hidden / gamma)
        values[roles.SEEDED] = 1
    return values
