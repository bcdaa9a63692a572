"""A saved fit is used again exactly when it was given the same."""

import networkx as nx
import numpy as np
import pymc as pm
import pytest
from helpers import cases_of

from bayesdisc.study.batch import _file_name
from bayesdisc.study.plan import Cell

CASES = cases_of(np.ones((5, 2)), "incidence")


@pytest.mark.parametrize(
    "arguments",
    [{"travel": "~/travel.csv"}, {"model": "~/model.toml"}, {"model": "~/specs/model.txt"}],
    ids=str,
)
def test_a_changed_matrix_is_fitted_again(arguments, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "specs").mkdir()
    (tmp_path / "model.toml").write_text('[network]\ntravel = "travel.csv"')
    (tmp_path / "specs" / "model.txt").write_text('[network]\ntravel = "~/travel.csv"')
    keys = []
    for text in ("one", "another", "one"):
        (tmp_path / "travel.csv").write_text(text)
        keys.append(
            (Cell("a", range(2), discover=arguments).key, _file_name("a", CASES, arguments))
        )
    assert keys[0] == keys[2] and not set(keys[0]) & set(keys[1])


def used_graph(weight, used):
    graph = nx.DiGraph([("A", "B", {"weight": weight})])
    if used:  # NetworkX keeps each view that was asked for.
        assert graph.degree["A"] == len(graph.adj["A"])
    return graph


def preliz_gamma(shape):
    return pytest.importorskip("preliz").Gamma(shape, 10)


@pytest.mark.parametrize(
    "arguments",
    [
        lambda x, _: {"alpha": pm.Gamma.dist(x, 10)},
        lambda x, _: {"alpha": (pm.Gamma, pm.Weibull)[x - 2].dist(2, 1)},
        lambda x, _: {"priors": {"hidden_initial": pm.Truncated.dist(pm.Gamma.dist(x, 1), 1, 9)}},
        lambda x, _: {"beta": preliz_gamma(x)},
        lambda x, used: {"travel": used_graph(x, used)},
        lambda x, _: {"imported": cases_of(np.full((5, 2), x), "incidence")},
    ],
)
def test_objects_are_known_by_what_they_hold(arguments):
    first, again, other = (
        _file_name("a", CASES, arguments(*each)) for each in ((2, False), (2, True), (3, False))
    )
    assert first == again != other
