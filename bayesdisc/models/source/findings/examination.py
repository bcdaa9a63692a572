"""What the posterior says of each region, and the checks of the model against the counts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.models.source.findings.arrivals import arrival_rates
from bayesdisc.models.source.findings.regions import Predictions, RegionEffects
from bayesdisc.models.source.findings.sources import SourcePosterior
from bayesdisc.models.source.findings.tracing import trace_cases
from bayesdisc.models.source.sampling import choose
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.bands import band
from bayesdisc.summaries.predictive_check import compare_residuals
from bayesdisc.summaries.statistics import discriminators
from bayesdisc.summaries.thinning import Allowance
from bayesdisc.summaries.thresholds import DISCRIMINATORS, limits_of
from bayesdisc.summaries.verdicts import LIKELY_NEIGHBOR, judge

_EXAMINED = Allowance(most=32, up_to=500, fewest=16)  # draws; each costs about ten likelihoods
_REPEATS = 30  # of a region's own effects, at each examined draw
_REPLICATES = 200
_LEAST_MEAN = 0.5  # the residual of a count that is all but sure to be 0 is only noise


def examine(
    sources: SourcePosterior, thresholds: Mapping[str, float], rng: np.random.Generator
) -> tuple[xr.Dataset, pd.DataFrame]:
    """The findings, and the predictive check."""
    inputs, hidden, steps = sources.inputs, sources.inputs.hypotheses.hidden, sources.inputs.steps
    n_chains, n_draws = sources.which.shape
    stride = -(-n_chains * n_draws // _EXAMINED.draws(len(inputs.reporting)))
    examined = sources.which[:, ::stride].ravel()
    repeats = _REPEATS * max(_EXAMINED.fewest // len(examined), 1)
    predicted, without, implied, incoming = [], [], [], []
    for at in examined:
        effects = RegionEffects(inputs, sources.values[at])
        chances = sources.chances[at] + 1e-300 * np.isfinite(inputs.hypotheses.log_prior)
        drawn = choose(chances, rng).item()
        # A known source with no data leaves no model without a hidden one.
        visible = choose(chances * ~hidden, rng).item() if chances[~hidden].any() else drawn
        predicted.append(effects.predictions(drawn, rng))
        without.append(effects.predictions(visible, rng) if hidden[drawn] else predicted[-1])
        implied.append(effects.implied(drawn, repeats, rng))
        incoming.append(effects.incoming(drawn, repeats, rng))

    by_draw = Predictions(*np.swapaxes(predicted, 0, 1))
    z, _, variance = np.swapaxes(without, 0, 1)
    expected, replicated = np.concatenate(implied, axis=1)
    by_region = discriminators(z, variance) | _thresholds(steps.seen, thresholds, rng)
    by_region["cases"] = steps.counts.sum(axis=0)
    by_region |= band("expected", expected)
    by_region["p_too_few"] = (replicated > by_region["cases"]).mean(axis=0)
    mean = by_draw.mean.mean(axis=0)
    by_cell = {
        "observed": np.where(steps.seen, steps.counts, np.nan),
        "predicted_mean": mean,
        "predicted_variance": by_draw.variance.mean(axis=0) + by_draw.mean.var(axis=0),
    }
    findings = sources.findings()
    findings.update({name: ("region", each) for name, each in by_region.items()})
    findings.update({name: (("time", "region"), each) for name, each in by_cell.items()})
    findings.update(trace_cases(sources, findings, rng))
    dispersion = sources.median_values["count_dispersion"]
    findings.update(arrival_rates(inputs, np.concatenate(incoming), dispersion, rng))
    z = z.astype(np.float32).reshape(n_chains, -1, *steps.counts.shape)
    findings["z"] = ("chain", "draw", "time", "region"), z
    findings = findings.assign_coords(
        chain=np.arange(n_chains),
        draw=np.arange(n_draws)[::stride],
        time=inputs.times,
        region=np.array(inputs.regions, dtype=object),
        place=np.array(inputs.geography.places, dtype=object),
    )
    residuals = [
        (by_draw.z[index % len(examined)], rng.standard_normal(mean.shape))
        for index in range(_REPLICATES)
    ]
    checks = compare_residuals(residuals, mean >= _LEAST_MEAN, mean)
    return judge(findings, thresholds.get("p_neighbor", LIKELY_NEIGHBOR)), checks


def _thresholds(
    seen: np.ndarray, given: Mapping[str, float], rng: np.random.Generator
) -> dict[str, FloatArray]:
    limits: Mapping[str, float | FloatArray] = given
    if given.keys().isdisjoint(DISCRIMINATORS):
        draws = (rng.standard_normal(seen.shape) for _ in range(_REPLICATES))
        limits = limits_of(np.where(seen, each, np.nan) for each in draws)
    return {
        f"{name}_threshold": np.full(seen.shape[1], limits.get(name, np.nan))
        for name in DISCRIMINATORS
    }
