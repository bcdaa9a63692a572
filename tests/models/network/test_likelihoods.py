"""The likelihoods against independent ground: a joint normal, and simulated outbreaks."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import cases_of, truth_of, with_gaps
from scipy import stats

import bayesdisc as bd
from bayesdisc.epidemic.moments import exact_transition
from bayesdisc.epidemic.travel import law_traffic, travel_rates
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.network.findings.scores import z_scores

RATES = {"alpha": 0.3, "beta": 0.2, "gamma": 0.25}
PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])


def score(cases, named=None, **arguments):
    inputs = network_inputs(bd.build_model(cases, **{"model": "hidden"} | arguments))
    return log_likelihood(make_kernel(inputs), *state_from(inputs, named or {}))


def test_the_hidden_filter_equals_one_joint_normal():
    counts = np.array([[9, 4, 0], [15, 7, 1], [18, 9, 2], [30, 16, 5], [33, 21, 9]], dtype=float)
    days, seed = np.array([0, 1, 2, 4, 5]), 40.0
    links = np.zeros((4, 4))
    links[:3, :3], links[3, [0, 1]], links[[0, 1], 3] = PATH, 1, 1
    travel = travel_rates(law_traffic(links), RATES["gamma"])

    # Write every residual as a linear map of all the intervals' independent noises.
    noise, mapping, residuals = np.zeros((16, 16)), [], []
    path, deviation = seed, np.zeros(16)
    for step, interval in enumerate(np.diff(days)):
        transition = exact_transition(RATES["alpha"], RATES["beta"], travel, interval)
        mean, covariance = transition.predict(np.r_[counts[step], path])
        block = slice(4 * step, 4 * step + 4)
        noise[block, block] = covariance + np.diag([0.25, 0.25, 0.25, 0])
        departures = np.outer(transition.mean[3], deviation) + np.eye(16)[block]
        mapping += list(departures[:3])
        residuals += list(counts[step + 1] - mean[:3])
        path, deviation = mean[3], departures[3]
    joint = stats.multivariate_normal(cov=np.array(mapping) @ noise @ np.array(mapping).T)

    named = {"hidden_links": [1, 1, 0], "hidden_seeded": 1, "hidden_initial": seed}
    found = score(cases_of(counts, "prevalence", days), named, links=PATH, **RATES)
    assert found == pytest.approx(joint.logpdf(residuals), rel=1e-9)


def test_the_conversion_carries_its_jacobian():
    new = np.array([[3, 1, 0], [5, 2, 1], [4, 4, 1], [9, 3, 2]])
    known = {"model": "paper", "links": PATH, **RATES}
    as_prevalence = score(cases_of(new / RATES["alpha"], "prevalence"), **known)
    jacobian = -new[1:].size * np.log(RATES["alpha"])
    assert score(cases_of(new, "incidence"), **known) == pytest.approx(as_prevalence + jacobian)


def test_traffic_in_the_law_s_proportions_is_the_law():
    outbreak = bd.simulate(spreader="none", regions=5, days=20, random_seed=0)
    rates = {"model": "paper", "alpha": 0.07, "beta": 0.03, "gamma": 0.1}
    traffic = 1000 * law_traffic(outbreak.links) + 7 * np.eye(5)
    by_law = score(outbreak.cases(), links=outbreak.links, **rates)
    assert score(outbreak.cases(), travel=traffic, **rates) == pytest.approx(by_law)


def test_a_first_case_from_nowhere_is_unlikely_but_possible():
    new = np.zeros((30, 3))
    new[:, 0] = 2
    known = {"links": np.zeros((3, 3)), **RATES}
    quiet = score(cases_of(new, "incidence"), **known)
    new[-1, 2] = 1
    assert 4 < quiet - score(cases_of(new, "incidence"), **known) < 7


def late_window(outbreak):
    return outbreak.cases("incidence").select(start=50)


@pytest.mark.parametrize(
    ("view", "settings"),
    [
        (lambda o: o.cases(), {}),
        (lambda o: o.cases(), {"gamma": 0.4}),
        (lambda o: o.cases(every=7), {}),
        (lambda o: with_gaps(o.cases()), {}),
        (lambda o: o.cases("incidence"), {}),
        (lambda o: o.cases("incidence"), {"first_cases": 20}),
        (lambda o: o.cases("incidence"), {"alpha": 0.6, "beta": 0.5, "days": 40}),
        (lambda o: o.cases("incidence", every=7), {}),
        (lambda o: with_gaps(o.cases("incidence")), {}),
        (lambda o: with_gaps(o.cases("cumulative")), {}),
        (late_window, {}),
    ],
    ids=[
        "prevalence",
        "much travel",
        "weekly prevalence",
        "prevalence with gaps",
        "incidence",
        "small counts",
        "fast turnover",
        "weekly incidence",
        "incidence with gaps",
        "cumulative with gaps",
        "under way",
    ],
)
def test_z_scores_are_standard_when_the_truth_is_given(view, settings):
    pooled, inputs = [], None
    for seed in range(12):
        outbreak = bd.simulate(spreader="none", random_seed=seed, **settings)
        cases = view(outbreak)
        inputs = inputs or network_inputs(
            bd.build_model(cases, model="hidden", **truth_of(outbreak))
        )
        inputs = replace(inputs, cases=cases, links=outbreak.links.to_numpy())
        start = outbreak.prevalence.iloc[max(int(cases.counts["time"][0] - cases.period), 0)]
        spread = {"initial_mean": start.mean(), "initial_shape": start.mean() ** 2 / start.var()}
        z, _ = z_scores(inputs, inputs.observations, state_from(inputs, spread))
        pooled.append(z[np.isfinite(z)])
    z = np.concatenate(pooled)
    assert abs(z.mean()) < 0.1
    assert z.std() == pytest.approx(1, abs=0.1 if cases.kind == "prevalence" else 0.15)
