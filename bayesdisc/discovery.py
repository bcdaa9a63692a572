"""`discover`: counts → model → posterior → z-scores → verdicts."""

import hashlib
import json
import warnings
from importlib.metadata import version
from numbers import Integral
from typing import Any

import numpy as np
import pymc as pm

from bayesdisc.cases import Cases
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.files import FilePath
from bayesdisc.models.building import build_model, given_arguments, listing_model_arguments
from bayesdisc.models.protocol import ModelFamily
from bayesdisc.models.registry import family_of
from bayesdisc.result import Result
from bayesdisc.sampling.checkpoint import Checkpoint
from bayesdisc.sampling.driver import Sampling


@listing_model_arguments
def discover(
    cases: Cases,
    *,
    model: FilePath | pm.Model | None = None,
    estimate: str = "posterior",
    thresholds: dict[str, float] | None = None,
    draws: int = 250,
    tune: int = 100,
    chains: int = 4,
    cores: int | None = None,
    max_effort: float | None = None,
    stop_when: str = "converged",
    checkpoint: FilePath | None = None,
    random_seed: int | np.random.Generator | None = None,
    progressbar: bool = True,
    **model_arguments: Any,
) -> Result:
    """Look for a hidden source in the counts and, given `places`, name it.

    The arguments after `progressbar` are those of `build_model`. Each is described with the
    models that take it, in parentheses.

    Parameters
    ----------
    cases
        The counts, from `read_cases`.
    model
        "source", "surveillance", "hidden", "paper", the path of a TOML specification, or a PyMC
        model made from `build_model`. By default "source" with `places`, else "surveillance".
    estimate
        "posterior", or "map" for the joint mode of rates and links.
    thresholds
        Your own for any of "ks", "chauvenet" and "chauvenet_density", in place of calibrated
        ones, and for "p_neighbor", in place of 0.9.
    draws, tune, chains, cores, random_seed, progressbar
        As in `pm.sample`.
    max_effort
        A fit that has not converged runs on, up to this multiple of its first length. By
        default a network model has 16 for a few regions, and less for many, down to 1. For the
        source model it is 8.
    stop_when
        "converged" runs on until every check passes. "answer" stops as soon as `p_hidden`,
        `p_neighbor` and the rates pass theirs, which is often far sooner with many regions.
    checkpoint
        A file that keeps the chains as they run. Repeat the call to go on after an interrupt,
        or with a higher `max_effort`.
    **model_arguments
        Those of the model's options.

    Returns
    -------
    Result
        The answer, with the draws behind it. Each of its warnings is also a `FitWarning`.

    Examples
    --------
    >>> result = bd.discover(cases, places=places, generation_time=(3, 6), random_seed=1)
    >>> result.model
    'source'
    >>> bd.discover(cases, infectious_period=(20, 40), random_seed=1).model
    'surveillance'
    """
    sampling = Sampling(draws, tune, chains, cores, max_effort, progressbar, stop_when)
    seed = _recordable(random_seed)
    built = _model_for(cases, model, given_arguments(model_arguments))
    family = family_of(built)
    settings = _settings(family, built, built is model, sampling, estimate, thresholds)
    limits = settings.pop("thresholds")  # they may change between runs of one checkpoint
    kept = None
    if checkpoint is not None:
        kept = Checkpoint(checkpoint, _identity(cases, settings), seed, random_seed is None)
        seed = kept.seed

    rng = np.random.default_rng(seed)
    sampled = family.sample(built, sampling, rng, kept)
    settings |= {"estimate": estimate, "thresholds": limits, "random_seed": seed}
    settings |= {"max_effort": sampled.max_effort, "effort": sampled.effort}
    settings |= {"stop_when": stop_when, "answer_converged": sampled.answer_converged}
    found = family.summarize(built, sampled, settings, rng)
    for warning in found.warnings:
        warnings.warn(warning, FitWarning, stacklevel=2)
    tables = {"diagnostics": sampled.diagnostics, "parameters": found.parameters}
    tables["checks"] = found.checks
    return Result(
        cases, settings, found.warnings, found.notes, found.groups, found.findings, tables
    )


def _model_for(cases: Cases, model: FilePath | pm.Model | None, given: dict[str, Any]) -> pm.Model:
    if not isinstance(model, pm.Model):
        with pm.Model(model=None):  # keeps clear of any model that the caller is in
            return build_model(cases, model=model, **given)
    if given:
        raise InputError(f"The model is already built. Pass {', '.join(given)} to build_model.")
    own = family_of(model).cases_of(model)
    assert own is not None
    if not (
        isinstance(cases, Cases) and own.kind == cases.kind and own.counts.equals(cases.counts)
    ):
        raise InputError("model was built for other counts. Pass build_model these same cases.")
    return model


def _settings(
    family: ModelFamily,
    model: pm.Model,
    own_model: bool,
    sampling: Sampling,
    estimate: str,
    thresholds: Any,
) -> dict[str, Any]:
    """All that is known of the fit before it runs, apart from the seed."""
    if estimate not in ("posterior", "map"):
        raise InputError(f"estimate must be 'posterior' or 'map'; got {estimate!r}.")
    return {
        "model": family.name,
        "own_model": own_model,
        **family.describe(model, estimate, thresholds),
        "versions": {name: version(name) for name in ("bayesdisc", "pymc", "arviz", "numba")},
        **{name: int(getattr(sampling, name)) for name in ("draws", "tune", "chains")},
    }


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
