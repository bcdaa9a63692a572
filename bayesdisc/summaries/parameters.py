"""The rates in the terms that users know, and what the counts taught about each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.summaries.bands import QUANTILES, band

_BARELY_NARROWER = 0.75  # a posterior this wide, beside its prior, has learned little
# Outside these, a fitted value more likely reflects noise in the reports than the disease.
_PLAUSIBLE = {
    "infectious_period": (1.0, 365.0, "an infectious period of {:.2g} days"),
    "reproduction_number": (0.05, 25.0, "a reproduction number of {:.2g}"),
    "gamma": (0.0, 1.0, "{:.2g} trips a day for each infectious person"),
}


def beside_priors(
    after: Mapping[str, FloatArray], before: Mapping[str, FloatArray], best: Mapping[str, Any]
) -> pd.DataFrame:
    """A row for each quantity, from its posterior draws, its prior draws and its estimate."""
    rows = {}
    for name, draws in after.items():
        row: dict[str, Any] = {"estimate": np.median(best[name])}
        row["lower"], row["upper"] = np.quantile(draws, QUANTILES[1:])
        row |= band("prior", before[name])
        rows[name] = row | {"source": _source(draws, before[name], signed=name == "growth_rate")}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


def implausible(table: pd.DataFrame) -> list[str]:
    fitted = table.loc[table["source"] != "fixed", "estimate"]
    return [
        wording.format(fitted[name])
        for name, (low, high, wording) in _PLAUSIBLE.items()
        if name in fitted and not low <= fitted[name] <= high
    ]


def _source(after: FloatArray, before: FloatArray, signed: bool) -> str:
    """Is the value "fixed", from the "data", or only repeating its "prior"?"""
    if np.ptp(before) <= 1e-12 * np.abs(before).max():
        return "fixed"
    if not signed:
        after, before = np.log(after), np.log(before)
    (low, middle, high), (old_low, old_middle, old_high) = (
        np.quantile(draws, [0.1, 0.5, 0.9]) for draws in (after, before)
    )
    width = old_high - old_low
    unmoved = high - low > _BARELY_NARROWER * width and abs(middle - old_middle) < width / 4
    return "prior" if unmoved else "data"
