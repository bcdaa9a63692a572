"""`discover`: counts → model → posterior → z-scores → verdicts."""

import hashlib
import json
import warnings
from dataclasses import asdict
from importlib.metadata import version
from numbers import Integral
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesdisc.cases import Cases
from bayesdisc.discriminate.doubts import (
    doubts_about_counts,
    doubts_about_fit,
    doubts_about_routes,
    remarks,
)
from bayesdisc.discriminate.findings import examine
from bayesdisc.discriminate.parameters import parameter_table, prior_draws
from bayesdisc.discriminate.thresholds import checked_thresholds
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.files import FilePath
from bayesdisc.inference.checkpoint import Checkpoint
from bayesdisc.inference.mode import find_mode
from bayesdisc.inference.sampling import Sampling, fitting_mode, sample_posterior
from bayesdisc.model.attachment import blueprint_of
from bayesdisc.model.blueprint import Blueprint
from bayesdisc.model.build import build_model
from bayesdisc.model.specification import DEFAULT_MODEL
from bayesdisc.result import Result


def discover(
    cases: Cases,
    *,
    model: FilePath | pm.Model = DEFAULT_MODEL,
    alpha: Any = None,
    beta: Any = None,
    gamma: Any = None,
    infectious_period: Any = None,
    reproduction_number: Any = None,
    doubling_time: Any = None,
    links: Any = None,
    travel: Any = None,
    adjacency: Any = None,
    populations: Any = None,
    imported: Any = None,
    reporting_fraction: Any = None,
    smooth: int | None = None,
    estimate: str = "posterior",
    thresholds: dict[str, float] | None = None,
    draws: int = 250,
    tune: int = 100,
    chains: int = 4,
    cores: int | None = None,
    max_effort: float | None = None,
    checkpoint: FilePath | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    **model_arguments: Any,
) -> Result:
    """Look for a hidden spreader in the counts.

    Parameters
    ----------
    model
        "surveillance", "hidden", "paper", the path of a TOML specification, or a PyMC model
        made from `build_model`.
    alpha, beta, gamma, infectious_period, reproduction_number, doubling_time
        What you know of the rates: a number, a (low, high) range or, for the first three, a
        distribution. See `build_model`.
    links, travel, adjacency, populations, imported, reporting_fraction
        What you know of the regions and their reporting. See `build_model`.
    smooth
        The window of a moving average. See `build_model`.
    estimate
        "posterior", or "map" for the joint mode of rates and links.
    thresholds
        Your own for any of "ks", "chauvenet" and "chauvenet_density", in place of calibrated
        ones, and for "p_neighbor", in place of 0.9.
    draws, tune, chains, cores, random_seed, progressbar
        As in `pm.sample`.
    max_effort
        A fit that has not converged runs on, up to this multiple of its first length. By
        default 16 for up to 12 regions, 8 up to 25, 4 up to 50, and 1 beyond.
    checkpoint
        A file that keeps the chains as they run. Repeat the call to go on after an interrupt,
        or with a higher `max_effort`.
    **model_arguments
        The other arguments of `build_model`.
    """
    if estimate not in ("posterior", "map"):
        raise InputError(f"estimate must be 'posterior' or 'map'; got {estimate!r}.")
    options = Sampling(draws, tune, chains, cores, max_effort, progressbar)
    seed = _recordable(random_seed)
    built = _model_for(
        cases,
        model,
        alpha=alpha,
        beta=beta,
        gamma=gamma,
        infectious_period=infectious_period,
        reproduction_number=reproduction_number,
        doubling_time=doubling_time,
        links=links,
        travel=travel,
        adjacency=adjacency,
        populations=populations,
        imported=imported,
        reporting_fraction=reporting_fraction,
        smooth=smooth,
        **model_arguments,
    )
    blueprint = blueprint_of(built)
    limits = checked_thresholds(thresholds, blueprint.hidden)
    settings = _describe(blueprint, own_model=built is model)
    settings |= {"draws": int(draws), "tune": int(tune), "chains": int(chains)}
    kept = None
    if checkpoint is not None:
        kept = Checkpoint(checkpoint, _identity(cases, settings), seed, random_seed is None)
        seed = kept.seed

    rng = np.random.default_rng(seed)
    posterior, stats, diagnostics, effort = sample_posterior(built, options, rng, kept)
    with fitting_mode(built):
        best = find_mode(built, posterior) if estimate == "map" and built.free_RVs else posterior
    with threadpool_limits(1):  # threads only slow such small matrices down
        findings, log_likelihood, checks = examine(blueprint, posterior, best, limits, rng)
    prior = prior_draws(blueprint, rng)
    parameters = parameter_table(blueprint, posterior, prior, best)

    groups = {"posterior": best, "log_likelihood": log_likelihood, "prior": prior}
    groups |= {"observed_data": _observed_data(blueprint)}
    groups |= {"sample_stats": stats} if best is posterior else {}
    settings |= {"estimate": estimate, "thresholds": limits, "random_seed": seed}
    settings |= {"max_effort": options.budget(blueprint.n_regions), "effort": effort}
    reasons = doubts_about_fit(diagnostics, parameters, checks) + doubts_about_counts(blueprint)
    reasons += doubts_about_routes(blueprint, findings)
    for reason in reasons:
        warnings.warn(reason, FitWarning, stacklevel=2)
    tables = {"diagnostics": diagnostics, "parameters": parameters, "checks": checks}
    notes = remarks(blueprint, parameters, checks)
    return Result(cases, settings, reasons, notes, groups, findings, tables)


