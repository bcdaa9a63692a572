"""What the sampler may move, under which prior, and how states map to PyMC's points."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from bayesdisc.models.metapopulation.anomalies import CAUSES, VARIABLES
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.priors import (
    P_SEEDED,
    link_chances,
    log_prior_of_each_set,
)
from bayesdisc.models.metapopulation.state import (
    CLUSTER,
    ROLES,
    SEEDED,
    WIDESPREAD,
    anomalies_of,
    anomaly,
    form_of,
    irregularity_of,
    n_values,
    p_widespread,
)
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.neighbors import count_ends, degree


class State(NamedTuple):
    links: np.ndarray
    values: FloatArray

    def copy(self) -> "State":
        return State(self.links.copy(), self.values.copy())


class Space(NamedTuple):
    center: FloatArray  # of each value's normal prior
    spread: FloatArray
    form: int
    noisy: bool
    free_links: bool
    free_hidden: bool
    opens_routes: bool  # can a travel exception join two regions that have no link?
    free: IntArray  # 1 for each value that moves
    link_prior: FloatArray  # the log probability of one graph, by its number of links
    hidden_prior: FloatArray  # the same for the hidden node's links
    prior_p_cluster: float
    hidden_odds: float  # the log of the prior odds of a hidden source
    link_odds: FloatArray  # (region, region): each link's log odds, where adjacency sets them
    switches: IntArray  # the first variable of each competing cause
    anomaly_chances: FloatArray  # (variable, choice)
    switch_odds: FloatArray  # by variable: the log odds of each way of being on

    def by_value(self) -> None:
        """Each rung makes its own in compiled code. See `bayesdisc.numerics.references`."""


def make_space(inputs: NetworkInputs) -> Space:
    center, spread = np.zeros((2, n_values(inputs)))
    for role, prior in inputs.priors.items():
        center[ROLES.index(role)], spread[ROLES.index(role)] = prior.center, prior.spread
    free = (spread > 0).astype(np.int64)
    free[SEEDED:] = inputs.hidden
    spec = inputs.specification
    free[WIDESPREAD], free[CLUSTER] = inputs.may_be_widespread, spec.prior_p_cluster > 0
    n = inputs.n_regions
    n_pairs = n * (n - 1) // 2
    link_counts = stats.betabinom.pmf(np.arange(n_pairs + 1), n_pairs, *inputs.density_shape)
    link_prior, link_odds = log_prior_of_each_set(np.maximum(link_counts, 1e-300)), np.zeros((0, 0))
    if inputs.adjacency is not None:
        link_prior[:], link_odds = 0.0, special.logit(link_chances(inputs.adjacency))
    lists = inputs.anomaly_priors
    chances = np.zeros((len(VARIABLES), max(map(len, lists.values()), default=2)))
    for name, each in lists.items():
        chances[VARIABLES.index(name), : len(each)] = each
    switches = [VARIABLES.index(CAUSES[cause][0]) for cause in inputs.specification.causes]
    switch_odds = np.zeros(len(VARIABLES))
    switch_odds[switches] = np.log(chances[switches, 1] / chances[switches, 0])
    hidden_prior = log_prior_of_each_set(inputs.hidden_degree_prior)
    return Space(
        form=form_of(inputs),
        noisy=inputs.specification.noisy,
        free_links=inputs.links is None,
        free_hidden=inputs.hidden,
        opens_routes=bool(inputs.unlisted_routes.any()),
        free=free,
        center=center,
        spread=spread,
        link_prior=link_prior,
        hidden_prior=hidden_prior if inputs.hidden else np.zeros(n + 1),
        prior_p_cluster=float(spec.prior_p_cluster),
        hidden_odds=float(special.logit(spec.prior_p_hidden)),
        link_odds=link_odds,
        switches=np.array(switches, dtype=np.int64),
        anomaly_chances=chances,
        switch_odds=switch_odds,
    )


@kernel
def log_prior(space: Space, links: np.ndarray, values: FloatArray) -> float:
    """Up to a constant, with the density of links and the causes' details integrated out."""
    spokes = degree(links, len(links) - 1)
    result = space.link_prior[count_ends(links) // 2 - spokes] + space.hidden_prior[spokes]
    for i in range(len(space.link_odds)):
        for j in range(i):
            result += links[i, j] * space.link_odds[i, j]
    for switch in space.switches:
        count = 0
        for region in range(len(links) - 1):
            count += anomaly(values, switch, region) > 0
        result += count * space.switch_odds[switch]
    for index in range(SEEDED):
        if space.spread[index] > 0:
            result -= 0.5 * ((values[index] - space.center[index]) / space.spread[index]) ** 2
    result += math.log(P_SEEDED if values[SEEDED] else 1 - P_SEEDED)
    if space.free[WIDESPREAD]:
        chance = p_widespread(values)
        result += math.log(chance if values[WIDESPREAD] else 1 - chance)
    if values[CLUSTER]:  # which needs a link
        return result + math.log(cluster_chance(space, values) * (spokes > 0)) - space.hidden_odds
    return result if spokes else result + math.log1p(-cluster_chance(space, values))


@inlined
def cluster_chance(space: Space, values: FloatArray) -> float:
    """That of an undetected cluster, given no hidden source."""
    return space.prior_p_cluster * irregularity_of(values) if space.prior_p_cluster else 0.0


def state_from(inputs: NetworkInputs, named: Mapping[str, Any]) -> State:
    """The state with these values, named and scaled as in the posterior.

    What is not named takes its fixed value, or the center of its prior.
    """
    n = inputs.n_regions
    links = np.zeros((n + 1, n + 1), dtype=np.uint8)
    if inputs.links is not None:
        links[:n, :n] = np.triu(inputs.links)
    elif "links" in named:
        links[inputs.pairs] = named["links"]
    links[:n, n] = np.maximum(named.get("hidden_links", 0), named.get("cluster_links", 0))
    values = np.zeros(n_values(inputs))
    for role, prior in inputs.priors.items():
        values[ROLES.index(role)] = (
            np.log(named[prior.name]) if prior.name in named else prior.center
        )
    values[SEEDED] = named.get("hidden_seeded", 0)
    values[WIDESPREAD] = named.get("hidden_widespread", 0)
    values[CLUSTER] = np.any(named.get("cluster_links", 0)) > np.any(named.get("hidden_links", 0))
    for name in inputs.anomaly_priors:
        anomalies_of(values)[VARIABLES.index(name)] = named.get(name, 0)
    return State(links + links.T, values)


def without_hidden(state: State) -> State:
    """With no hidden node, and none of the causes that compete with it."""
    links, values = state.copy()
    links[-1] = links[:, -1] = 0
    values[CLUSTER:] = 0
    return State(links, values)
