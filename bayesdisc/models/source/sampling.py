"""Draws of the continuous parameters with the source summed out, and then of the source."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
import pymc as pm
import xarray as xr
from scipy.special import softmax

from bayesdisc.compat import interpreted
from bayesdisc.models.priors import Prior
from bayesdisc.models.source.hypotheses import OUTSIDE, STATES
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.sampling.driver import Attempt, Sampling, run_pymc, usable_cores
from bayesdisc.sampling.independence import IndependenceSampler
from bayesdisc.sampling.progress import progress_bar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_FEWEST_POINTS_A_ROUND = 50
_THREADS_FROM = 100  # places; with fewer, the arrays are too small for threads to help


def attempts(
    inputs: SourceInputs, options: Sampling, budget: float, rng: np.random.Generator
) -> Iterator[Attempt]:
    """Each has a better proposal than the last, and twice the proposals between draws."""
    free = [prior for prior in inputs.priors.values() if not prior.fixed]
    centers, spreads = np.array([(prior.center, prior.spread) for prior in free]).T
    fixed, names = fixed_values(inputs), [prior.name for prior in free]

    def log_densities(points: FloatArray) -> FloatArray:
        def evaluate(values: list[float]) -> FloatArray:
            with np.errstate(all="ignore"):  # far in the tails; the sampler refuses such points
                return inputs.log_likelihoods(fixed | dict(zip(names, values, strict=True)))

        rows = []
        for row in in_threads(evaluate, np.exp(centers + spreads * points).tolist(), threads):
            rows.append(row)
            advance(1)
        log_prior = sum(map(_log_prior, free, points.T))
        return inputs.log_joint(np.array(rows)) + np.reshape(log_prior, (-1, 1))

    threads = usable_cores(options) if len(inputs.geography.places) >= _THREADS_FROM else 1
    sampler, effort = IndependenceSampler(log_densities, len(free), rng), 1.0
    with progress_bar(False, effort, None) as advance:
        sampler.adapt(max(round(1.5 * options.tune), _FEWEST_POINTS_A_ROUND))
    while True:
        work = options.chains * options.draws * (thinning := int(effort))
        with progress_bar(options.progressbar, effort, work) as advance:
            chains = sampler.run(options.chains, options.draws, thinning)
        values = np.moveaxis(np.exp(centers + spreads * chains.points), -1, 0)
        stats = {"log_posterior": chains.log_density, "acceptance_rate": chains.accepted}
        posterior = _by_draw(dict(zip(names, values, strict=True)))
        yield effort, _with_sources(posterior, inputs, chains.components, rng), _by_draw(stats)
        effort = min(2 * effort, budget)


def pymc_attempts(
    model: pm.Model, inputs: SourceInputs, options: Sampling, rng: np.random.Generator
) -> Iterator[Attempt]:
    """For a model that the user has added to: one run of PyMC's own steps."""
    posterior, stats = run_pymc(model, options, 1.0, rng)
    values, which = distinct_draws(inputs, posterior)
    log_joint = inputs.log_joint(np.array([inputs.log_likelihoods(each) for each in values]))
    yield 1.0, _with_sources(posterior, inputs, log_joint[which], rng), stats


def _with_sources(
    posterior: xr.Dataset, inputs: SourceInputs, log_joint: FloatArray, rng: np.random.Generator
) -> xr.Dataset:
    """Add a source to each draw. `log_joint` is (chain, draw, hypothesis)."""
    hypotheses, dims = inputs.hypotheses, ("chain", "draw")
    chosen = choose(softmax(log_joint, axis=-1), rng)
    about = f"The position of the source along `place`, or {OUTSIDE} for outside the map"
    return posterior.assign(
        source=(dims, hypotheses.position(hypotheses.place[chosen]), {"description": about}),
        source_state=(dims, hypotheses.state[chosen], {"values": ", ".join(STATES)}),
        hidden_exists=(dims, hypotheses.hidden[chosen].astype(np.int64)),
    )


def choose(chances: FloatArray, rng: np.random.Generator) -> IntArray:
    """One position along the last axis, in proportion to the chances."""
    running = chances.cumsum(axis=-1)
    return (running < (1 - rng.random((*running.shape[:-1], 1))) * running[..., -1:]).sum(axis=-1)


def fixed_values(inputs: SourceInputs) -> dict[str, float]:
    return {name: float(np.exp(each.center)) for name, each in inputs.priors.items() if each.fixed}


def distinct_draws(
    inputs: SourceInputs, posterior: xr.Dataset
) -> tuple[list[dict[str, float]], IntArray]:
    """The parameters of each distinct draw, and which of them each (chain, draw) is."""
    fixed, shape = fixed_values(inputs), (posterior.sizes["chain"], posterior.sizes["draw"])
    names = [name for name in inputs.priors if name not in fixed]
    table = np.reshape([posterior[name].to_numpy() for name in names], (len(names), np.prod(shape)))
    rows, which = np.unique(table.T, axis=0, return_inverse=True)
    distinct = [fixed | dict(zip(names, row, strict=True)) for row in rows.tolist()]
    return distinct, which.reshape(shape)


def in_threads(
    function: Callable[[Item], Outcome], items: Sequence[Item], threads: int
) -> Iterator[Outcome]:
    """NumPy lets go of the interpreter in its loops. The order, and so the result, is the same."""
    if threads == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def _log_prior(prior: Prior, scaled: FloatArray) -> FloatArray:
    """Of the scaled logarithm, up to a constant."""
    if prior.custom is None:
        return -0.5 * scaled**2
    logarithm = prior.center + prior.spread * scaled
    with interpreted():
        return pm.logp(prior.custom, np.exp(logarithm)).eval() + logarithm


def _by_draw(arrays: Mapping[str, Any]) -> xr.Dataset:
    dataset = xr.Dataset({name: (("chain", "draw"), each) for name, each in arrays.items()})
    return dataset.assign_coords({dim: np.arange(size) for dim, size in dataset.sizes.items()})
