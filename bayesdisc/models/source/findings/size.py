"""The size of the outbreak in the source, from the cases that it exported.

If a place of N people sends v travelers a day to the regions with data, and a case can be found
abroad for w days, then each of its cases is exported with probability 1 − exp(−v w / N). The
exports are Poisson, and their mean has Jeffreys's prior (Imai and others 2020, Report 1).
"""

import warnings

import numpy as np
import xarray as xr

from bayesdisc.models.source.findings.origins import FROM_SOURCE, Origins
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.bands import band

_JEFFREYS = 0.5
_DRAWS = 1000  # of each size; they are cheap beside the draws of the origins, which they reuse
_ORIGIN_DRAWS = 100
_LIKELY_PLACES, _LEAST_LIKELY = 10, 0.01


def sizes(
    inputs: SourceInputs,
    origins: Origins,
    p_source: FloatArray,
    usual_exports: FloatArray,
    rng: np.random.Generator,
) -> xr.Dataset:
    """Each place's exports and size if it is the source, and those of the likely ones over time.

    `usual_exports` are draws of the exports, whichever the source. They serve for unlikely places.
    """
    likely = np.argsort(-p_source, kind="stable")[:_LIKELY_PLACES]
    likely = likely[: max(np.count_nonzero(p_source[likely] >= _LEAST_LIKELY), 1)]
    drawn = [origins.draw(each, _ORIGIN_DRAWS, rng)[..., FROM_SOURCE].sum(2) for each in likely]
    new = np.tile(np.stack(drawn, axis=1), (_DRAWS // _ORIGIN_DRAWS, 1, 1))  # (draw, place, step)
    mean = rng.gamma(new).cumsum(axis=-1) + rng.gamma(_JEFFREYS, size=(*new.shape[:2], 1))
    chance = _chance_of_export(inputs, rng)

    exported = np.tile(np.resize(usual_exports, _DRAWS)[:, None], len(p_source))
    size = rng.gamma(exported[:, :1] + _JEFFREYS) / chance
    exported[:, likely], size[:, likely] = new.sum(axis=-1), mean[..., -1] / chance[:, likely]
    with warnings.catch_warnings(action="ignore"):  # of sizes that are not known
        by_place = band("exports", exported) | band("size", size)
        by_time = band("exports_by_time", new.cumsum(axis=-1))
        by_time |= band("size_by_time", mean / chance[:, likely, None])
    reported = np.full((len(p_source), len(inputs.steps.days)), np.nan)
    reported[inputs.reporting] = inputs.steps.counts.cumsum(axis=0).T
    by_time["reported_by_time"] = reported[likely]
    return xr.Dataset(
        {name: ("place", each) for name, each in by_place.items()}
        | {name: (("likely", "time"), each) for name, each in by_time.items()}
        | {"likely_place": ("likely", likely)}
    )


def _chance_of_export(inputs: SourceInputs, rng: np.random.Generator) -> FloatArray:
    """As (draw, place); NaN without travelers a day and a detection window, or with no traveler."""
    geography, per_day, window = inputs.geography, inputs.travel_per_day, inputs.detection_window
    if geography.travel is None or per_day is None or window is None:
        return np.full((_DRAWS, len(geography.places)), np.nan)
    watched = geography.travel[:, inputs.reporting] @ inputs.steps.exposure.sum(axis=0)
    trips = per_day.draw(_DRAWS, rng) * window.draw(_DRAWS, rng)
    chance = -np.expm1(-np.outer(trips, watched / geography.population))
    return np.where(chance > 0, chance, np.nan)
