import sys

import numpy as np
import pymc as pm
import pytest

import bayesdisc as bd
from bayesdisc.compat import interpreted

if sys.version_info >= (3, 12):
    from preliz import Uniform as uniform
else:
    uniform = pm.Uniform.dist

CASES = bd.simulate(regions=4, days=12, random_seed=0).cases()


def prior_draws(names, **arguments):
    model = bd.build_model(CASES, **arguments)
    with interpreted():
        return pm.draw([model[name] for name in names], 3000, random_seed=1)


def central(draws):
    return np.quantile(draws, [0.025, 0.975])


def test_ranges_are_central_95_percent_intervals():
    alpha, beta = prior_draws(["alpha", "beta"], infectious_period=(4, 9), doubling_time=(3, 20))
    assert central(1 / beta) == pytest.approx([4, 9], rel=0.05)
    assert central(np.log(2) / (alpha - beta)) == pytest.approx([3, 20], rel=0.08)
    alpha, beta = prior_draws(["alpha", "beta"], reproduction_number=(1.2, 3))
    assert central(alpha / beta) == pytest.approx([1.2, 3], rel=0.05)


def test_one_distribution_can_serve_two_rates_independently():
    shared = pm.Gamma.dist(4, 20)
    alpha, beta, gamma = prior_draws(
        ["alpha", "beta", "gamma"], alpha=shared, beta=shared, gamma=uniform(0.1, 0.3)
    )
    assert [alpha.mean(), beta.mean(), gamma.mean()] == pytest.approx([0.2] * 3, rel=0.04)
    assert abs(np.corrcoef(alpha, beta)[0, 1]) < 0.06


def test_the_hidden_links_are_drawn_as_their_density_says():
    (links,) = prior_draws(["hidden_links"], prior_p_hidden=0.3)
    assert links.any(axis=1).mean() == pytest.approx(0.3, abs=0.03)
    model = bd.build_model(CASES, prior_p_hidden=0.3)
    with interpreted():
        density = model.compile_logp(vars=[model["hidden_links"]])
    for pattern, count in zip(*np.unique(links, axis=0, return_counts=True), strict=True):
        expected = np.exp(density({**model.initial_point(0), "hidden_links": pattern})) * len(links)
        assert abs(count - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": -1}, "alpha must be greater than 0"),
        ({"alpha": float("nan")}, "alpha must be a number or a range"),
        ({"beta": "fast"}, "beta must be a number, a range"),
        ({"infectious_period": (9, 4)}, "low end first"),
        ({"beta": 0.1, "infectious_period": 5}, "beta and infectious_period"),
        ({"reproduction_number": 2, "doubling_time": 5}, "only the one"),
        ({"gamma": pm.Normal.dist(-5, 1)}, "positive values"),
        ({"model": "papr"}, "Did you mean 'paper'"),
        ({"smooth": 0}, "smooth must be"),
        ({"moments": "first_order"}, "model='paper'"),
        ({"travel": np.eye(4)}, "no traffic"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.build_model(CASES, **arguments)
