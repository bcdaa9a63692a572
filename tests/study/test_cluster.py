import json
import threading
from contextlib import closing, contextmanager

import dask
import pytest
from distributed import Client, LocalCluster

from analyses.cluster import LOOPBACK, kill_a_busy_worker, numbers, running, stamps
from bayesdisc import InputError
from bayesdisc.study import cluster as tasks
from bayesdisc.study.plan import Cell, Study
from bayesdisc.study.runner import pending_trials, run_trials
from bayesdisc.study.trial import run_trial

CHEAP = {"model": "paper", "thresholds": {"ks": 2}, "max_effort": 1}
CELL = Cell("a", range(6), {"regions": 3, "days": 20}, given=("links", "rates"), discover=CHEAP)
STUDY = Study([CELL], {})

EMPTY = {"n_workers": 0, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
EMPTY |= {"dashboard_address": "127.0.0.1:0"}


@contextmanager
def two_workers():
    """Processes that can be killed. The scheduler stays in this one, which has its imports."""
    with LocalCluster(**EMPTY) as local, Client(local, set_as_default=False) as client:
        line = ["dask", "worker", local.scheduler_address, "--nthreads", 1, "--no-nanny", *LOOPBACK]
        with running(*line, "--name", "a") as a, running(*line, "--name", "b") as b:
            client.wait_for_workers(2, timeout=300)
            yield client, {"a": a, "b": b}


def test_a_study_outlasts_a_lost_worker_and_an_interrupt_with_the_same_numbers(tmp_path):
    expected = {
        f"{CELL.key}-{seed}.json": json.loads(json.dumps(run_trial(CELL, seed))) | {"seconds": None}
        for seed in CELL.seeds
    }
    with two_workers() as (client, workers):

        def run():
            pending = pending_trials(STUDY, tmp_path)
            return run_trials(pending, tmp_path, scheduler=client.scheduler.address)

        with closing(run()) as finished:
            next(finished)
            kill_a_busy_worker(client, workers)
            for _ in range(4):
                next(finished)
        kept = stamps(tmp_path)
        assert (len(kept), len(list(run()))) == (5, 1)
    assert kept.items() < stamps(tmp_path).items()
    assert numbers(tmp_path) == expected
    assert not any("error" in record for record in expected.values())


def test_a_failing_task_does_not_end_the_others(scheduler):
    outcomes = dict(tasks.run_tasks([lambda: 1 / 0, lambda: 2], None, scheduler))
    assert isinstance(outcomes[0], ZeroDivisionError) and outcomes[1] == 2


def test_a_worker_with_another_version_is_refused(scheduler, monkeypatch):
    here = threading.current_thread()
    monkeypatch.setattr(
        tasks, "version", lambda _: "1" if threading.current_thread() is here else "2"
    )
    ((_, outcome),) = tasks.run_tasks([lambda: 0], None, scheduler)
    assert str(outcome) == "A worker has bayesdisc 2. Install 1 there."


def test_an_empty_scheduler_and_its_loss_are_reported():
    with LocalCluster(**EMPTY) as local:

        def tasks_that_end_it():
            yield lambda: 0
            local.close()

        class Doomed(list):
            __iter__ = staticmethod(tasks_that_end_it)

        with (
            dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}),
            pytest.warns(UserWarning, match="no workers yet"),
            pytest.raises(InputError, match="scheduler was lost"),
        ):
            list(tasks.run_tasks(Doomed([None]), None, local.scheduler_address))
