"""Does `p_neighbor` mean what it says?"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.stats import binomtest

from bayesdisc.report.plots.style import BLUE
from bayesdisc.study.records import Record, has_failed
from bayesdisc.study.scores import region_ranking

_BINS = 10


def reliability_table(records: Iterable[Record]) -> pd.DataFrame:
    """For each tenth of `p_neighbor`: its regions, their mean, and the share that are neighbors."""
    rankings = [region_ranking(each, "p_neighbor") for each in records if not has_failed(each)]
    pairs = [pair for each in rankings for pair in zip(*each, strict=True)]
    predicted, observed = np.array(pairs, dtype=float).reshape(-1, 2).T
    regions = pd.DataFrame({"predicted": predicted, "observed": observed}).dropna()
    bins = regions.groupby(np.minimum(regions["predicted"] * _BINS, _BINS - 1).astype(int))
    table = pd.DataFrame({"lower": np.arange(_BINS) / _BINS})
    table["upper"] = np.arange(1, _BINS + 1) / _BINS
    table["regions"] = bins.size().reindex(table.index, fill_value=0)
    return table.join(bins.mean())


def calibration_error(reliability: pd.DataFrame) -> float:
    """The expected calibration error: the gap in each bin, weighted by its regions."""
    filled = reliability[reliability["regions"] > 0]
    gaps = (filled["predicted"] - filled["observed"]).abs()
    return float(np.average(gaps, weights=filled["regions"])) if len(filled) else np.nan


def plot_reliability(reliability: pd.DataFrame, ax: Axes) -> Axes:
    """Each bin with its number of regions, and a 90% Wilson interval of the observed share."""
    ax.plot([0, 1], [0, 1], color="0.6", linestyle="--", linewidth=1)
    filled = reliability.loc[reliability["regions"] > 0, ["regions", "predicted", "observed"]]
    for regions, predicted, observed in filled.itertuples(index=False):
        interval = binomtest(round(observed * regions), regions).proportion_ci(0.9, "wilson")
        ax.vlines(predicted, *interval, color=BLUE, linewidth=1)
        ax.annotate(
            str(regions), (predicted, observed), (5, -9), textcoords="offset points", size=8
        )
    ax.plot(filled["predicted"], filled["observed"], "o", color=BLUE)
    ax.set(xlim=(-0.05, 1.1), ylim=(-0.075, 1.075), aspect="equal")
    ax.set(xlabel="p_neighbor", ylabel="Share that are truly neighbors")
    ax.set_title(f"Expected calibration error {calibration_error(reliability):.3f}")
    return ax
