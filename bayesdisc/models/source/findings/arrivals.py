"""The rate at which cases will reach each region that has had none.

A region's rate is relative to the epidemic curve, so the curve is carried forward: from its recent
level, at a damped growth rate, and with doubt about both.
"""

import numpy as np
import xarray as xr

from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.steps import MOST_STEPS
from bayesdisc.numerics.arrays import FloatArray

_RECENT_DAYS, _RECENT_REPORTS = 7.0, 2  # the longer of the two sets the level
# Early counts grow with testing as well, and control follows them, so growth seldom lasts.
_DAMPING = 0.5
_LEVEL_ERROR = 0.7  # in logs
_GROWTH_ERROR = 0.3  # in logs, over the span that set the level


def arrival_rates(
    inputs: SourceInputs, rates: FloatArray, dispersion: float, rng: np.random.Generator
) -> xr.Dataset:
    """`rates` is (draw, region), in cases over the whole curve. The result is in cases a day."""
    steps = inputs.steps_of(4 * MOST_STEPS)
    days, so_far = np.r_[steps.start, steps.days], np.r_[0, steps.curve.cumsum()]
    span = min(max(_RECENT_DAYS, _RECENT_REPORTS * inputs.reports.period), np.ptp(days) / 2)
    before, lately = np.diff(np.interp(days[-1] - span * np.array([2, 1, 0]), days, so_far))
    growth = rng.normal(_DAMPING * np.log(lately / before), _GROWTH_ERROR, len(rates))
    level = lately / span * np.exp(growth / 2 + rng.normal(0, _LEVEL_ERROR, len(rates)))
    waiting = np.flatnonzero(~steps.counts.any(axis=0))
    daily = (level[:, None] * rates[:, waiting]).astype(np.float32)
    return xr.Dataset(
        {
            "arrival_rate": (("forecast", "waiting"), daily),
            "arrival_growth": ("forecast", growth / max(span, _RECENT_DAYS)),
            "arrival_dispersion": dispersion,
            "arrival_step_days": np.ptp(days) / len(inputs.steps.days),
            "waiting_region": ("waiting", waiting),
        }
    )
