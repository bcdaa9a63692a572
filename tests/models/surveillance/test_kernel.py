"""The surveillance model's compiled filter against its PyMC model, and its sampler's exactness."""

import itertools

import numpy as np
import pymc as pm
import pytest
from helpers import cases_of, with_gaps
from scipy import special

import bayesdisc as bd
from bayesdisc.compat import interpreted
from bayesdisc.models.graph_mcmc.batches import score_parts
from bayesdisc.models.graph_mcmc.driver import sample_posterior
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel, make_surrogate, predict
from bayesdisc.models.graph_mcmc.space import State, state_from
from bayesdisc.models.graph_mcmc.target import Target, compile_log_likelihood
from bayesdisc.models.metapopulation.anomalies import VARIABLES
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.metapopulation.state import (
    CLUSTER,
    ROLES,
    SEEDED,
    WIDESPREAD,
    anomalies_of,
    n_values,
)
from bayesdisc.models.surveillance.reporting import Expected, ReportedCases
from bayesdisc.sampling.driver import Sampling
from bayesdisc.simulation import Reporting

FAULTS = Reporting(fraction=0.7, effort_shape=10, stale_days=1, weekly_regions=1)
SMALL = bd.simulate(regions=4, days=18, random_seed=0)
LARGER = bd.simulate(regions=13, days=9, mean_degree=3, random_seed=0)
TRAFFIC = np.array([[0, 5, 1, 0], [2, 0, 0.1, 9], [1, 1, 0, 0], [0, 4, 0, 0]])
PEOPLE = dict(zip(SMALL.cases().regions, [1e5, 3e4, 2e6, 5e5], strict=True))
NEW = SMALL.cases("incidence")
IMPORTS = bd.Cases(NEW.counts // 3, "incidence")

MODELS = {
    "faulty": (SMALL.cases("incidence", reporting=FAULTS), {"populations": PEOPLE}),
    "gaps": (with_gaps(SMALL.cases("cumulative")), {"reproduction_number": (1, 3)}),
    "imports": (NEW, {"imported": IMPORTS, "travel": TRAFFIC, "populations": PEOPLE}),
    "backlog": (SMALL.cases("cumulative").select(start=6), {"links": TRAFFIC + TRAFFIC.T > 5}),
    "long periods": (SMALL.cases("incidence", every=3), {"adjacency": TRAFFIC > 0}),
    "larger": (LARGER.cases("incidence"), {}),
    "prevalence": (with_gaps(SMALL.cases(reporting=FAULTS)), {}),
    "prevalence, traffic": (SMALL.cases(), {"travel": TRAFFIC, "imported": IMPORTS}),
}


def random_point(model, start, rng):
    """Causes are on far more often than their prior has them."""
    lists = network_inputs(model).anomaly_priors
    point = {}
    for name, value in start.items():
        if name in lists:
            point[name] = rng.choice(np.flatnonzero(lists[name]), value.shape)
        elif value.dtype.kind == "f":
            point[name] = value - 0.5 + 0.5 * rng.standard_normal()
        else:
            point[name] = (rng.random(value.shape) < 0.5).astype(value.dtype)
    return point


@pytest.mark.parametrize("name", MODELS)
def test_the_kernel_equals_the_model(name):
    cases, arguments = MODELS[name]
    model, rng = bd.build_model(cases, **arguments), np.random.default_rng(1)
    fast = compile_log_likelihood(model)
    with interpreted():
        start, slow = model.initial_point(0), model.compile_logp(vars=[model["counts"]])
        for _ in range(4):
            point = random_point(model, start, rng)
            assert np.isfinite(fast(point))
            assert fast(point) == pytest.approx(slow(point), rel=1e-8)


def prior_states(inputs, count, rng):
    """Draws of the prior, written afresh from the manual."""
    n = inputs.n_regions
    values = np.zeros((count, n_values(inputs)))
    for role, prior in inputs.priors.items():
        values[:, ROLES.index(role)] = rng.normal(prior.center, prior.spread, count)
    values[:, SEEDED] = rng.integers(2, size=count)
    for name, chances in inputs.anomaly_priors.items():
        choices = rng.choice(len(chances), (count, n), p=chances)
        anomalies_of(values)[:, VARIABLES.index(name)] = choices
    links = np.zeros((count, n + 1, n + 1), dtype=np.uint8)
    density = rng.beta(*inputs.density_shape, (count, 1))
    links[:, *inputs.pairs] = rng.random((count, n * (n - 1) // 2)) < density
    scales = {"clumping": 2.5, "drift": 0.1, "volatility": 0.1, "growth_spread": 0.4}
    size = sum((np.exp(values[:, ROLES.index(name)]) / scales[name]) ** 2 for name in scales)
    irregular = size**4 / (1 + size**4)
    values[:, WIDESPREAD] = (rng.random(count) < 0.1 + 0.65 * irregular) * inputs.may_be_widespread
    hidden = rng.random(count) < inputs.specification.prior_p_hidden
    values[:, CLUSTER] = ~hidden & (rng.random(count) < 0.9 * irregular)
    further = inputs.hidden_degree_prior[1:] / inputs.hidden_degree_prior[1:].sum()
    spokes = (1 + rng.choice(n, (count, 1), p=further)) * np.c_[hidden + values[:, CLUSTER]]
    links[:, :n, n] = rng.random((count, n)).argsort(axis=1) < spokes
    return links + links.swapaxes(1, 2), values


def test_the_kernel_s_prior_equals_the_model_s_up_to_a_constant():
    with pm.Model() as model:
        bd.build_model(NEW, prior_p_hidden=0.3, priors={"drift": (0.02, 0.3)})
        pm.Potential("makes_it_no_stock_model", 0 * model["alpha"])
    rng = np.random.default_rng(3)
    with interpreted():
        target, start = Target(model), model.initial_point(0)
        states = [State(*each) for each in zip(*prior_states(target.inputs, 40, rng), strict=True)]
        gaps = [target.excess(target.write(start, each, rng), each) for each in states]
    assert len({(each.links[-1].any(), each.values[CLUSTER]) for each in states}) == 3
    assert np.ptp(gaps) < 1e-8


def parts_of(kernel, links, values):
    parts = np.zeros((len(links), 2))
    score_parts(kernel, links, values, len(links), parts)
    return parts


@pytest.mark.parametrize("name", MODELS)
def test_a_state_scores_the_same_in_any_lane_and_nearly_so_in_single_precision(name):
    cases, arguments = MODELS[name]
    inputs = network_inputs(bd.build_model(cases, prior_p_cause=0.3, **arguments))
    links, values = prior_states(inputs, 43, np.random.default_rng(2))
    values[:, ROLES.index("gamma")] = np.minimum(values[:, ROLES.index("gamma")], 0)
    exact = make_kernel(inputs)
    alone = np.array([log_likelihood(exact, *each) for each in zip(links, values, strict=True)])
    assert parts_of(exact, links, values).sum(axis=1) == pytest.approx(alone, rel=1e-10)
    single = make_surrogate(inputs)
    parts = parts_of(single, links, values)
    errors = np.abs(parts.sum(axis=1) / alone - 1)  # of states from the prior, some of them absurd
    assert np.median(errors) < 1e-4
    # With α far above the counts' growth, the filter subtracts numbers that are nearly equal.
    assert errors[values[:, ROLES.index("transmission")] < 0].max() < 0.002
    assert errors.max() < 0.05
    backwards = parts_of(single, links[::-1].copy(), values[::-1].copy())[::-1]
    assert backwards == pytest.approx(parts, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("kind", ["incidence", "prevalence"])
def test_single_precision_serves_for_millions_of_cases(kind):
    outbreak = bd.simulate(spreader="none", first_cases=3_000_000, random_seed=3)
    inputs = network_inputs(bd.build_model(outbreak.cases(kind)))
    named = {"alpha": 0.067, "beta": 0.033, "links": outbreak.links.to_numpy()[inputs.pairs]}
    states = [state_from(inputs, named | {"gamma": each}) for each in (0.098, 0.1, 0.102)]
    exact, single = (
        np.diff([log_likelihood(make(inputs), *each) for each in states])
        for make in (make_kernel, make_surrogate)
    )
    assert single == pytest.approx(exact, abs=0.3)


def test_a_hidden_node_that_outgrows_single_precision_spoils_no_lane():
    counts = np.random.default_rng(0).poisson(20, (400, 3))
    inputs = network_inputs(bd.build_model(cases_of(counts, "incidence")))
    named = {"alpha": 0.3, "beta": 0.3, "hidden_transmission": 2.0, "hidden_seeded": 1}
    states = state_from(inputs, named), state_from(inputs, {"hidden_links": [1, 0, 0]})
    score = parts_of(make_surrogate(inputs), *map(np.array, zip(*states, strict=True)))[0].sum()
    assert score == pytest.approx(log_likelihood(make_kernel(inputs), *states[0]), abs=0.05)


@pytest.mark.parametrize("kind", ["incidence", "prevalence"])
def test_no_likely_state_is_impossible(kind):
    """A stale day beside a sharp revision of the level once left a variance below zero."""
    outbreak = bd.simulate(regions=6, days=30, random_seed=1)
    counts = outbreak.cases(kind, reporting=FAULTS).counts.copy()
    counts[0] = 0
    inputs = network_inputs(bd.build_model(bd.Cases(counts, kind), alpha=(0.03, 0.5)))
    kernel, states = make_kernel(inputs), prior_states(inputs, 2000, np.random.default_rng(0))
    assert np.isfinite([log_likelihood(kernel, *each) for each in zip(*states, strict=True)]).all()


def test_a_long_backlog_leaves_no_count_less_variable_than_poisson():
    late = bd.simulate(regions=6, days=20, random_seed=2).cases("cumulative").select(start=10)
    rates = {"alpha": 0.067, "beta": 0.033, "priors": {"initial_mean": 0.01, "history": 8}}
    inputs = network_inputs(bd.build_model(late, **rates))
    kernel, states = make_kernel(inputs), prior_states(inputs, 300, np.random.default_rng(0))
    predictions = [predict(kernel, *each) for each in zip(*states, strict=True)]
    assert all((each.variance >= each.mean * (1 - 1e-9)).all() for each in predictions)


def test_the_sampler_agrees_with_weighted_draws_of_the_prior(monkeypatch):
    """Every kind of move and swap and the first stage are in play, and none in the reference."""
    monkeypatch.setattr("bayesdisc.models.graph_mcmc.tempering.ladder._FEWEST_FOR_CLUSTERS", 0)
    rng = np.random.default_rng(0)
    counts = rng.poisson([0.8, 0.4, 0.2], (36, 3))
    counts[20:30, 2] += rng.poisson(0.7, 10)
    narrow = {"initial_mean": (3, 12), "hidden_initial": (2, 50), "growth_spread": (0.1, 0.6)}
    rates = {"alpha": (0.08, 0.13), "beta": 0.1, "gamma": (0.01, 0.2)}
    model = bd.build_model(cases_of(counts, "incidence"), prior_p_cause=0.2, priors=narrow, **rates)
    inputs = network_inputs(model)
    kernel, (links, values) = make_kernel(inputs), prior_states(inputs, 100_000, rng)
    weights = special.softmax(parts_of(kernel, links, values).sum(axis=1))
    assert 1 / (weights**2).sum() > 1000
    causes, logged = (
        anomalies_of(values),
        ("gamma", "dispersion", "volatility", "leak", "hidden_leak"),
    )
    spokes, cluster = links[:, -1, :-1], values[:, [CLUSTER]]
    reference = {"links": links[:, *inputs.pairs], "hidden_widespread": values[:, [WIDESPREAD]]}
    reference |= {"hidden_links": spokes * (1 - cluster), "cluster_links": spokes * cluster}
    reference |= {name: causes[:, index] for index, name in enumerate(VARIABLES)}
    reference |= {n: values[:, [ROLES.index(n)]] for n in logged}

    draws = sample_posterior(model, Sampling(3000, 400, 2, 1, 1, False), rng).posterior
    for name, expected in reference.items():
        found = draws[name].to_numpy().reshape(30, 200, -1)
        batches = (np.log(found) if name in logged else found).mean(axis=1)
        mean = weights @ expected
        error = np.sqrt(weights**2 @ (expected - mean) ** 2 + batches.var(axis=0, ddof=1) / 30)
        assert (np.abs(batches.mean(axis=0) - mean) < 4 * error).all(), name
        assert (error < 0.08 * expected.std(axis=0)).all(), name


def test_a_report_of_zeros_is_held_back_only_where_cases_were_due():
    counts = np.r_[np.zeros((10, 3)), np.random.default_rng(0).poisson(20, (20, 3))]
    counts[25] = 0
    inputs = network_inputs(bd.build_model(cases_of(counts, "incidence")))
    usual = predict(make_kernel(inputs), *state_from(inputs, {"initial_mean": 0.1})).usual
    assert usual[:10].min() > 0.98
    assert usual[25].max() < 0.1


def two_regions(irregular):
    rows = [3.0, 1.0], [5.0, 1.5], 0.1, irregular, 0.2, 0.0, 1.0, [0, 1]
    return np.array(Expected(*(np.broadcast_to(row, 2) for row in rows)), dtype=float)


@pytest.mark.parametrize("irregular", [[0, 0], [1, 0], [1, 1]])
def test_a_report_has_a_proper_distribution_and_its_draws_follow_it(irregular):
    packed, most = two_regions(irregular), 300
    grid = np.array(list(itertools.product(range(most), repeat=2)), dtype=float)
    with interpreted():
        chances = np.exp(pm.logp(ReportedCases.dist(packed), grid).eval()).reshape(most, most)
        draws = pm.draw(ReportedCases.dist(packed, size=40_000), random_seed=0)
    beyond = (draws >= most).any(axis=1).mean()  # a batch has a heavy tail
    assert chances.sum() == pytest.approx(1 - beyond, abs=5e-4)
    shares = np.histogram2d(*draws.T, bins=[np.arange(7) - 0.5] * 2)[0] / len(draws)
    assert shares == pytest.approx(chances[:6, :6], abs=0.005)
