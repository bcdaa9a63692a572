"""The compiled likelihoods against the PyMC model, which defines them."""

import numba
import numpy as np
import pytest
from helpers import with_gaps

import bayesdisc as bd
from bayesdisc.compat import interpreted
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel, make_surrogate
from bayesdisc.models.graph_mcmc.space import log_prior, state_from
from bayesdisc.models.graph_mcmc.target import Target, compile_log_likelihood
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.numerics import simd

OUTBREAK = bd.simulate(regions=5, days=36, random_seed=0)
LARGER = bd.simulate(regions=13, days=20, mean_degree=3, random_seed=0)
TRAFFIC = np.random.default_rng(0).random((5, 5)) * (np.random.default_rng(1).random((5, 5)) < 0.5)

MODELS = {
    "paper": (OUTBREAK.cases(), {"model": "paper"}),
    "published": (with_gaps(OUTBREAK.cases()), {"model": "paper", "moments": "first_order"}),
    "converted": (with_gaps(OUTBREAK.cases("cumulative")), {"model": "paper", "smooth": 3}),
    "hidden": (LARGER.cases(), {}),
    "gaps": (with_gaps(OUTBREAK.cases()), {"reproduction_number": (1, 3)}),
    "weekly, traffic": (OUTBREAK.cases(every=7), {"travel": TRAFFIC}),
    "incidence": (LARGER.cases("incidence"), {"doubling_time": (10, 40)}),
    "cumulative": (with_gaps(OUTBREAK.cases("cumulative")), {}),
    "weekly incidence": (OUTBREAK.cases("incidence", every=7), {"travel": TRAFFIC, "beta": 0.05}),
}


def random_point(model, rng):
    density = rng.uniform(0.05, 0.7)
    return {
        name: value + 0.6 * rng.standard_normal()
        if value.dtype.kind == "f"
        else (rng.random(value.shape) < density).astype(value.dtype)
        for name, value in model.initial_point(0).items()
    }


@pytest.mark.parametrize("name", MODELS)
def test_the_kernel_equals_the_model(name):
    cases, arguments = MODELS[name]
    model, rng = bd.build_model(cases, **{"model": "hidden"} | arguments), np.random.default_rng(1)
    fast = compile_log_likelihood(model)
    with interpreted():
        slow = model.compile_logp(vars=[model["counts"]])
        for _ in range(8):
            point = random_point(model, rng)
            assert np.isfinite(fast(point))
            assert fast(point) == pytest.approx(slow(point), rel=1e-8)


def test_the_kernel_equals_the_model_where_it_leaves_out_distant_terms():
    outbreak = bd.simulate(regions=30, days=12, first_cases=5000, random_seed=0)
    model = bd.build_model(outbreak.cases(), model="hidden", links=outbreak.links)
    point = model.initial_point(0) | {"hidden_seeded": np.array(1)}
    point["hidden_links"] = np.isin(outbreak.links.index, outbreak.neighbors).astype(np.int64)
    fast = compile_log_likelihood(model)
    with interpreted():
        slow = model.compile_logp(vars=[model["counts"]])
        for gamma in (0.003, 0.1, 0.5):
            point["gamma_log__"] = np.array(np.log(gamma))
            assert fast(point) == pytest.approx(slow(point), rel=1e-8)


def test_the_kernel_s_prior_equals_the_model_s_up_to_a_constant():
    model, rng = (
        bd.build_model(OUTBREAK.cases("incidence"), model="hidden"),
        np.random.default_rng(2),
    )
    target, gaps = Target(model), []
    with interpreted():
        density = model.compile_logp(vars=model.free_RVs)
        for _ in range(6):
            point = random_point(model, rng)
            # The kernel integrates the density of links out.
            odds = np.linspace(-9, 9, 61)
            terms = [density(point | {"link_density_logodds__": each}) for each in odds]
            gaps.append(np.logaddexp.reduce(terms) - log_prior(target.space, *target.read(point)))
    assert np.ptp(gaps) < 1e-4


@pytest.mark.parametrize("kind", ["prevalence", "incidence"])
def test_the_scout_follows_the_exact_kernel(kind):
    outbreak, rng = bd.simulate(spreader="none", random_seed=3), np.random.default_rng(3)
    inputs = network_inputs(
        bd.build_model(outbreak.cases(kind), model="hidden", links=outbreak.links)
    )
    scores = []
    for _ in range(30):
        alpha, beta = np.array([0.067, 0.033]) + 0.003 * rng.standard_normal(2)
        state = state_from(inputs, {"alpha": alpha, "beta": beta, "gamma": rng.uniform(0.08, 0.12)})
        scores.append(
            [log_likelihood(make(inputs), *state) for make in (make_kernel, make_surrogate)]
        )
    exact, surrogate = np.transpose(scores)
    assert np.std(exact - surrogate) < 0.1 * np.std(exact)


@numba.njit
def vector_logs(numbers, out):
    for at in range(0, len(numbers), simd.WIDE):
        simd.store(out, at, simd.log(simd.load_wide(numbers, at)))


def test_the_vector_logarithm():
    numbers = np.r_[0.0, -1.0, np.nan, 1.0, np.geomspace(1e-300, 1e300, 16_000 - 4)]
    out = np.empty_like(numbers)
    vector_logs(numbers, out)
    assert np.isnan(out[:3]).all()
    assert out[3:] == pytest.approx(np.log(numbers[3:]), rel=1e-14, abs=1e-15)


@numba.njit
def vector_exponentials(numbers, out):
    for at in range(0, len(numbers), simd.WIDE):
        simd.store(out, at, simd.exp(simd.load_wide(numbers, at)))


def test_the_vector_exponential():
    numbers = np.linspace(-699, 699, 16_000)
    out = np.empty_like(numbers)
    vector_exponentials(numbers, out)
    assert out == pytest.approx(np.exp(numbers), rel=2e-13, abs=0)
