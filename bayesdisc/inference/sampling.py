"""Run `pm.sample` with the tempered step, again with more effort until it converges."""

import multiprocessing
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from rich.console import Console
from rich.progress import Progress

from bayesdisc.compat import group_of
from bayesdisc.errors import InputError
from bayesdisc.inference.convergence import diagnose
from bayesdisc.inference.step import TemperedStep
from bayesdisc.inference.target import Target, interpreted
from bayesdisc.model.attachment import is_stock

_EFFORT_GROWTH = 4
_FEWEST_TRADES = 0.2  # below this share of draws, the approximation is not helping


@dataclass(frozen=True)
class Sampling:
    draws: int
    tune: int
    chains: int
    cores: int | None
    max_effort: float
    progressbar: bool

    def __post_init__(self) -> None:
        for name, least in (("draws", 1), ("tune", 0), ("chains", 1), ("cores", 1)):
            value = getattr(self, name)
            if name == "cores" and value is None:
                continue
            if not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")
        if not (isinstance(self.max_effort, Real) and 1 <= self.max_effort < float("inf")):
            raise InputError(f"max_effort must be 1 or more; got {self.max_effort!r}.")


class Draws(NamedTuple):
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    diagnostics: pd.DataFrame
    effort: float


def sample_posterior(model: pm.Model, options: Sampling, rng: np.random.Generator) -> Draws:
    if not model.free_RVs:
        nothing = xr.Dataset(coords={"chain": [0], "draw": [0]})
        return Draws(nothing, nothing, diagnose(nothing, None), 0.0)
    effort, approximate = 1.0, True
    while True:
        posterior, stats = _sample_once(model, options, effort, approximate, rng)
        diagnostics = diagnose(posterior, stats.get("log_posterior"))
        hopeless = options.chains < 2 or options.chains * options.draws < 200
        if diagnostics["passed"].all() or hopeless or effort >= options.max_effort:
            return Draws(posterior, stats, diagnostics, effort)
        effort = min(effort * _EFFORT_GROWTH, options.max_effort)
        if "from_ladder" in stats and stats["from_ladder"].mean() < _FEWEST_TRADES:
            approximate = False


def fitting_mode(model: pm.Model) -> Any:
    """PyTensor does little more than record a stock model's draws, which needs no compiler."""
    return interpreted() if is_stock(model) else nullcontext()


def _sample_once(
    model: pm.Model, options: Sampling, effort: float, approximate: bool, rng: np.random.Generator
) -> tuple[xr.Dataset, xr.Dataset]:
    with fitting_mode(model), _progress(options, effort) as callback:
        has_work = is_stock(model) or Target(model).variables
        step = (
            TemperedStep(model=model, effort=effort, approximate=approximate) if has_work else None
        )
        try:
            idata = pm.sample(
                options.draws,
                tune=options.tune,
                chains=options.chains,
                cores=options.cores or min(options.chains, _usable_cores()),
                step=step,
                model=model,
                random_seed=rng.spawn(1)[0],
                callback=callback,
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


def _usable_cores() -> int:
    if multiprocessing.current_process().daemon:  # it may not start processes of its own
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _progress(options: Sampling, effort: float) -> Iterator[Any]:
    """A bar on standard error; PyMC's own goes to standard output."""
    if not options.progressbar:
        yield None
        return
    label = "Sampling" if effort == 1 else f"Not converged; sampling with {effort:g}× the effort"
    # No refresh thread, because PyMC forks.
    bar = Progress(
        console=Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    with bar:
        task = bar.add_task(label, total=options.chains * (options.tune + options.draws))
        bar.refresh()
        yield lambda trace, draw: bar.update(task, advance=1, refresh=draw.draw_idx % 20 == 0)
        bar.refresh()
