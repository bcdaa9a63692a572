"""The sampler against enumeration of every graph, with data weak enough that many matter."""

import itertools

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import bayesdisc as bd
from bayesdisc.compat import group_of, interpreted
from bayesdisc.models.graph_mcmc.added_step import AddedVariablesStep
from bayesdisc.models.graph_mcmc.kernels import (
    log_likelihood,
    make_kernel,
    make_surrogate,
    worth_approximating,
)
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.metapopulation.state import ROLES

RATES = {"alpha": 0.12, "beta": 0.08}


def weak_cases(kind, regions, days, seed, first_cases=8):
    settings = {"regions": regions, "days": days + 10, "gamma": 0.06, "first_cases": first_cases}
    outbreak = bd.simulate(spreader="none", random_seed=seed, **settings, **RATES)
    return outbreak.cases(kind).select(start=10)


def normal_nodes(prior, count):
    nodes, weights = special.roots_hermitenorm(count)
    return prior.center + prior.spread * nodes, np.log(weights)


def enumerate_posterior(model, grids, extra=lambda links, logs: 0.0):
    """Posterior means of the indicators and gridded logarithms, with priors written afresh."""
    inputs = network_inputs(model)
    kernel, n = make_kernel(inputs), inputs.n_regions
    n_pairs, slots = n * (n - 1) // 2, [ROLES.index(role) for role in grids]
    nodes = list(itertools.product(*(values for values, _ in grids.values())))
    weights = [sum(each) for each in itertools.product(*(logs for _, logs in grids.values()))]
    rows, scores = [], []
    for bits in itertools.product((0, 1), repeat=n_pairs + (n + 1) * inputs.hidden):
        links, hidden, seeded = bits[:n_pairs], bits[n_pairs:-1], bits[-1]
        present, absent = inputs.density_shape
        prior = special.betaln(present + sum(links), absent + n_pairs - sum(links))
        named = {"links": links}
        if inputs.hidden:
            named |= {"hidden_links": hidden, "hidden_seeded": seeded}
            prior += np.log(inputs.hidden_degree_prior[sum(hidden)] / special.comb(n, sum(hidden)))
        state = state_from(inputs, named)
        for logs, weight in zip(nodes, weights, strict=True):
            state.values[slots] = logs
            scores.append(prior + weight + extra(links, logs) + log_likelihood(kernel, *state))
            rows.append((*bits, *logs))
    posterior = special.softmax(scores)
    by_graph = posterior.reshape(-1, len(nodes)).sum(axis=1)
    assert 1 / (by_graph**2).sum() > 5, "the data should leave many graphs in play"
    return posterior @ np.array(rows)


def assert_sampler_finds(expected, model, logged, draws=1500, **step_options):
    with model, interpreted():
        step = bd.TemperedStep(**step_options)
        idata = pm.sample(
            draws, tune=80, chains=2, cores=1, step=step, random_seed=1, quiet=True,
            compute_convergence_checks=False,
        )  # fmt: skip
    posterior = group_of(idata, "posterior")
    indicators = [name for name in ("links", "hidden_links", "hidden_seeded") if name in posterior]
    columns = [posterior[name] for name in indicators] + [np.log(posterior[n]) for n in logged]
    samples = np.hstack([column.to_numpy().reshape(2 * draws, -1) for column in columns])
    batches = samples.reshape(30, -1, samples.shape[1]).mean(axis=1)
    error = np.maximum(batches.std(axis=0, ddof=1) / np.sqrt(30), 0.002)
    assert error[: -len(logged) or None].max() < 0.025
    assert np.abs((samples.mean(axis=0) - expected) / error).max() < 4


@pytest.mark.parametrize("approximate", [False, True])
def test_four_regions(approximate):
    model = bd.build_model(weak_cases("prevalence", 4, 8, 0), model="paper", gamma=0.06, **RATES)
    assert_sampler_finds(enumerate_posterior(model, {}), model, [], approximate=approximate)


def test_five_regions_with_patches_traded(monkeypatch):
    monkeypatch.setattr("bayesdisc.models.graph_mcmc.tempering.ladder._FEWEST_FOR_CLUSTERS", 0)
    model = bd.build_model(weak_cases("prevalence", 5, 8, 0), model="paper", gamma=0.06, **RATES)
    assert_sampler_finds(enumerate_posterior(model, {}), model, [])


