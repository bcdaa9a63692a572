"""Sample with the tempered chains, and with more effort until they converge."""

import math
import multiprocessing
import os
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayesdisc.compat import group_of
from bayesdisc.errors import InputError
from bayesdisc.models.attachment import blueprint_of, is_stock
from bayesdisc.models.graph_mcmc.added_step import AddedVariablesStep, added_variables
from bayesdisc.models.graph_mcmc.rounds import (
    FEWEST_TRADES,
    Draw,
    Runner,
    restart_stragglers,
    run_round,
)
from bayesdisc.models.graph_mcmc.step import TemperedStep
from bayesdisc.models.graph_mcmc.target import Target, interpreted
from bayesdisc.models.graph_mcmc.tempering.schedule import usual_max_effort
from bayesdisc.models.metapopulation.variables import NETWORK_VARIABLES
from bayesdisc.sampling.checkpoint import Checkpoint
from bayesdisc.sampling.convergence import Variable, diagnose
from bayesdisc.sampling.progress import progress_bar

Attempt = tuple[float, xr.Dataset, xr.Dataset]  # the effort, the posterior and its statistics


@dataclass(frozen=True)
class Sampling:
    draws: int
    tune: int
    chains: int
    cores: int | None
    max_effort: float | None
    progressbar: bool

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

    def budget(self, n_regions: int) -> float:
        return usual_max_effort(n_regions) if self.max_effort is None else float(self.max_effort)


class Draws(NamedTuple):
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    diagnostics: pd.DataFrame
    effort: float
    max_effort: float


def sample_posterior(
    model: pm.Model,
    options: Sampling,
    rng: np.random.Generator,
    checkpoint: Checkpoint | None = None,
) -> Draws:
    if not model.free_RVs:
        return nothing_sampled(_budget(model, options))
    if is_stock(model):
        attempts = _run_on(model, options, rng, checkpoint)
    elif checkpoint is None:
        attempts = _rerun(model, options, rng)
    else:
        raise InputError(
            "A model with your own distributions or terms runs in pm.sample, which cannot resume. "
            "Leave checkpoint out, or give the priors as numbers and ranges."
        )
    return until_converged(attempts, NETWORK_VARIABLES, options, _budget(model, options))


def nothing_sampled(budget: float) -> Draws:
    """For a model in which everything is fixed."""
    nothing = xr.Dataset(coords={"chain": [0], "draw": [0]})
    return Draws(nothing, nothing, diagnose(nothing, None, {}), 0.0, budget)


def until_converged(
    attempts: Iterator[Attempt], variables: Mapping[str, Variable], options: Sampling, budget: float
) -> Draws:
    """The first attempt that passes every check, or the last that the budget allows."""
    hopeless = options.chains < 2 or options.chains * options.draws < 200
    for effort, posterior, stats in attempts:
        diagnostics = diagnose(posterior, stats.get("log_posterior"), variables)
        if diagnostics["passed"].all() or hopeless or effort >= budget:
            break
    return Draws(posterior, stats, diagnostics, effort, budget)


def _run_on(
    model: pm.Model, options: Sampling, rng: np.random.Generator, checkpoint: Checkpoint | None
) -> Iterator[Attempt]:
    """Each attempt lengthens the same chains."""
    target = Target(model)
    runners = [Runner(target, each) for each in rng.spawn(options.chains)]
    effort = None if checkpoint is None else checkpoint.restore(runners)
    if effort is None:
        effort = 1.0
        for each in runners:
            each.plan(options.tune, options.draws, effort, 0.0)
    while True:
        if checkpoint is not None:
            checkpoint.begin_round(runners, effort)
        work = sum(sweeps for each in runners for sweeps, _ in each.planned)
        with progress_bar(options.progressbar and work > 0, effort, work) as progress:
            run_round(
                runners, usable_cores(options), progress, checkpoint.keep if checkpoint else None
            )
        yield effort, *_as_datasets(model, target, [each.kept(options.draws) for each in runners])
        restart_stragglers(runners)
        before, effort = effort, min(_next_effort(effort), _budget(model, options))
        for each in runners:
            each.plan(options.tune, options.draws, effort, before)


def _next_effort(effort: float) -> float:
    """1, 2, 3, 4, 6, 8, 12, 16 and so on: doubling would overshoot what is needed by more."""
    return effort + max(2.0 ** math.floor(math.log2(effort) - 1), 1.0)


def _as_datasets(
    model: pm.Model, target: Target, chains: list[list[Draw]]
) -> tuple[xr.Dataset, xr.Dataset]:
    """The posterior and the sampler's statistics, as `pm.sample` would give them."""
    outer = ("chain", "draw")
    coords = {"chain": np.arange(len(chains)), "draw": np.arange(len(chains[0]))}
    stacked = {
        name: np.array([[draw.point[name] for draw in chain] for chain in chains])
        for name in chains[0][0].point
    }
    values, dims = target.natural(stacked), model.named_vars_to_dims
    variables = {
        each.name: ((*outer, *dims.get(each.name, ())), values[each.name])
        for each in model.free_RVs + model.deterministics
    }
    labels = {dim: list(model.coords[dim]) for name in variables for dim in dims.get(name, ())}
    stats = {
        name: (outer, [[getattr(draw, name) for draw in chain] for chain in chains])
        for name in TemperedStep.stats_dtypes_shapes
    }
    return xr.Dataset(variables, coords | labels), xr.Dataset(stats, coords)


def _rerun(model: pm.Model, options: Sampling, rng: np.random.Generator) -> Iterator[Attempt]:
    """Each attempt is a new `pm.sample`, with four times the moves between draws."""
    effort, approximate = 1.0, True
    while True:
        posterior, stats = _sample_once(model, options, effort, approximate, rng)
        yield effort, posterior, stats
        effort = min(4 * effort, _budget(model, options))
        if "from_ladder" in stats and stats["from_ladder"].mean() < FEWEST_TRADES:
            approximate = False


def fitting_mode(model: pm.Model) -> Any:
    """PyTensor evaluates only a stock model's priors, which needs no compiler."""
    return interpreted() if is_stock(model) else nullcontext()


def _sample_once(
    model: pm.Model, options: Sampling, effort: float, approximate: bool, rng: np.random.Generator
) -> tuple[xr.Dataset, xr.Dataset]:
    target = Target(model)
    methods: list[Any] = []
    if target.variables:
        methods.append(TemperedStep(model=model, effort=effort, approximate=approximate))
    if target.blueprint.specification.noisy and added_variables(model, target):
        methods.append(AddedVariablesStep(model=model, target=target))
    return run_pymc(model, options, effort, rng, step=methods or None)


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


def _budget(model: pm.Model, options: Sampling) -> float:
    return options.budget(blueprint_of(model).n_regions)


def usable_cores(options: Sampling) -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if multiprocessing.current_process().daemon:  # a pool's worker, which may start no process
        usable = 1
    return options.cores or min(options.chains, usable or 1)
