import networkx as nx
import numpy as np
import pytest

from bayesdisc import InputError
from bayesdisc.epidemic.travel import law_traffic, random_links, travel_rates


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


def test_an_impossible_connected_network_is_refused(monkeypatch):
    monkeypatch.setattr("bayesdisc.epidemic.travel._MOST_TRIES", 50)
    with pytest.raises(InputError, match="Raise mean_degree"):
        random_links(3, 0, np.random.default_rng(0))
