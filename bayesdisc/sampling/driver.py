"""The options of sampling, and the stopping rule: more effort until every check passes."""

import multiprocessing
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayesdisc.compat import group_of
from bayesdisc.errors import InputError
from bayesdisc.sampling.convergence import Variable, answer_converged, diagnose
from bayesdisc.sampling.progress import progress_bar

Attempt = tuple[float, xr.Dataset, xr.Dataset]  # the effort, the posterior and its statistics
_FEWEST_DRAWS = 200  # in all; fewer seldom hold the effective draws that convergence asks for


@dataclass(frozen=True)
class Sampling:
    draws: int
    tune: int
    chains: int
    cores: int | None
    max_effort: float | None
    progressbar: bool
    stop_when: str = "converged"

    def __post_init__(self) -> None:
        for name, least in (("draws", 1), ("tune", 0), ("chains", 1), ("cores", 1)):
            value = getattr(self, name)
            if name == "cores" and value is None:
                continue
            if not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")
        most = self.max_effort
        if not (most is None or (isinstance(most, Real) and 1 <= most < float("inf"))):
            raise InputError(f"max_effort must be 1 or more; got {most!r}.")
        if self.stop_when not in ("converged", "answer"):
            raise InputError(f"stop_when must be 'converged' or 'answer'; got {self.stop_when!r}.")


class Draws(NamedTuple):
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    diagnostics: pd.DataFrame
    effort: float
    max_effort: float
    answer_converged: bool = True


def nothing_sampled(budget: float) -> Draws:
    """For a model in which everything is fixed."""
    nothing = xr.Dataset(coords={"chain": [0], "draw": [0]})
    return Draws(nothing, nothing, diagnose(nothing, None, {}), 0.0, budget)


def until_converged(
    attempts: Iterator[Attempt], variables: Mapping[str, Variable], options: Sampling, budget: float
) -> Draws:
    """The first attempt that passes the checks asked for, or the last that the budget allows."""
    hopeless = options.chains < 2 or options.chains * options.draws < _FEWEST_DRAWS
    for effort, posterior, stats in attempts:
        diagnostics = diagnose(posterior, stats.get("log_posterior"), variables)
        answered = answer_converged(diagnostics, variables)
        done = answered if options.stop_when == "answer" else diagnostics["passed"].all()
        if done or hopeless or effort >= budget:
            break
    return Draws(posterior, stats, diagnostics, effort, budget, answered)


def run_pymc(
    model: pm.Model, options: Sampling, effort: float, rng: np.random.Generator, step: Any = None
) -> tuple[xr.Dataset, xr.Dataset]:
    """The posterior and the sampler's statistics from `pm.sample`."""
    steps = options.chains * (options.tune + options.draws)
    with progress_bar(options.progressbar, effort, steps) as progress:
        try:
            idata = pm.sample(
                options.draws,
                tune=options.tune,
                chains=options.chains,
                cores=usable_cores(options),
                step=step,
                model=model,
                random_seed=rng.spawn(1)[0],
                callback=lambda trace, draw: progress(1),
                quiet=True,
                compute_convergence_checks=False,
            )
        except ValueError as error:
            if "Not enough samples" in str(error):
                raise KeyboardInterrupt from None
            raise
    posterior = group_of(idata, "posterior")
    # PyMC swallows Ctrl-C and returns what it has; a cut-short fit must not pass for a whole one.
    if (posterior.sizes["chain"], posterior.sizes["draw"]) != (options.chains, options.draws):
        raise KeyboardInterrupt
    return posterior, group_of(idata, "sample_stats")


def usable_cores(options: Sampling) -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if multiprocessing.current_process().daemon:  # a pool's worker, which may start no process
        usable = 1
    return options.cores or min(options.chains, usable or 1)