def _model_for(cases: Cases, model: FilePath | pm.Model, **arguments: Any) -> pm.Model:
    if not isinstance(model, pm.Model):
        with pm.Model(model=None):  # keeps clear of any model that the caller is in
            return build_model(cases, model=model, **arguments)
    if given := [name for name, value in arguments.items() if value is not None]:
        raise InputError(f"The model is already built. Pass {', '.join(given)} to build_model.")
    own = blueprint_of(model).cases
    if not (
        isinstance(cases, Cases) and own.kind == cases.kind and own.counts.equals(cases.counts)
    ):
        raise InputError("model was built for other counts. Pass build_model these same cases.")
    return model


def _recordable(random_seed: Any) -> int:
    """A whole-number seed, so that the result can say how to repeat it."""
    if random_seed is None or isinstance(random_seed, np.random.Generator):
        return int(np.random.default_rng(random_seed).integers(2**31))
    if not (isinstance(random_seed, Integral) and int(random_seed) >= 0):
        raise InputError(f"random_seed must be a whole number, 0 or more; got {random_seed!r}.")
    return int(random_seed)


def _identity(cases: Cases, settings: dict[str, Any]) -> str:
    counts = cases.kind, cases.period, cases.regions, cases.days.tolist(), cases.counts.to_numpy()
    text = json.dumps([settings, *counts], sort_keys=True, default=np.ndarray.tolist)
    return hashlib.sha256(text.encode()).hexdigest()


def _observed_data(blueprint: Blueprint) -> xr.Dataset:
    coords = {"time": blueprint.times, "region": blueprint.cases.regions}
    return xr.Dataset({"counts": (("time", "region"), blueprint.observations.observed)}, coords)


def _describe(blueprint: Blueprint, own_model: bool) -> dict[str, Any]:
    specification = asdict(blueprint.specification)
    known = {"links": blueprint.links, "travel": blueprint.traffic}
    known |= {name: getattr(blueprint, name) for name in ("adjacency", "populations", "imported")}
    return {
        "model": specification.pop("name"),
        "own_model": own_model,
        "specification": {key: np.array(value).tolist() for key, value in specification.items()},
        "priors": {prior.name: str(prior) for prior in blueprint.priors.values()},
        "prior_parameters": {
            prior.name: None
            if prior.custom is not None
            else [float(prior.center), float(prior.spread)]
            for prior in blueprint.priors.values()
        },
        **{name: None if table is None else table.tolist() for name, table in known.items()},
        "versions": {name: version(name) for name in ("bayesdisc", "pymc", "arviz", "numba")},
    }
