"""A default fit beside stock PyMC's 2 × 1,000 iterations, each on one core."""

import time
from contextlib import suppress
from typing import Any

import arviz as az
import numpy as np
import pymc as pm
import xarray as xr

import bayesdisc as bd
from analyses.speed.conditions import SEED, Condition, Row, Run, warm_up
from bayesdisc.compat import group_of

_CHAINS, _ITERATIONS = 2, 1000  # half of them tune
# PyMC is stopped after so many seconds, and its whole time is projected from its pace.
_PATIENCE = {"surveillance": 30.0, "hidden": 30.0, "paper": np.inf}


class _OutOfTimeError(Exception):
    pass


def fits(run: Run) -> list[Row]:
    rows = []
    for condition in run.conditions():
        outbreak = condition.outbreak()
        cases, links = outbreak.cases(condition.kind), outbreak.links.to_numpy()
        truth = links[np.triu_indices_from(links, 1)]
        warm_up(condition)
        options = run.options(cores=1, random_seed=SEED)
        started = time.perf_counter()
        result = bd.discover(cases, model=condition.model, **options)
        seconds = time.perf_counter() - started
        ours = {"sampler": "bayesdisc", "projected": False, "converged": result.converged}
        ours |= _describe(group_of(result.idata, "posterior"), truth, seconds)
        stock = _stock_fit(bd.build_model(cases, model=condition.model), condition, truth, run)
        for fit in (ours, stock):
            relative = {"true_links": truth.sum(), "times_as_long": fit["seconds"] / seconds}
            rows.append(condition._asdict() | fit | relative)
    return rows


def effective_draws(posterior: xr.Dataset, seconds: float) -> Row:
    """Of the rate that has the fewest."""
    least = min(float(az.ess(posterior[name].to_numpy())) for name in ("alpha", "beta", "gamma"))
    return {"seconds": seconds, "effective_draws": least, "draws_a_second": least / seconds}


def _describe(posterior: xr.Dataset, truth: np.ndarray, seconds: float) -> Row:
    found = posterior["links"].mean(("chain", "draw")).to_numpy() > 0.5
    return effective_draws(posterior, seconds) | {"wrong_links": (found != truth).sum()}


def _stock_steps(model: pm.Model, gradients: bool) -> list[Any]:
    smooth = [each for each in model.free_RVs if each.dtype.startswith("float")]
    choices = [each for each in model.free_RVs if isinstance(each.owner.op, pm.Categorical)]
    binary = [each for each in model.free_RVs if each not in smooth + choices]
    with model:
        return [
            pm.NUTS(smooth) if gradients else pm.Metropolis(smooth, blocked=True),
            pm.BinaryGibbsMetropolis(binary),
            *([pm.CategoricalGibbsMetropolis(choices)] if choices else []),
        ]


def _stock_fit(model: pm.Model, condition: Condition, truth: np.ndarray, run: Run) -> Row:
    """The clock starts after the first iteration, which compiles.

    A projection has no effective draws, and its wrong links are those of its last iteration.
    """
    gradients = condition.model != "surveillance"  # the filter's takes many minutes to compile
    row: Row = {"sampler": f"PyMC {'NUTS' if gradients else 'Metropolis'} and Gibbs"}
    patience = min(_PATIENCE[condition.model], 1.0 if run.quick else np.inf)
    half = 5 if run.quick else _ITERATIONS // 2
    clock: list[float] = []

    def watch(trace: Any, draw: Any) -> None:
        clock.append(time.perf_counter())
        row["wrong_links"] = (draw.point["links"] != truth).sum()
        if clock[-1] - clock[0] > patience:
            raise _OutOfTimeError

    idata = None
    with suppress(_OutOfTimeError):
        idata = pm.sample(
            half,
            tune=half,
            chains=_CHAINS,
            cores=1,
            step=_stock_steps(model, gradients),
            model=model,
            random_seed=SEED,
            callback=watch,
            progressbar=False,
            compute_convergence_checks=False,
        )
    seconds = np.diff(clock).mean() * _CHAINS * 2 * half
    row |= {"projected": idata is None, "iterations_run": len(clock), "seconds": seconds}
    return row if idata is None else row | _describe(group_of(idata, "posterior"), truth, seconds)
