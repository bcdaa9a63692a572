"""Walks and sweeps must leave a known distribution as it is, however badly they were fitted."""

import itertools

import numpy as np
import pytest
from helpers import cases_of
from scipy import special, stats

import bayesdisc as bd
from bayesdisc.models.graph_mcmc.moves.link_sweeps import learned_evidence, sweep_links
from bayesdisc.models.graph_mcmc.moves.walks import first_walks, orient, redraw, walk
from bayesdisc.models.graph_mcmc.space import make_space
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.metapopulation.state import BETA, SEEDED

CASES = cases_of(np.ones((10, 4)), "incidence")


def space_of(**arguments):
    return make_space(network_inputs(bd.build_model(CASES, **arguments)))


@pytest.mark.parametrize(
    "transmission", [{}, {"reproduction_number": (1, 3)}, {"doubling_time": (3, 30)}, {"alpha": 1}]
)
def test_walks_and_redraws_keep_the_prior(transmission):
    space, rng = space_of(**transmission), np.random.default_rng(0)
    free, size = np.flatnonzero(space.free[:SEEDED]), len(space.center)
    skewed = rng.exponential(size=(200, size)) - 1 + 0.4 * rng.standard_normal((200, 1))
    walks = first_walks(space, 1, new_cases=True)
    orient(walks, 0, space, space.center + space.spread * skewed)
    walks.log_steps[:] = 1

    def scores(values):
        return (values[..., free] - space.center[free]) / space.spread[free]

    states, moved = space.center + space.spread * rng.standard_normal((3000, size)), 0
    for values, step in itertools.product(states, range(8)):
        new, direction = values.copy(), rng.choice(free[:3] if step % 4 else free)
        if step % 3:
            ratio = walk(walks, 0, space, new, direction, rng.standard_normal())
        else:
            ratio = redraw(walks, 0, space, new, rng)
        if ratio + (scores(values) ** 2 - scores(new) ** 2).sum() / 2 > np.log(rng.random()):
            values[:], moved = new, moved + 1
    assert moved > 2 * len(states)
    assert stats.kstest(scores(states), "norm").pvalue.min() > 2e-4


def test_a_step_is_short_in_a_peak_and_long_in_a_tail():
    space, rng = space_of(alpha=1), np.random.default_rng(1)
    visited = space.center + space.spread * rng.standard_normal((1000, len(space.center)))
    visited[:, BETA] = np.r_[rng.normal(0, 0.05, 700), -rng.exponential(2, 300)]
    walks = first_walks(space, 1, new_cases=True)
    orient(walks, 0, space, visited)
    peak, tail = (
        np.where(np.arange(len(space.center)) == BETA, at, space.center) for at in (0, -2)
    )
    for values in (peak, tail):
        walk(walks, 0, space, values, BETA, 0.1)
    assert 0 < 4 * peak[BETA] < tail[BETA] + 2


def test_a_sweep_keeps_the_prior_of_the_links_and_leaves_the_hidden_node_alone():
    space, rng, pairs = space_of(mean_degree=1), np.random.default_rng(2), np.triu_indices(4, 1)
    frequency, affinity = rng.uniform(0.1, 0.9, (2, 5, 5)) * (1 - np.eye(5))
    evidence = learned_evidence(space, (frequency + frequency.T) / 2)
    affinity /= affinity.sum(axis=1, keepdims=True)
    graphs = np.array(list(itertools.product((0, 1), repeat=6)))
    prior, found, moved = special.softmax(space.link_prior[graphs.sum(axis=1)]), np.zeros(64), 0
    for graph in rng.choice(graphs, 20_000, p=prior):
        links = np.zeros((5, 5), dtype=np.uint8)
        links[pairs], links[0, 4] = graph, 1
        links += links.T.copy()
        ratio = sweep_links(space.link_prior, evidence, affinity, links, 15, rng)
        assert links[4].tolist() == [1, 0, 0, 0, 0]
        gain = space.link_prior[links[pairs].sum()] - space.link_prior[graph.sum()]
        if ratio + gain > np.log(rng.random()):
            graph, moved = links[pairs], moved + 1
        found[graph @ 2 ** np.arange(5, -1, -1)] += 1
    assert moved > 5000
    assert stats.chisquare(found, prior * found.sum()).pvalue > 1e-3
