"""A first run, with nothing in Numba's cache, and a second one in a new process."""

import time
from tempfile import TemporaryDirectory

import numpy as np
from numba.core.event import install_recorder

import bayesdisc as bd
from analyses.speed.conditions import MODELS, SEED, Condition, Row, Run
from analyses.speed.processes import in_new_process
from bayesdisc.models.graph_mcmc.driver import sample_posterior


def startup(run: Run) -> list[Row]:
    rows = []
    for model in run.models or MODELS[:1]:
        cases = Condition(model).outbreak().cases()
        with TemporaryDirectory() as cache:
            for name in ("cold", "warm"):
                row = in_new_process(_start, run, cases, model, time.time(), NUMBA_CACHE_DIR=cache)
                rows.append({"model": model, "cache": name} | row)
    return rows


def _start(run: Run, cases: bd.Cases, model: str, launched: float) -> Row:
    """Times are from the launch of Python. The first draw follows one chain's tuning."""
    imported = time.time()
    with install_recorder("numba:compile") as compilations:
        one_draw = run.sampling(draws=1, chains=1)
        sample_posterior(bd.build_model(cases, model=model), one_draw, np.random.default_rng(SEED))
        drawn = time.time()
        bd.discover(cases, model=model, **run.options(random_seed=SEED))
    return {
        "functions_compiled": sum(event.is_start for _, event in compilations.buffer),
        "seconds_to_import": imported - launched,
        "seconds_to_first_draw": drawn - launched,
        "seconds_of_a_fit_after_that": time.time() - drawn,
    }
