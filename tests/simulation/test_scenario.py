import numpy as np
import pandas as pd
import pytest

import bayesdisc as bd


@pytest.mark.parametrize(
    ("spreader", "visible", "hidden"),
    [("index", 0, 200), ("intermediate", 200, 0), ("none", 200, 0)],
)
def test_who_holds_the_first_cases(spreader, visible, hidden):
    outbreak = bd.simulate(spreader=spreader, random_seed=0)
    assert outbreak.prevalence.shape == (100, 10)
    assert outbreak.prevalence.iloc[0].sum() == visible
    assert outbreak.hidden_prevalence.iloc[0].sum() == hidden
    assert bool(outbreak.neighbors) == (spreader != "none")


def test_the_index_node_reaches_its_neighbors_first():
    for seed in range(10):
        outbreak = bd.simulate(first_cases=5000, days=3, random_seed=seed)
        first = outbreak.prevalence.iloc[1].nlargest(len(outbreak.neighbors))
        assert set(first.index) == set(outbreak.neighbors)


def test_the_kinds_are_views_of_one_outbreak():
    outbreak = bd.simulate(days=30, random_seed=1)
    daily = outbreak.cases("incidence").counts.to_numpy()
    weekly = outbreak.cases("incidence", every=7)
    assert np.array_equal(outbreak.cases("cumulative").counts, daily.cumsum(axis=0))
    assert np.array_equal(weekly.counts, daily[:28].reshape(4, 7, -1).sum(axis=1))
    assert weekly.period == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"spreader": "first"}, "spreader must be one of"),
        ({"regions": 1}, "regions must be a whole number, 2 or more"),
        ({"gamma": -1}, "gamma must be a number"),
        ({"alpha": 2.0}, "Simulate fewer days"),
        ({"method": "euler"}, "method must be one of"),
        ({"method": "langevin", "local_change": 2}, "needs whole people"),
        ({"population": 10}, "Raise population"),
        ({"links": [[0, 1], [0, 0]]}, "symmetric"),
        ({"links": [[0, 1], [1, 0]], "regions": 3}, "regions has 3, links has 2"),
        ({"links": [[0, 0], [0, 0]], "travel_change": 3}, "needs a link"),
        ({"neighbors": ["R1"]}, "no region 'R1'"),
        ({"neighbors": 11}, "from 1 to 10"),
        ({"first_cases": [1, 2]}, "An index source holds all"),
        ({"spreader_cases": 5}, "intermediate"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.simulate(**arguments)


def test_a_seed_gives_the_outbreak_of_the_first_release():
    few = bd.simulate(random_seed=7)
    many = bd.simulate(spreader="intermediate", first_cases=50000, days=20, random_seed=7)
    totals = [each.prevalence.to_numpy().sum() for each in (few, many)]
    assert totals == [144280, 1400260]


def test_given_links_keep_their_names_and_probabilities_are_drawn():
    chances = pd.DataFrame([[0, 1, 0], [1, 0, 0.3], [0, 0.3, 0]], list("xyz"), list("xyz"))
    settings = {"links": chances, "neighbors": "z", "days": 2, "spreader": "intermediate"}
    outbreaks = [
        bd.simulate(**settings, first_cases=[5, 0, 7], spreader_cases=9, random_seed=seed)
        for seed in range(150)
    ]
    mean = sum(each.links for each in outbreaks) / len(outbreaks)
    assert mean.loc["x"].tolist() == [0, 1, 0] and 0.2 < mean.loc["y", "z"] < 0.4
    assert outbreaks[0].prevalence.iloc[0].to_dict() == {"x": 5, "y": 0, "z": 7}
    assert (outbreaks[0].neighbors, outbreaks[0].hidden_prevalence.iloc[0, 0]) == (["z"], 9)
    assert len(bd.simulate(neighbors=4, days=2, random_seed=0).neighbors) == 4


@pytest.mark.parametrize("method", ["fast", "exact", "langevin"])
def test_every_method_meets_the_final_size_relation(method):
    rates = {"alpha": 0.6, "beta": 0.3, "gamma": 0.02}
    twins = {"spreader": "none", "first_cases": [100, 100], "population": 15_000}
    outbreak = bd.simulate(**twins, **rates, method=method, random_seed=3)
    share = (outbreak.new_cases.to_numpy().sum() + 200) / 3e4
    assert share == pytest.approx(0.799, abs=0.015)  # 1 − z = (1 − 200 / 30,000) exp(−2z)
    halved = outbreak.cases("cumulative", reporting=bd.Reporting(fraction=0.5)).counts[-1].sum()
    assert halved / outbreak.new_cases.to_numpy().sum() == pytest.approx(0.5, abs=0.015)
