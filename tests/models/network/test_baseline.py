from itertools import product

import numpy as np
import pytest
from helpers import truth_of
from scipy.optimize import minimize

import bayesdisc as bd
from bayesdisc.epidemic.moments import first_order_transition
from bayesdisc.epidemic.travel import law_traffic, links_from_pairs, travel_rates
from bayesdisc.summaries.statistics import conditional_z

SMALL = bd.simulate(spreader="intermediate", regions=4, days=30, random_seed=3)
RATES = {"alpha": 0.067, "beta": 0.033, "gamma": 0.1}


def plain_moments(links, alpha, beta, gamma, floor=0.25):
    counts = SMALL.prevalence.to_numpy(dtype=float)
    transition = first_order_transition(alpha, beta, travel_rates(law_traffic(links), gamma), 1)
    mean, covariance = transition.predict(counts[:-1])
    return counts[1:] - mean, covariance + floor * np.eye(4)


def plain_log_likelihood(links, *rates):
    residual, covariance = plain_moments(links, *rates)
    squares = np.einsum("ti,tij,tj", residual, np.linalg.inv(covariance), residual)
    return -(squares + np.linalg.slogdet(2 * np.pi * covariance)[1].sum()) / 2


def test_annealing_finds_the_best_of_all_graphs():
    graphs = [links_from_pairs(each, 4) for each in product((0, 1), repeat=6)]
    heights = [plain_log_likelihood(each, *RATES.values()) for each in graphs]
    found = bd.paper_baseline(SMALL.cases(), **RATES, moves=2000, random_seed=0)
    assert (found.links.to_numpy() == graphs[np.argmax(heights)]).all()
    assert found.log_likelihoods == pytest.approx([max(heights)] * 4)
    assert (found.alpha, found.beta, found.gamma) == pytest.approx(tuple(RATES.values()))


@pytest.mark.parametrize("fixed", [(), ("alpha",), ("beta",), ("alpha", "beta"), ("gamma",)])
def test_free_rates_maximize_the_likelihood(fixed):
    free = [name for name in RATES if name not in fixed]

    def loss(logs):
        rates = RATES | dict(zip(free, np.exp(logs), strict=True))
        return -plain_log_likelihood(SMALL.links, *rates.values())

    best = minimize(loss, np.log([RATES[name] for name in free]))
    given = {name: RATES[name] for name in fixed}
    found = bd.paper_baseline(SMALL.cases(), links=SMALL.links, **given, random_seed=0)
    assert found.log_likelihoods == pytest.approx([-best.fun], abs=0.01)
    assert [getattr(found, name) for name in free] == pytest.approx(np.exp(best.x), rel=0.03)


def test_the_floor_reaches_the_likelihood_and_the_scores():
    found = bd.paper_baseline(SMALL.cases(), **truth_of(SMALL), variance_floor=3)
    residual, v = plain_moments(SMALL.links, *RATES.values(), 3)
    assert found.log_likelihoods == pytest.approx(
        [plain_log_likelihood(SMALL.links, *RATES.values(), 3)]
    )
    z, _ = conditional_z(residual, v)
    assert found.summary["z_sd"].sort_index().tolist() == pytest.approx(z.std(axis=0))


def test_statistics_are_the_published_ones():
    residual, v = plain_moments(SMALL.links, *RATES.values())
    pull = np.linalg.solve(v[:, 1:, 1:], v[:, 1:, :1])[..., 0]
    variance = v[:, 0, 0] - (pull * v[:, 0, 1:]).sum(axis=1)
    z = (residual[:, 0] - (pull * residual[:, 1:]).sum(axis=1)) / np.sqrt(variance)
    row = bd.paper_baseline(SMALL.cases(), **truth_of(SMALL)).summary.loc["R1"]
    assert row["z_mean"] == pytest.approx(z.mean())
    density = -(z**2 + np.log(2 * np.pi * variance)).mean() / 2
    assert row["chauvenet_density"] == pytest.approx(density)


@pytest.mark.filterwarnings("ignore:The best anneal")
def test_it_recovers_a_network_and_repeats_itself():
    outbreak = bd.simulate(spreader="none", regions=6, random_seed=1)
    settings = {"moves": 8000, "thresholds": {"chauvenet": -2}, "random_seed": 0}
    first, again = (bd.paper_baseline(outbreak.cases(), **settings) for _ in range(2))
    assert first.links.equals(outbreak.links)
    assert not first.summary["flagged"].any()
    assert first.summary.equals(again.summary)


@pytest.mark.parametrize("thresholds", [None, {"chauvenet": -2.2}, {"ks": 2.1}])
def test_thresholds_flag_the_neighbors(thresholds):
    outbreak = bd.simulate(random_seed=2)
    table = bd.paper_baseline(outbreak.cases(), **truth_of(outbreak), thresholds=thresholds).summary
    assert set(outbreak.neighbors) <= set(table.index[table["flagged"]])
    assert table["flagged"].sum() <= len(outbreak.neighbors) + 2


def test_doubtful_fits_say_so():
    outbreak = bd.simulate(spreader="none", random_seed=1)
    with pytest.warns(bd.FitWarning, match="may have been missed"):
        bd.paper_baseline(outbreak.cases(), moves=50, thresholds={"ks": 99}, random_seed=0)
    with pytest.warns(bd.FitWarning, match="Most regions are flagged"):
        bd.paper_baseline(outbreak.cases("incidence"), **truth_of(outbreak))
    counts = SMALL.cases().counts.copy()
    counts[::2, 3] = np.nan
    with pytest.warns(bd.FitWarning, match="No verdict.*R4"):
        bd.paper_baseline(bd.Cases(counts, "prevalence"), **truth_of(SMALL))


@pytest.mark.parametrize(
    "bad",
    [
        {"alpha": (0.1, 0.2)},
        {"beta": 0},
        {"moves": 0},
        {"anneals": 1.5},
        {"random_seed": -1},
        {"smooth": 20},
        {"variance_floor": 0},
        {"variance_floor": "1"},
        {"thresholds": {"p_neighbor": 0.5}},
        {"links": np.ones((3, 3))},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(bd.InputError, match=next(iter(bad))):
        bd.paper_baseline(SMALL.cases(), **bad)
