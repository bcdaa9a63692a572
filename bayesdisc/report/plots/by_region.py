"""Plots with a row for each region. They show `regions`, or else the 30 most suspect."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesdisc.errors import InputError
from bayesdisc.report.fit import Fit, flag_threshold, weighed_causes
from bayesdisc.report.numbers import percent
from bayesdisc.report.plots import style
from bayesdisc.report.plots.style import BLUE, INK, PALE, VERMILION, Regions
from bayesdisc.summaries.thresholds import DISCRIMINATORS

ORIGIN_STYLES = {
    "hidden": (VERMILION, "hidden source"),
    "neighbors": (BLUE, "neighbors"),
    "imported": (style.ORANGE, "known imports"),
    "local": (PALE, "local"),
}
_CAUSE_LABELS = {
    "hidden_spreader": "hidden\nsource",
    "local_transmission": "changed\nspread",
    "travel": "unusual\ntravel",
    "reporting": "irregular\nreports",
}
_DISCRIMINATOR_LABELS = {
    "ks": "Mid-body statistic (high is suspect)",
    "chauvenet": "Tail-end statistic (low is suspect)",
    "chauvenet_density": "Tail-end, paper’s scale (low is suspect)",
}


@style.of_result
def p_neighbor(result: Fit, *, regions: Regions = None, ax: Axes | None = None) -> Axes:
    """Each region's probability of a link to the hidden source. Bars are Monte Carlo error.

    Parameters
    ----------
    result, regions, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.summary` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.p_neighbor(result)
    """
    style.required(result.p_hidden, "hidden source", result)
    rows = style.chosen_rows(result, regions).assign(p_neighbor_threshold=flag_threshold(result))
    ax = _banded(rows, "p_neighbor", ax)
    style.label_percents(ax.xaxis)
    ax.set(xlim=(-0.04, 1.04), xlabel="Probability of a link (bars: Monte Carlo error)")
    return ax


@style.of_result
def exported(result: Fit, *, regions: Regions = None, ax: Axes | None = None) -> Axes:
    """Cases sent to each region, given that the hidden source exists.

    Bars are 90% credible intervals.

    Parameters
    ----------
    result, regions, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.summary` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.exported(network_result)
    """
    style.required(result.p_hidden, "hidden source", result)
    ax = _banded(style.chosen_rows(result, regions), "exported", ax)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True))
    style.label_numbers(ax.xaxis)
    ax.set_xlabel("Cases received (bars: 90% credible interval)")
    return ax


@style.of_result
def discriminator(
    result: Fit, name: str = "chauvenet", *, regions: Regions = None, ax: Axes | None = None
) -> Axes:
    """A discriminator by region, with its 90% credible interval and its threshold.

    Parameters
    ----------
    name
        "ks", "chauvenet" or "chauvenet_density".
    result, regions, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.summary` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.discriminator(result, "ks")
    """
    if name not in DISCRIMINATORS:
        raise InputError(f"name must be one of {', '.join(DISCRIMINATORS)}; got {name!r}.")
    ax = _banded(style.chosen_rows(result, regions), name, ax)
    near, far = sorted(np.abs(ax.dataLim.intervalx))
    if np.isfinite(far) and far > 10 * max(near, 1):  # one outlier must not flatten the rest
        ax.set_xscale("symlog", linthresh=1, linscale=0.5)
        ax.autoscale(axis="x")
        low, high = ax.get_xlim()
        sizes = style.round_numbers(1, far)
        ax.set_xticks([tick for tick in (*-sizes[::-1], 0, *sizes) if low <= tick <= high])
        style.label_numbers(ax.xaxis)
    ax.set_xlabel(_DISCRIMINATOR_LABELS[name])
    return ax


@style.of_result
def origins(result: Fit, *, regions: Regions = None, ax: Axes | None = None) -> Axes:
    """Each region's cases by where the infection was caught.

    Parameters
    ----------
    result, regions, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.origins` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.origins(result, regions=["R1", "R2"])
    """
    table = style.required(result.origins(), "origins of the cases", result)
    table = table.loc[style.chosen_rows(result, regions).index]
    ax = style.rows(table.index, ax)
    start = np.zeros(len(table))
    for origin, (color, label) in ORIGIN_STYLES.items():
        if origin in table:
            shares = table[origin].fillna(0).to_numpy()
            bars = ax.barh(range(len(table)), shares, 0.8, start, color=color, label=label)
            texts = [f"{share:.0%}" if share >= 0.15 else "" for share in shares]
            ink = "white" if color in (BLUE, VERMILION) else INK
            ax.bar_label(bars, texts, label_type="center", color=ink, fontsize="small")
            start += shares
    style.label_percents(ax.xaxis)
    ax.set(xlim=(0, 1), xlabel="Share of the region’s cases")
    ax.spines["left"].set_visible(False)
    style.legend_above(ax, ncols=2 if "imported" in table else 3)
    return ax


@style.of_result
def causes(result: Fit, *, regions: Regions = None, ax: Axes | None = None) -> Axes:
    """The probability of each cause in each region.

    Parameters
    ----------
    result, regions, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.causes` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.causes(network_result)
    """
    table = style.required(weighed_causes(result), "competing causes", result)
    table = table.loc[style.chosen_rows(result, regions).index]
    ax, rows = style.rows(table.index, ax), range(len(table))
    for column, (cause, chances) in enumerate(table.items()):
        color = VERMILION if cause == "hidden_spreader" else BLUE
        ax.barh(rows, 0.92, 0.84, column, color="0.95")
        ax.barh(rows, 0.92 * chances, 0.84, column, color=color, alpha=0.55)
        for row, chance in enumerate(chances):
            ink, weight = (INK, "bold") if chance >= 0.5 else (style.GRAY, "normal")
            text = ax.text(column + 0.46, row, percent(chance, brief=True), color=ink, size="small")
            text.set(ha="center", va="center_baseline", weight=weight)
    labels = [_CAUSE_LABELS[cause] for cause in table]
    ax.set_xticks(np.arange(len(labels)) + 0.46, labels, size="small")
    ax.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
    ax.set_xlim(-0.02, len(labels) - 0.06)
    ax.spines[:].set_visible(False)
    return ax


@style.of_result
def links(result: Fit, *, regions: Regions = None, ax: Axes | None = None) -> Axes:
    """The probability of a link between each two regions.

    Parameters
    ----------
    result, regions, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.link_probabilities` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.links(network_result)
    """
    names = style.chosen_rows(result, regions).index
    ax = style.axes(ax, 6)
    table = style.required(result.link_probabilities(), "links", result).loc[names, names]
    image = ax.imshow(table.to_numpy(), cmap="Blues", vmin=0, vmax=1, interpolation="none")
    bar = ax.figure.colorbar(image, ax=ax, label="Probability of a link", location="top", aspect=30)
    style.label_percents(bar.ax.xaxis)
    for axis in (ax.xaxis, ax.yaxis):
        style.name_regions(axis, names)
    ax.tick_params(labelsize="medium" if len(names) <= 15 else "x-small")
    ax.tick_params(axis="x", rotation=90)
    ax.spines[:].set(visible=True, color=PALE)
    return ax


def _banded(summary: pd.DataFrame, column: str, ax: Axes | None) -> Axes:
    """A column with its band, and its threshold if it has one. Flags differ in shape too."""
    ax = style.rows(summary.index, ax)
    rows, flagged = np.arange(len(summary)), summary["flagged"].to_numpy()
    values, lower, upper = (summary[column + end].to_numpy() for end in ("", "_lower", "_upper"))
    for chosen, color, marker, label in (
        (flagged, VERMILION, "D", "flagged"),
        (~flagged, BLUE, "o", "not flagged"),
    ):
        if chosen.any():
            ax.hlines(rows[chosen], lower[chosen], upper[chosen], color=color, linewidth=2)
            ax.plot(values[chosen], rows[chosen], marker, color=color, markersize=5, label=label)
    limits = summary.get(f"{column}_threshold")
    if limits is not None and limits.notna().any():
        ax.plot(limits.to_numpy(), rows, "|", color=INK, markersize=11, label="threshold")
    ax.grid(axis="y", color="0.93")
    ax.set_axisbelow(True)
    style.legend_above(ax)
    return ax
