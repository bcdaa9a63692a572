"""With the links given, beside nutpie, each on one core.

Only the paper's model is then free of discrete variables, which nutpie cannot sample.
"""

import time

import numpy as np

import bayesdisc as bd
from analyses.speed.conditions import SEED, Condition, Row, Run, warm_up
from analyses.speed.fits import effective_draws
from bayesdisc.compat import group_of
from bayesdisc.models.graph_mcmc.driver import sample_posterior


def fixed_links(run: Run) -> list[Row]:
    import nutpie

    condition = Condition("paper")
    outbreak = condition.outbreak()
    cases, known = outbreak.cases(), {"model": condition.model, "links": outbreak.links}
    model = bd.build_model(cases, **known)
    compiled = nutpie.compile_pymc_model(model)
    warm_up(condition)
    short = {"draws": 20, "tune": 20} if run.quick else {}
    options = short | {"chains": 2, "cores": 1, "seed": SEED, "progress_bar": False}
    samplers = {
        "bayesdisc, the sampler": lambda: (
            sample_posterior(model, run.sampling(cores=1), np.random.default_rng(SEED)).posterior
        ),
        "bayesdisc, all of discover": lambda: group_of(
            bd.discover(cases, **known, **run.options(cores=1, random_seed=SEED)).idata, "posterior"
        ),
        "nutpie": lambda: group_of(nutpie.sample(compiled, **options), "posterior"),
        "nutpie, low-rank mass matrix": lambda: group_of(
            nutpie.sample(compiled, adaptation="low_rank", **options), "posterior"
        ),
    }
    rows = []
    for name, sample in samplers.items():
        started = time.perf_counter()
        posterior = sample()
        found = effective_draws(posterior, time.perf_counter() - started)
        medians = {rate: float(posterior[rate].median()) for rate in ("alpha", "beta", "gamma")}
        rows.append({"sampler": name} | found | medians)
    return rows
