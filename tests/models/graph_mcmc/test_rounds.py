"""The driver that runs a stock model's chains on."""

import numpy as np
import pytest

import bayesdisc as bd
from bayesdisc.models.graph_mcmc.driver import sample_posterior
from bayesdisc.models.graph_mcmc.rounds import Draw, Runner, restart_stragglers
from bayesdisc.models.graph_mcmc.target import Target
from bayesdisc.sampling.driver import Sampling


@pytest.fixture(scope="module")
def model():
    return bd.build_model(bd.simulate(regions=4, days=30, random_seed=0).cases("incidence"))


def test_the_number_of_cores_does_not_change_the_draws(model):
    one, two = (
        sample_posterior(model, Sampling(70, 10, 3, cores, 2, False), np.random.default_rng(0))
        for cores in (1, 2)
    )
    assert one.effort == 2, "so short a run should need a second round"
    assert one.posterior.identical(two.posterior)


def runner_at(model, level, sweeps):
    runner, rng = Runner(Target(model), np.random.default_rng(0)), np.random.default_rng(0)
    runner.draws = [Draw({}, level + rng.standard_normal(), True, each) for each in sweeps]
    return runner


def test_only_a_chain_far_below_the_best_starts_again(model):
    runners = [runner_at(model, level, range(100)) for level in (-100, -101, -110)]
    restart_stragglers(runners)
    assert [len(each.draws) for each in runners] == [100, 100, 0]


def test_kept_draws_are_distinct_and_spread_by_work_done(model):
    sweeps = np.cumsum([1] * 100 + [1] * 100 + [2] * 100)
    kept = [draw.sweeps for draw in runner_at(model, 0, sweeps).kept(100)]
    assert (kept[0], kept[-1]) == (103, 400)
    assert set(np.diff(kept)) <= {2, 3, 4}


def test_the_default_budget_falls_with_the_regions_and_yields_to_the_user_s():
    default, own = (Sampling(10, 10, 2, 1, each, False) for each in (None, 3))
    assert [default.budget(n) for n in (2, 12, 13, 25, 50, 51)] == [16, 16, 8, 8, 4, 1]
    assert own.budget(100) == 3
