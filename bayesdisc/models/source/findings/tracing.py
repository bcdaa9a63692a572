"""The origins of the cases over all the sources, and what follows: whom it seeded, and its size."""

import numpy as np
import xarray as xr

from bayesdisc.models.source.findings.origins import FROM_SOURCE, LOCAL, ONWARD, Origins
from bayesdisc.models.source.findings.size import sizes
from bayesdisc.models.source.findings.sources import SourcePosterior
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.summaries.bands import NORMAL_REACH, QUANTILES, band

ORIGINS = "local", "neighbors", "hidden"
_SOURCES_DRAWN, _DRAWS_A_SOURCE = 40, 10


def trace_cases(
    sources: SourcePosterior, findings: xr.Dataset, rng: np.random.Generator
) -> xr.Dataset:
    """`findings` holds the probabilities of the sources."""
    inputs, hypotheses = sources.inputs, sources.inputs.hypotheses
    origins = Origins(inputs, sources.median_values)
    chances = sources.mean_chances + 1e-300 * np.isfinite(hypotheses.log_prior)

    def draw(weights: FloatArray) -> tuple[FloatArray, IntArray]:
        drawn = _systematic(weights, rng)
        cases = [origins.draw(place, _DRAWS_A_SOURCE, rng) for place in hypotheses.place[drawn]]
        return np.concatenate(cases), drawn.repeat(_DRAWS_A_SOURCE)

    if_hidden = draw(chances * hypotheses.hidden)[0][..., FROM_SOURCE].sum(axis=1)
    cases, drawn = draw(chances)
    from_source, hidden = cases[..., FROM_SOURCE], hypotheses.hidden[drawn, None, None]
    # A source that reports fully is a neighbor like any other.
    neighbors = cases[..., ONWARD] + from_source * ~hidden
    split = np.stack([cases[..., LOCAL], neighbors, from_source * hidden, from_source], axis=-1)
    by_affected = xr.merge([_seeded(if_hidden, findings), _shares(split)])
    by_region = by_affected.assign_coords(region=origins.affected).reindex(
        region=np.arange(len(inputs.reporting)),
        fill_value={name: 0 for name in by_affected if "share" not in str(name)},
    )
    size = sizes(inputs, origins, findings["p_source"].to_numpy(), from_source.sum((1, 2)), rng)
    return by_region.drop_vars("region").merge(size)


def _systematic(weights: FloatArray, rng: np.random.Generator) -> IntArray:
    """Systematic resampling, which has less noise than independent draws."""
    running = np.cumsum(weights / weights.sum())
    steps = (1 - rng.random() + np.arange(_SOURCES_DRAWN)) / _SOURCES_DRAWN
    return np.searchsorted(running, steps * running[-1])


def _seeded(cases: FloatArray, findings: xr.Dataset) -> xr.Dataset:
    """`cases` is (draw, region): those from the source, given that it is hidden."""
    p_seeded = (cases > 0).mean(axis=0)
    reach = NORMAL_REACH * np.sqrt(p_seeded * (1 - p_seeded) / len(cases))
    columns = band("exported", cases) | {
        "p_seeded": p_seeded,
        "p_neighbor": float(findings["p_hidden"]) * p_seeded,
        "p_neighbor_lower": float(findings["p_hidden_lower"]) * (p_seeded - reach).clip(0, 1),
        "p_neighbor_upper": float(findings["p_hidden_upper"]) * (p_seeded + reach).clip(0, 1),
    }
    return xr.Dataset({name: ("region", each) for name, each in columns.items()})


def _shares(cases: FloatArray) -> xr.Dataset:
    """`cases` is (draw, step, region, origin), and a last entry holds all from the source."""
    scopes = {
        "origin_share": (("region",), cases.sum(axis=1)),
        "origin_by_time": (("time", "region"), cases),
        "origin_so_far": (("time",), cases.sum(axis=2).cumsum(axis=1)),
    }
    found = {}
    for name, (dims, counts) in scopes.items():
        shares = counts / np.maximum(counts[..., :-1].sum(axis=-1, keepdims=True), 1e-300)
        ends = shares.mean(axis=0), *np.quantile(shares, QUANTILES[1:], axis=0)
        for end, values in zip(("", "_lower", "_upper"), ends, strict=True):
            found[name + end] = (*dims, "origin"), values
    return xr.Dataset(found, {"origin": np.array([*ORIGINS, "from_source"], dtype=object)})
