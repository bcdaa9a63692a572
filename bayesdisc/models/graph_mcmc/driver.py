"""Sample a network model with the tempered chains, and run on until they converge."""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayesdisc.compat import interpreted
from bayesdisc.epidemic.generalized_poisson import example_draw
from bayesdisc.errors import InputError
from bayesdisc.models.graph_mcmc.added_step import AddedVariablesStep, added_variables
from bayesdisc.models.graph_mcmc.kernels import likelihood_call, make_kernel, worth_approximating
from bayesdisc.models.graph_mcmc.rounds import (
    FEWEST_FROM_LADDER,
    Draw,
    Runner,
    restart_stuck_chains,
    retune_together,
    run_round,
)
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.graph_mcmc.step import TemperedStep
from bayesdisc.models.graph_mcmc.target import Target
from bayesdisc.models.graph_mcmc.tempering.schedule import usual_max_effort
from bayesdisc.models.metapopulation.attachment import is_stock, network_inputs
from bayesdisc.models.metapopulation.variables import NETWORK_VARIABLES
from bayesdisc.numerics.second_compiler import Call, compiling_meanwhile
from bayesdisc.sampling.checkpoint import Checkpoint
from bayesdisc.sampling.driver import (
    Attempt,
    Draws,
    Sampling,
    nothing_sampled,
    run_pymc,
    until_converged,
    usable_cores,
)
from bayesdisc.sampling.progress import progress_bar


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
    variables = NETWORK_VARIABLES
    if not network_inputs(model).hidden:  # the answer is then the flags, which rest on every link
        variables = {name: each._replace(in_answer=True) for name, each in variables.items()}
    with compiling_meanwhile(_needed_later(model) if usable_cores(options) > 1 else ()):
        return until_converged(attempts, variables, options, _budget(model, options))


def _needed_later(model: pm.Model) -> list[Call]:
    """The compiled code that can wait until the replicas have begun to move."""
    inputs = network_inputs(model)
    if not worth_approximating(inputs):
        return []
    return [likelihood_call(make_kernel(inputs), *state_from(inputs, {})), example_draw()]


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
        restart_stuck_chains(runners)
        if target.space.noisy and options.tune:
            retune_together(runners, options.draws)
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
        if "from_ladder" in stats and stats["from_ladder"].mean() < FEWEST_FROM_LADDER:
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
    if target.inputs.specification.noisy and added_variables(model, target):
        methods.append(AddedVariablesStep(model=model, target=target))
    return run_pymc(model, options, effort, rng, step=methods or None)


def _budget(model: pm.Model, options: Sampling) -> float:
    return float(options.max_effort or usual_max_effort(network_inputs(model)))
