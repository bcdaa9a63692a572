"""What follows from the source, as tables: its size, missing cases and the next arrivals."""

from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import exprel

from bayesdisc.cases.names import find_names
from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.report.tables import BAND
from bayesdisc.summaries.bands import QUANTILES

WEEK = 7
WORTH_A_LOOK = 0.8  # of `p_too_few`; about one region in five passes it by chance
_MOST_GROWTH = 30.0  # in logs; by then every region has been reached


def size_table(findings: xr.Dataset, place: str | None) -> pd.DataFrame:
    likely = [str(each) for each in findings["place"].to_numpy()[findings["likely_place"]]]
    if not isinstance(place, str | None):
        raise InputError(f"place must be the name of one place; got {place!r}.")
    missing = "A size by date is kept for the likely sources. There is none for"
    at = 0 if place is None else find_names(place, likely, missing=missing)[0]
    columns = {
        column + end: findings[f"{name}_by_time{end}"][at].to_numpy()
        for column, name in (("exported", "exports"), ("size", "size"))
        for end in BAND
    }
    columns["reported"] = findings["reported_by_time"][at].to_numpy()
    return pd.DataFrame(columns, findings.get_index("time")).rename_axis(columns=likely[at])


def short_of_cases(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary's rows, with those likeliest to report too few cases first."""
    return summary.sort_values(["p_too_few", "expected"], ascending=False, kind="stable")


def usual_horizon(period: float) -> int:
    """A week for daily counts, and three reports for others."""
    return WEEK if period < WEEK else round(3 * period)


def arrival_table(findings: xr.Dataset, days: float) -> pd.DataFrame:
    regions = findings.get_index("region")[findings["waiting_region"].to_numpy()]
    table = pd.DataFrame({"p_arrival": _arrival_chances(findings, days).mean(axis=0)}, regions)
    return table.sort_values("p_arrival", ascending=False, kind="stable")


def number_reached(findings: xr.Dataset, days: float) -> pd.Series:
    chances = _arrival_chances(findings, days)
    reached = (np.random.default_rng(0).random(chances.shape) < chances).sum(axis=1)
    ends = np.quantile(reached, QUANTILES, method="inverted_cdf")
    return pd.Series(ends, ["median", "lower", "upper"], name="regions_reached")


def require_days(days: object) -> None:
    if isinstance(days, bool) or not (isinstance(days, Real) and 0 <= float(days) < np.inf):
        raise InputError(f"days must be a number, 0 or more, such as 7; got {days!r}.")


def _arrival_chances(findings: xr.Dataset, days: float) -> FloatArray:
    """As (draw, region): one less the negative binomial's zeros, over the model's steps."""
    require_days(days)
    growth = np.minimum(findings["arrival_growth"].to_numpy() * days, _MOST_GROWTH)
    cases = findings["arrival_rate"].to_numpy() * (days * exprel(growth))[:, None]
    steps = max(days / float(findings["arrival_step_days"]), 1)
    shape = steps / float(findings["arrival_dispersion"])
    return -np.expm1(-shape * np.log1p(cases / shape))
