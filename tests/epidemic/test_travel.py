from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

from bayesdisc import InputError
from bayesdisc.epidemic.travel import (
    connected_links,
    law_traffic,
    links_from_pairs,
    random_links,
    travel_rates,
)


def test_the_law_on_a_worked_network():
    # A path 0-1-2-3 and a node on its own: node 1 splits its travelers 1 : √2.
    links = nx.to_numpy_array(nx.disjoint_union(nx.path_graph(4), nx.empty_graph(1)))
    rates = travel_rates(law_traffic(links), 0.1)
    assert rates[1] == pytest.approx(0.1 * np.array([1, 0, 2**0.5, 0, 0]) / (1 + 2**0.5))
    assert rates.sum(axis=1) == pytest.approx([0.1, 0.1, 0.1, 0.1, 0])


def test_random_networks_have_the_mean_degree_and_can_be_connected():
    rng = np.random.default_rng(0)
    loose = [random_links(10, 2, rng, connected=False) for _ in range(1000)]
    assert np.mean([links.sum() / 10 for links in loose]) == pytest.approx(2, abs=0.07)
    assert all(nx.is_connected(nx.Graph(random_links(10, 2, rng))) for _ in range(20))


def test_an_impossible_connected_network_is_refused():
    with pytest.raises(InputError, match="Raise mean_degree"):
        random_links(3, 0, np.random.default_rng(0))


@pytest.mark.parametrize("chance", [0.15, 0.5])
def test_connected_networks_are_drawn_as_enumeration_weighs_them(chance):
    rng = np.random.default_rng(0)
    weights = {
        pairs: (chance / (1 - chance)) ** sum(pairs)
        for pairs in product((0, 1), repeat=6)
        if nx.is_connected(nx.Graph(links_from_pairs(pairs, 4)))
    }
    upper = np.triu_indices(4, 1)
    seen = Counter(tuple(connected_links(4, chance, rng)[upper]) for _ in range(4000))
    assert seen.keys() == weights.keys()
    expected = 4000 * np.array(list(weights.values())) / sum(weights.values())
    assert chisquare([seen[pairs] for pairs in weights], expected).pvalue > 0.001


@pytest.mark.parametrize(("n_nodes", "mean_degree"), [(300, 2), (100, 0.01)])
def test_large_sparse_networks_are_connected(n_nodes, mean_degree):
    links = random_links(n_nodes, mean_degree, np.random.default_rng(0))
    assert nx.is_connected(nx.Graph(links))
    # Being connected lifts a mean degree of c to c coth(c / 2), as networks grow.
    assert links.sum() / n_nodes == pytest.approx(mean_degree / np.tanh(mean_degree / 2), abs=0.25)
