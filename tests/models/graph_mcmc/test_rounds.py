"""The driver that runs a stock model's chains on."""

import _thread
import multiprocessing
import signal
import time
from collections import deque
from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytest

import bayesdisc as bd
from bayesdisc.compat import group_of, interpreted
from bayesdisc.models.graph_mcmc.chain import Chain
from bayesdisc.models.graph_mcmc.driver import sample_posterior
from bayesdisc.models.graph_mcmc.rounds import Draw, Runner, restart_stuck_chains, run_round
from bayesdisc.models.graph_mcmc.target import Target
from bayesdisc.models.graph_mcmc.tempering.schedule import usual_max_effort
from bayesdisc.models.metapopulation.attachment import network_inputs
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


def test_an_interrupt_that_wakes_no_wait_still_stops_the_chains(request):
    """As on Windows, `interrupt_main` is seen only when the main thread next runs."""

    def step(*_):
        if len(runner.planned) == 1990:
            _thread.interrupt_main()
        time.sleep(0.005)

    runner = SimpleNamespace(planned=deque([(1, False)] * 2000), step=step)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt):
        run_round([runner], 1, lambda _: None)
    assert runner.planned


@pytest.mark.slow
def test_workers_that_start_afresh_give_the_draws_of_one_process(model):
    """Only forking, which Python 3.14 no longer does by default, spares the step a pickle."""
    method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"

    def sample(**options):
        with model, interpreted():
            idata = pm.sample(
                5, tune=5, chains=2, step=bd.TemperedStep(), random_seed=1, quiet=True,
                compute_convergence_checks=False, **options,
            )  # fmt: skip
        return group_of(idata, "posterior")

    assert sample(cores=2, mp_ctx=method).equals(sample(cores=1))


def runner_at(model, level, sweeps):
    runner, rng = Runner(Target(model), np.random.default_rng(0)), np.random.default_rng(0)
    runner.draws = [Draw({}, level + rng.standard_normal(), True, each) for each in sweeps]
    return runner


def test_only_a_chain_far_below_the_best_starts_again(model):
    runners = [runner_at(model, level, range(100)) for level in (-100, -101, -110)]
    restart_stuck_chains(runners)
    assert [len(each.draws) for each in runners] == [100, 100, 0]


def test_kept_draws_are_distinct_and_spread_by_work_done(model):
    sweeps = np.cumsum([1] * 100 + [1] * 100 + [2] * 100)
    kept = [draw.sweeps for draw in runner_at(model, 0, sweeps).kept(100)]
    assert (kept[0], kept[-1]) == (103, 400)
    assert set(np.diff(kept)) <= {2, 3, 4}


def test_the_default_budget_falls_with_the_regions():
    def flat(n):
        return bd.simulate(regions=n, days=4, mean_degree=6, random_seed=0).cases()

    def budget(n, **given):
        return usual_max_effort(network_inputs(bd.build_model(flat(n), **given)))

    assert [budget(n, model="hidden") for n in (12, 13, 25, 50, 51)] == [16, 8, 8, 4, 1]
    assert [budget(n) for n in (25, 26)] == [16, 4]
    assert [budget(n, links=1 - np.eye(n)) for n in (25, 50, 51)] == [16, 8, 4]


def test_swaps_and_round_trips_are_counted_from_the_end_of_tuning(model):
    sampling = Sampling(60, 40, 2, 1, 1, False)
    drawn = sample_posterior(model, sampling, np.random.default_rng(0))
    stats, last = drawn.sample_stats, drawn.sample_stats.isel(draw=-1)
    assert drawn.max_effort == 1
    assert (last["lowest_swap_rate"] > 0).all()
    assert (last["lowest_swap_rate"] <= last["swap_rate"]).all() and (last["swap_rate"] < 1).all()
    assert (stats["round_trips"].diff("draw") >= 0).all()
    assert (3 * stats["round_trips"].isel(draw=0) < last["round_trips"]).all()


def test_rungs_at_one_temperature_always_swap(model):
    """The even and odd swaps then carry each state round the ladder in as many sweeps as rungs."""
    target, rng = Target(model), np.random.default_rng(0)
    chain = Chain(target, target.first_point(rng), True, 1.0, rng)
    replicas, space = chain.ladder.replicas, chain.ladder.space
    replicas.inverse_temperatures[:] = 1
    replicas.centers[:], replicas.spreads[:] = space.center, space.spread
    chain.ladder.run(20)
    chain.ladder.reset_swap_statistics()
    chain.ladder.run(30)
    assert chain.ladder.swap_statistics() == pytest.approx((1, 1, 30))
