"""Plots of what follows from the source."""

import numpy as np
from matplotlib.axes import Axes

from bayesdisc.report.fit import Fit
from bayesdisc.report.follow_up import WEEK, short_of_cases
from bayesdisc.report.plots import style
from bayesdisc.report.plots.style import BLUE, INK, VERMILION, Regions

_MOST_ROWS = 12


@style.of_result
def source_size(result: Fit, place: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot the source's cases so far beside its reports, or its exports where no size is known.

    Parameters
    ----------
    result : Result
        A fit with `places`. The table is `Result.source_size`.
    place : str, optional
        A likely source; by default the likeliest.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = bd.plots.source_size(result)
    """
    table = style.required(result.source_size(place), "places", result)
    name = "size" if table["size"].notna().any() else "exported"
    ax, times = style.axes(ax), table.index.to_numpy()
    ends = table[f"{name}_lower"].to_numpy(), table[f"{name}_upper"].to_numpy()
    ax.fill_between(times, *ends, color=VERMILION, alpha=0.18, lw=0, label="90% credible interval")
    ax.plot(times, table[name].to_numpy(), ".-", color=VERMILION, lw=2, label="median")
    if name == "size" and table["reported"].notna().any():
        ax.plot(times, table["reported"].to_numpy(), ".--", color=INK, lw=1, label="reported")
    what = "Cases so far" if name == "size" else "Cases exported so far"
    ax.set_ylabel(f"{what}\n{style.abridged([str(table.columns.name)])[0]}", parse_math=False)
    ax.set_ylim(bottom=0)
    style.label_numbers(ax.yaxis)
    style.label_times(ax, times)
    style.legend_above(ax)
    return ax


@style.of_result
def missing_cases(result: Fit, *, regions: Regions = None, ax: Axes | None = None) -> Axes:
    """Plot each region's reported cases beside those that its links imply.

    Parameters
    ----------
    result : Result
        A fit with `places`. The table is `Result.summary`.
    regions : list of str, optional
        By default the twelve that are likeliest to report too few.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = bd.plots.missing_cases(result)
    """
    style.required(result.sources(), "places", result)
    table = short_of_cases(result.summary())
    table = table.head(_MOST_ROWS) if regions is None else style.chosen_rows(result, regions)
    ax, rows = style.rows(table.index, ax), np.arange(len(table))
    ax.hlines(rows, table["expected_lower"], table["expected_upper"], color=BLUE, lw=2)
    ax.plot(table["expected"].to_numpy(), rows, "o", color=BLUE, ms=5, label="implied, with 90%")
    ax.plot(table["cases"].to_numpy(), rows, "D", color=INK, ms=4, label="reported", clip_on=False)
    top = 1.3 * max(table["expected_upper"].max(), table["cases"].max(), 3)
    ax.set_xscale("symlog", linthresh=1, linscale=0.5)
    ax.set(xlim=(-0.2, top), xticks=[0, *style.round_numbers(1, top)], xlabel="Cases")
    ax.minorticks_off()
    style.label_numbers(ax.xaxis)
    style.legend_above(ax)
    return ax


@style.of_result
def next_arrivals(result: Fit, days: float = WEEK, *, ax: Axes | None = None) -> Axes:
    """Plot the twelve regions that are likeliest to report a first case soon.

    Parameters
    ----------
    result : Result
        A fit with `places`. The table is `Result.next_arrivals`.
    days : float
        How far to look beyond the last report.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = bd.plots.next_arrivals(result, days=14)
    """
    table = style.required(result.next_arrivals(days), "places", result).head(_MOST_ROWS)
    ax = style.rows(table.index, ax)
    ax.barh(range(len(table)), table["p_arrival"].to_numpy(), 0.7, color=BLUE)
    style.label_percents(ax.xaxis)
    ax.set(xlim=(0, 1), xlabel=f"Probability of a first case within {days:g} days")
    return ax


@style.of_result
def origins_so_far(result: Fit, *, ax: Axes | None = None) -> Axes:
    """Plot the share of all the cases so far that came straight from the source.

    Parameters
    ----------
    result : Result
        A fit with `places`. The table is `Result.origins_so_far`.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = bd.plots.origins_so_far(result)
    """
    table = style.required(result.origins_so_far(), "places", result)
    ax, times = style.axes(ax), table.index.to_numpy()
    for origin, color, label in (("local", BLUE, "local"), ("from_source", VERMILION, "source")):
        ends = table[f"{origin}_lower"].to_numpy(), table[f"{origin}_upper"].to_numpy()
        ax.fill_between(times, *ends, color=color, alpha=0.16, lw=0)
        ax.plot(times, table[origin].to_numpy(), ".-", color=color, lw=2, label=label)
    style.label_percents(ax.yaxis)
    ax.set(ylim=(0, 1), ylabel="Share of the cases so far")
    style.label_times(ax, times)
    style.legend_above(ax)
    return ax
