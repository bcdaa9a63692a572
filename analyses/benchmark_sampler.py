"""The tempered step beside stock PyMC, on the same model and in one run.

    python analyses/benchmark_sampler.py

Run it on an otherwise idle machine. Compilation is left out of every time, and both
samplers use one core.
"""

import logging
import time
import timeit
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd
import pymc as pm

import bayesdisc as bd
from bayesdisc.compat import group_of
from bayesdisc.inference.likelihood import log_likelihood, make_kernel, make_scout
from bayesdisc.inference.space import log_prior
from bayesdisc.inference.target import Target

RESULTS = Path(__file__).parent / "results"
SEED = 9000


@numba.njit
def repeat(likelihood: Any, space: Any, links: Any, values: Any, times: int) -> float:
    """Log densities as the sampler takes them: from compiled code."""
    total = 0.0
    for _ in range(times):
        total += log_likelihood(likelihood, links, values) + log_prior(space, links, values)
    return total


def microseconds(call: Any, calls: int, each: int = 1) -> float:
    call()
    return min(timeit.repeat(call, number=calls, repeat=7)) / (calls * each) * 1e6


def time_densities(model: pm.Model, outbreak: bd.Outbreak) -> dict[str, float]:
    target = Target(model)
    point = model.initial_point(0)
    point |= {
        f"{name}_log__": np.log(getattr(outbreak, name)) for name in ("alpha", "beta", "gamma")
    }
    point = {name: np.array(value) for name, value in point.items()}
    point["links"] = outbreak.links.to_numpy()[target.blueprint.pairs]
    stock = model.compile_logp().f
    stock.trust_input = True
    inputs = [point[variable.name] for variable in model.value_vars]
    times = {"PyMC": microseconds(lambda: stock(*inputs), 200)}
    for name, make in (("exact kernel", make_kernel), ("exploring kernel", make_scout)):
        arguments = make(target.blueprint), target.space, *target.read(point), 1000
        times[name] = microseconds(lambda arguments=arguments: repeat(*arguments), 3, each=1000)
    return times


def describe_fit(posterior: Any, truth: np.ndarray, seconds: float) -> dict[str, float]:
    wrong = (posterior["links"].mean(("chain", "draw")).to_numpy() > 0.5) != truth
    rates = {name: float(posterior[name].median()) for name in ("alpha", "beta", "gamma")}
    return {"seconds": seconds, "wrong links": wrong.sum(), "true links": truth.sum(), **rates}


def main() -> None:
    logging.getLogger("pymc").setLevel(logging.ERROR)
    outbreak = bd.simulate(spreader="none", random_seed=SEED)
    cases = outbreak.cases()
    truth = outbreak.links.to_numpy()[np.triu_indices(len(cases.regions), 1)]
    model = bd.build_model(cases, model="paper")
    options: dict[str, Any] = {"cores": 1, "progressbar": False, "random_seed": SEED}
    rates = [variable for variable in model.free_RVs if variable.name != "links"]
    steps = [pm.NUTS(rates, model=model), pm.BinaryGibbsMetropolis([model["links"]], model=model)]
    pm.sample(
        2, tune=2, chains=1, step=steps, model=model, compute_convergence_checks=False, **options
    )
    bd.discover(cases, model="paper", **options)

    print("Compiled; timing starts.", flush=True)
    densities = time_densities(model, outbreak)
    started = time.perf_counter()
    ours = bd.discover(cases, model="paper", **options)
    seconds = time.perf_counter() - started
    fits = {"bayesdisc": describe_fit(group_of(ours.idata, "posterior"), truth, seconds)}
    stock = pm.sample(
        500,
        tune=500,
        chains=2,
        step=steps,
        model=model,
        compute_convergence_checks=False,
        **options,
    )
    posterior = group_of(stock, "posterior")
    fits["PyMC"] = describe_fit(posterior, truth, posterior.attrs["sampling_time"])

    rows = [("microseconds a log density", name, value) for name, value in densities.items()]
    rows += [(key, name, value) for name, fit in fits.items() for key, value in fit.items()]
    rows += [
        ("times faster", "a log density", densities["PyMC"] / densities["exact kernel"]),
        ("times faster", "an exploring one", densities["PyMC"] / densities["exploring kernel"]),
        ("times faster", "a fit", fits["PyMC"]["seconds"] / seconds),
    ]
    table = pd.DataFrame(rows, columns=["measure", "of", "value"]).round(3)
    table.to_csv(RESULTS / f"speed-pymc-{version('pymc').split('.')[0]}.csv", index=False)
    print(
        f"PyMC {version('pymc')}; converged: {ours.converged}",
        table.to_string(index=False),
        sep="\n",
    )


if __name__ == "__main__":
    main()