@pytest.mark.parametrize("form", ["alpha", "reproduction_number", "doubling_time"])
def test_four_regions_with_free_rates(form):
    ranges = {"alpha": (0.06, 0.3), "reproduction_number": (0.8, 3), "doubling_time": (5, 50)}
    priors = {form: ranges[form], "beta": (0.04, 0.2), "gamma": (0.03, 0.15)}
    model = bd.build_model(weak_cases("prevalence", 4, 8, 0), model="paper", **priors)
    priors = network_inputs(model).priors
    counts = {"transmission": 14, "beta": 12, "gamma": 6}
    grids = {role: normal_nodes(priors[role], count) for role, count in counts.items()}
    assert_sampler_finds(
        enumerate_posterior(model, grids), model, [p.name for p in priors.values()]
    )


def test_three_regions_and_a_hidden_node():
    model = bd.build_model(weak_cases("prevalence", 3, 8, 1), model="hidden", gamma=0.06, **RATES)
    grids = {"hidden_initial": normal_nodes(network_inputs(model).priors["hidden_initial"], 120)}
    assert_sampler_finds(enumerate_posterior(model, grids), model, list(grids), draws=3000)


def test_three_regions_and_a_hidden_node_on_incidence():
    model = bd.build_model(
        weak_cases("incidence", 3, 42, 1, first_cases=3), model="hidden", gamma=0.06, **RATES
    )
    inputs = network_inputs(model)
    assert worth_approximating(inputs)
    counts = {"hidden_initial": 30, "initial_mean": 24, "initial_shape": 5}
    grids = {role: normal_nodes(inputs.priors[role], count) for role, count in counts.items()}
    assert_sampler_finds(enumerate_posterior(model, grids), model, list(grids), draws=3000)


def test_a_user_s_own_prior_and_potential():
    cases, lean = weak_cases("prevalence", 4, 8, 0), np.array([2.0, -1.5, 0, 1, 0, -1])
    model = bd.build_model(cases, model="paper", gamma=pm.Exponential.dist(8), **RATES)
    with model:
        pm.Potential("distance", (model["links"] * lean).sum())
    logs = np.linspace(-11, 1, 120)
    grids = {"gamma": (logs, stats.expon(scale=1 / 8).logpdf(np.exp(logs)) + logs)}
    expected = enumerate_posterior(model, grids, lambda links, _: lean @ links)
    assert_sampler_finds(expected, model, ["gamma"], draws=900)


@pytest.mark.parametrize("ours", [False, True])
@pytest.mark.slow
def test_a_rate_that_another_step_method_samples(ours):
    cases = weak_cases("prevalence", 4, 8, 0)
    with pm.Model() as model:
        trips = pm.LogNormal("trips_a_week", np.log(0.5), 0.7)
        bd.build_model(cases, model="paper", gamma=trips / 7, **RATES)
    with model, interpreted():
        step = bd.TemperedStep()
        other = (
            AddedVariablesStep(model=model, target=step.target) if ours else pm.Metropolis([trips])
        )
        idata = pm.sample(
            1000, tune=100, chains=1, step=[step, other], random_seed=1, quiet=True,
            compute_convergence_checks=False,
        )  # fmt: skip
    logs = np.linspace(-6, 1, 80)
    expected = enumerate_posterior(
        model, {"gamma": (logs, stats.norm.logpdf(logs, np.log(0.5 / 7), 0.7))}
    )
    posterior = group_of(idata, "posterior")
    assert posterior["links"].mean(("chain", "draw")).to_numpy() == pytest.approx(
        expected[:-1], abs=0.07
    )
    assert float(np.log(posterior["gamma"]).mean()) == pytest.approx(expected[-1], abs=0.15)


def test_a_poor_approximation_does_not_bias_the_draws(monkeypatch):
    cases = weak_cases("prevalence", 4, 8, 0)
    model = bd.build_model(cases, model="paper", gamma=(0.01, 0.3), **RATES)
    wrong = lambda inputs: make_surrogate(inputs)._replace(floor=1.0)  # noqa: E731
    monkeypatch.setattr("bayesdisc.models.graph_mcmc.chain.make_surrogate", wrong)
    grids = {"gamma": normal_nodes(network_inputs(model).priors["gamma"], 40)}
    assert_sampler_finds(enumerate_posterior(model, grids), model, ["gamma"], draws=6000)
