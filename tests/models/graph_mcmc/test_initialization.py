"""The initialization of the graph, and the split of the likelihood that the ladder tempers."""

import numba
import numpy as np
import pytest
from scipy import stats

import bayesdisc as bd
from bayesdisc.epidemic.travel import law_traffic
from bayesdisc.models.graph_mcmc.batches import score_parts
from bayesdisc.models.graph_mcmc.initialization import scores
from bayesdisc.models.graph_mcmc.initialization.start import can_initialize, initialize
from bayesdisc.models.graph_mcmc.initialization.sufficient_statistics import SufficientStatistics
from bayesdisc.models.graph_mcmc.kernels import make_surrogate
from bayesdisc.models.graph_mcmc.space import make_space, state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.metapopulation.likelihood_parts import RUGGED, SMOOTH
from bayesdisc.models.metapopulation.state import rates
from bayesdisc.simulation import Reporting


def test_few_regions_are_sketched_only_from_exact_prevalence_with_unknown_links():
    outbreak = bd.simulate(random_seed=0)
    models = (
        bd.build_model(outbreak.cases()),
        bd.build_model(outbreak.cases(), links=outbreak.links),
        bd.build_model(outbreak.cases(reporting=Reporting(fraction=0.6))),
        bd.build_model(outbreak.cases("incidence")),
    )
    assert [can_initialize(network_inputs(each)) for each in models] == [True, False, False, False]


def test_a_region_s_score_is_the_marginal_likelihood_of_a_regression():
    """The rates are normal around the law's, and the noise is standard."""
    rng = np.random.default_rng(0)
    columns, n = rng.normal(size=(30, 5)), 4
    links = np.zeros((n + 1, n + 1), dtype=np.uint8)
    links[0, 1:4] = links[1:4, 0] = 1
    products = np.tile(columns.T @ columns, (2, n, 1, 1))
    statistics = SufficientStatistics(products, *np.zeros((3, n)), np.zeros((n, n, 3)), 0.0, 0.0)
    scorer = scores.make_scorer(statistics, np.zeros(links.shape))
    scorer.terms[:] = 0.1, 0.4, 0.7, 1e12, 1.0
    roots = np.sqrt(links.sum(axis=1))
    table = np.c_[roots, links @ roots, np.zeros(n + 1)]
    law, spreads = np.r_[0.1 - 0.4, [0.4] * 3], 0.7 * np.r_[0.2, [0.4] * 3]
    levels, change = columns[:, :n], columns[:, n]
    covariance = np.eye(30) + (levels * spreads**2) @ levels.T
    expected = stats.multivariate_normal.logpdf(change, levels @ law, covariance)
    found = numba.njit(scores.score_region.__wrapped__)(scorer, links, table, 0)
    assert found == pytest.approx(expected + 15 * np.log(2 * np.pi), rel=1e-8)


def test_a_sketch_finds_most_links_the_spreader_and_the_rates():
    outbreak = bd.simulate(regions=25, first_cases=2000, random_seed=300)
    inputs = network_inputs(bd.build_model(outbreak.cases(), model="hidden"))
    start, rng = state_from(inputs, {}), np.random.default_rng(0)
    ((links, values),) = initialize(inputs, make_space(inputs), start, 1, 1.0, rng).states
    true = outbreak.links.to_numpy()
    assert (links[:-1, :-1] != true).sum() < 0.5 * true.sum()
    assert set(outbreak.links.index[links[-1, :-1] > 0]) >= set(outbreak.neighbors)
    assert rates(values, 0) == pytest.approx((0.067, 0.033, 0.1), abs=0.03)


@pytest.mark.parametrize("spreader", ["index", "none"])
@pytest.mark.parametrize("known", ["links", "travel"])
@pytest.mark.parametrize("seed", [300, 301, 302])
def test_many_regions_with_known_links_start_at_the_spreader_and_the_rates(spreader, known, seed):
    outbreak = bd.simulate(regions=40, first_cases=20_000, spreader=spreader, random_seed=seed)
    given = outbreak.links if known == "links" else outbreak.links * law_traffic(outbreak.links)
    inputs = network_inputs(bd.build_model(outbreak.cases(), **{known: given}))
    start, rng = state_from(inputs, {}), np.random.default_rng(0)
    assert can_initialize(inputs)
    for links, values in initialize(inputs, make_space(inputs), start, 3, 1.0, rng).states:
        assert (links[:-1, :-1] == outbreak.links.to_numpy()).all()
        assert set(outbreak.links.index[links[-1, :-1] > 0]) == set(outbreak.neighbors)
        alpha, beta, gamma = rates(values, 0)
        assert (alpha - beta, gamma) == pytest.approx((0.034, 0.1), rel=0.25)


def test_a_sketch_on_known_links_leaves_fixed_rates_and_the_paper_s_model_alone():
    outbreak = bd.simulate(regions=30, first_cases=20_000, random_seed=300)
    model = bd.build_model(outbreak.cases(), model="paper", links=outbreak.links, gamma=0.3)
    inputs, rng = network_inputs(model), np.random.default_rng(0)
    start = state_from(inputs, {})
    ((links, values),) = initialize(inputs, make_space(inputs), start, 1, 1.0, rng).states
    assert not links[-1].any()
    assert rates(values, 0)[2] == pytest.approx(0.3)


@pytest.mark.parametrize("model", ["hidden", "surveillance"])
def test_no_graph_can_gain_in_the_smooth_part_by_fitting_worse(model):
    """A shared shock once let the rugged part exceed the whole misfit, many times over."""
    outbreak = bd.simulate(spreader="none", first_cases=200_000, random_seed=1)
    inputs = network_inputs(bd.build_model(outbreak.cases(), model=model))
    true, rng = outbreak.links.to_numpy()[inputs.pairs], np.random.default_rng(0)
    named = {"alpha": 0.067, "beta": 0.033, "gamma": 0.1, "shock": 0.5}
    named |= dict.fromkeys(("clumping", "dispersion", "volatility", "leak"), 1e-4)
    graphs = [true, *(rng.random((40, len(true))) < 0.25)]
    states = [state_from(inputs, named | {"links": each}) for each in graphs]
    parts = np.zeros((len(states), 2))
    score_parts(make_surrogate(inputs), *map(np.array, zip(*states, strict=True)), 41, parts)
    assert (parts[1:] < parts[0]).all()
    assert -60 < parts[0, RUGGED] < 0
    assert parts[0, SMOOTH] < 0
