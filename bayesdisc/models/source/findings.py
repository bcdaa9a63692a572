"""What the posterior says of each region, and the checks of the model against the counts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import softmax

from bayesdisc.models.source.regions import ORIGINS, Predictions, RegionEffects
from bayesdisc.models.source.sampling import choose
from bayesdisc.models.source.sources import SourcePosterior
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.bands import NORMAL_REACH, QUANTILES, band
from bayesdisc.summaries.predictive_check import compare_residuals
from bayesdisc.summaries.statistics import discriminators
from bayesdisc.summaries.thinning import Allowance
from bayesdisc.summaries.thresholds import DISCRIMINATORS, limits_of
from bayesdisc.summaries.verdicts import LIKELY_NEIGHBOR, judge

_EXAMINED = Allowance(most=48, up_to=500, fewest=16)  # draws; each costs about ten likelihoods
_ORIGINS_A_DRAW = 6
_REPLICATES = 200
_LEAST_MEAN = 0.5  # the residual of a count that is all but sure to be 0 is only noise


def examine(
    sources: SourcePosterior, thresholds: Mapping[str, float], rng: np.random.Generator
) -> tuple[xr.Dataset, pd.DataFrame]:
    """The findings, and the predictive check."""
    inputs, hidden = sources.inputs, sources.inputs.hypotheses.hidden
    n_chains, n_draws = sources.which.shape
    stride = -(-n_chains * n_draws // _EXAMINED.draws(len(inputs.reporting)))
    examined = sources.which[:, ::stride].ravel()
    predicted, without, origins, if_hidden = [], [], [], []
    for at in examined:
        effects = RegionEffects(inputs, sources.values[at])
        chances = sources.chances[at] + 1e-300 * np.isfinite(inputs.hypotheses.log_prior)
        drawn = choose(chances, rng).item()
        # A known source with no data leaves no model without a hidden one.
        visible = choose(chances * ~hidden, rng).item() if chances[~hidden].any() else drawn
        predicted.append(effects.predictions(drawn, rng))
        without.append(effects.predictions(visible, rng) if hidden[drawn] else predicted[-1])
        origins.append(effects.origins(drawn, _ORIGINS_A_DRAW, rng))
        if not hidden[drawn]:
            drawn = choose(chances * hidden, rng).item()
        if_hidden.append(effects.origins(drawn, _ORIGINS_A_DRAW, rng)[..., -1].sum(axis=1))

    steps, by_draw = inputs.steps, Predictions(*np.swapaxes(predicted, 0, 1))
    z, _, variance = np.swapaxes(without, 0, 1)
    findings = sources.findings()
    by_region = discriminators(z, variance) | _thresholds(steps.seen, thresholds, rng)
    chance_hidden = sources.chances[examined] @ hidden
    by_region |= _seeded(np.array(if_hidden), chance_hidden, findings, rng)
    by_region["cases"] = steps.counts.sum(axis=0)
    mean = by_draw.mean.mean(axis=0)
    by_cell = {
        "observed": np.where(steps.seen, steps.counts, np.nan),
        "predicted_mean": mean,
        "predicted_variance": by_draw.variance.mean(axis=0) + by_draw.mean.var(axis=0),
    }
    findings.update({name: ("region", each) for name, each in by_region.items()})
    findings.update({name: (("time", "region"), each) for name, each in by_cell.items()})
    findings.update(_origins(np.concatenate(origins)))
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


def _seeded(
    cases: FloatArray, chance_hidden: FloatArray, findings: xr.Dataset, rng: np.random.Generator
) -> dict[str, FloatArray]:
    """`cases` is (draw, repeat, region): those from the source, given that it is hidden."""
    weights, touched = softmax(np.log(chance_hidden + 1e-300)), (cases > 0).mean(axis=1)
    p_seeded = (weights @ touched).clip(0, 1)
    reach = NORMAL_REACH * np.sqrt(weights**2 @ (touched - p_seeded) ** 2)
    resampled = cases[rng.choice(len(cases), len(cases), p=weights)]
    return band("exported", np.concatenate(resampled)) | {
        "p_seeded": p_seeded,
        "p_neighbor": float(findings["p_hidden"]) * p_seeded,
        "p_neighbor_lower": float(findings["p_hidden_lower"]) * (p_seeded - reach).clip(0, 1),
        "p_neighbor_upper": float(findings["p_hidden_upper"]) * (p_seeded + reach).clip(0, 1),
    }


def _origins(cases: FloatArray) -> xr.Dataset:
    """`cases` is (draw, step, region, origin). A region with no case has no shares."""
    by_time, overall = cases.mean(axis=0), cases.sum(axis=1)
    with np.errstate(invalid="ignore"):
        overall = overall / overall.sum(axis=-1, keepdims=True)
    by_time /= np.maximum(by_time.sum(axis=-1, keepdims=True), 1e-300)
    lower, upper = np.quantile(overall, QUANTILES[1:], axis=0)
    dims = "region", "origin"
    return xr.Dataset(
        {
            "origin_share": (dims, overall.mean(axis=0)),
            "origin_share_lower": (dims, lower),
            "origin_share_upper": (dims, upper),
            "origin_by_time": (("time", *dims), by_time.astype(np.float32)),
        },
        {"origin": np.array(ORIGINS, dtype=object)},
    )
