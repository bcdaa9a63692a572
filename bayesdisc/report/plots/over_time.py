"""Plots against time."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from bayesdisc.report.fit import Fit, irregular
from bayesdisc.report.plots import style
from bayesdisc.report.plots.by_region import ORIGIN_STYLES
from bayesdisc.report.plots.style import BLUE, INK, VERMILION, Regions

_Z_REACH = 4


@style.of_result
def hidden_prevalence(result: Fit, *, ax: Axes | None = None) -> Axes:
    """The hidden outbreak's curve, given that it exists, with its 90% credible interval.

    Parameters
    ----------
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.hidden_prevalence` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.hidden_prevalence(network_result)
    """
    table = style.required(result.hidden_prevalence(), "hidden source", result)
    ax = _band(table, VERMILION, ax)
    ax.set_ylabel("Infectious people")
    return ax


@style.of_result
def transmission(result: Fit, *, ax: Axes | None = None) -> Axes:
    """The transmission rate that the regions share, over time, against the recovery rate.

    Parameters
    ----------
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.transmission` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.transmission(network_result)
    """
    table = style.required(result.transmission(), "transmission over time", result)
    ax = _band(table, BLUE, ax)
    recovery = result.parameters()["estimate"]["beta"]
    ax.axhline(recovery, color=INK, linestyle="--", linewidth=1, label="recovery")
    ax.set(ylabel="Infections a day per case", ylim=(0, 1.1 * max(table["upper"].max(), recovery)))
    style.legend_above(ax)
    return ax


@style.of_result
def predictions(result: Fit, region: str, *, ax: Axes | None = None) -> Axes:
    """A region's counts, each with its 90% prediction interval from the earlier reports.

    A cross marks a count that was probably held back, or part of a batch.

    Parameters
    ----------
    region
        Its name.
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.time_series` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.predictions(result, "R1")
    """
    table, ax = _one_region(result, region, ax)
    times = table.index.to_numpy()
    width = float(np.clip(200 / len(times), 1, 6))
    ax.vlines(times, table["predicted_lower"], table["predicted_upper"], style.SKY, lw=width)
    ax.plot(times, table["observed"].to_numpy(), ".", color=INK, markersize=3)
    if (odd := irregular(table)).any():
        ax.plot(times[odd], table["observed"][odd], "x", color=INK, markersize=4, mew=0.8)
    return ax


@style.of_result
def origins_over_time(result: Fit, region: str, *, ax: Axes | None = None) -> Axes:
    """A region's counts by where the infection was caught.

    Parameters
    ----------
    region
        Its name.
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.time_series` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.origins_over_time(network_result, "R1")
    """
    style.required(result.origins(), "origins of the cases", result)
    table, ax = _one_region(result, region, ax)
    table = table.dropna(subset="observed")
    names = [origin for origin in ORIGIN_STYLES if origin in table]
    colors, labels = zip(*(ORIGIN_STYLES[origin] for origin in names), strict=True)
    layers = table[names].to_numpy().T
    ax.stackplot(table.index.to_numpy(), layers, colors=colors, labels=labels, linewidth=0)
    ax.margins(x=0)
    # On white, since a curve that starts high runs under it.
    ax.legend(loc="upper left", edgecolor="none", fontsize="small", reverse=True, handlelength=1)
    ax.set_ylim(0, 1.15 * layers.sum(axis=0).max(initial=1))
    return ax


@style.of_result
def z_over_time(result: Fit, *, regions: Regions = None, ax: Axes | None = None) -> Axes:
    """The median z-scores by region and time.

    Parameters
    ----------
    result, regions, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.time_series` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.z_over_time(result)
    """
    names = style.chosen_rows(result, regions).index
    z = result.time_series()["z"].unstack("time").loc[names]
    ax, times = style.axes(ax, style.height_of_rows(len(names)) + 0.5), z.columns.to_numpy()
    mesh = ax.pcolormesh(
        times,
        np.arange(len(names)),
        z.to_numpy(),
        cmap=colormaps["RdBu_r"].with_extremes(bad="0.7"),
        vmin=-_Z_REACH,
        vmax=_Z_REACH,
        shading="nearest",
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label="z-score", location="top", extend="both", aspect=30)
    style.name_regions(ax.yaxis, names)
    ax.invert_yaxis()
    style.label_times(ax, times)
    return ax


def _band(table: pd.DataFrame, color: str, ax: Axes | None) -> Axes:
    ax, times = style.axes(ax), table.index.to_numpy()
    ends = table["lower"].to_numpy(), table["upper"].to_numpy()
    ax.fill_between(
        times, *ends, color=color, alpha=0.18, linewidth=0, label="90% credible interval"
    )
    ax.plot(times, table["median"].to_numpy(), color=color, linewidth=2, label="median")
    ax.set_ylim(bottom=0)
    ax.margins(x=0)
    style.label_numbers(ax.yaxis)
    style.label_times(ax, times)
    style.legend_above(ax)
    return ax


def _one_region(result: Fit, region: str, ax: Axes | None) -> tuple[pd.DataFrame, Axes]:
    name = style.chosen_rows(result, [region]).index[0]
    table, ax = result.time_series().loc[name], style.axes(ax, 2.8)
    style.title(ax, name)
    style.label_numbers(ax.yaxis)
    style.label_times(ax, table.index.to_numpy())
    return table, ax
