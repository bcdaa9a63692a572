"""Plots of a `Timeline`: each probability against the date of its fit."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdisc.errors import InputError
from bayesdisc.report.numbers import LIKELY
from bayesdisc.report.plots import style
from bayesdisc.report.plots.style import INK, VERMILION, Regions
from bayesdisc.report.timeline import Timeline

_PLACE_COLORS = VERMILION, style.BLUE, style.GREEN, style.PINK


def p_hidden_by_date(timeline: Timeline, *, ax: Axes | None = None) -> Axes:
    """`p_hidden` at each date, from the counts up to that date.

    The marks say which fits had warnings, and the bars are Monte Carlo error.

    Parameters
    ----------
    timeline, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Timeline.table` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.p_hidden_by_date(timeline)
    """
    table = _with_probabilities(timeline).table
    ax, times, p = style.axes(ax), table.index.to_numpy(), table["p_hidden"].to_numpy()
    ends = table["p_hidden_lower"].to_numpy(), table["p_hidden_upper"].to_numpy()
    ax.fill_between(times, *ends, color=VERMILION, alpha=0.18, linewidth=0)
    ax.plot(times, p, color=VERMILION, linewidth=2)
    converged, warned = table["converged"].to_numpy(), table["warnings"].map(bool).to_numpy()
    for chosen, marker, edge, face, label in (
        (converged & ~warned, "o", VERMILION, VERMILION, "no warning"),
        (converged & warned, "o", VERMILION, "white", "warnings"),
        (~converged & ~np.isnan(p), "x", INK, INK, "not converged"),
    ):
        if chosen.any():
            ax.plot(times[chosen], p[chosen], marker, color=edge, mfc=face, ms=5, label=label)
    ax.axhline(LIKELY, color=INK, linestyle="--", linewidth=1, label="alarm")
    ax.set(ylim=(-0.04, 1.04), ylabel="Probability of a hidden source")
    style.label_percents(ax.yaxis)
    style.label_times(ax, times)
    style.legend_above(ax, ncols=4)
    return ax


def p_neighbor_by_date(
    timeline: Timeline, *, regions: Regions = None, ax: Axes | None = None
) -> Axes:
    """Each region's `p_neighbor` at each date. Gray is a region that was not in that fit.

    Parameters
    ----------
    regions
        The regions to show; by default, the 30 with the highest mean.
    timeline, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Timeline.p_neighbor` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.p_neighbor_by_date(timeline)
    """
    table = _with_probabilities(timeline).p_neighbor
    order = table.dropna(axis=1, how="all").fillna(0).mean().sort_values(ascending=False).index
    names = style.chosen(order if regions is None else table.columns, regions)
    ax, times = style.axes(ax, style.height_of_rows(len(names)) + 0.6), table.index.to_numpy()
    mesh = ax.pcolormesh(
        style.cell_edges(times),
        np.arange(len(names) + 1) - 0.5,
        table[names].to_numpy().T,
        cmap=colormaps["Oranges"].with_extremes(bad="0.8"),
        vmin=0,
        vmax=1,
    )
    bar = ax.figure.colorbar(
        mesh, ax=ax, label="Probability of a link to the hidden source", location="top", aspect=40
    )
    style.label_percents(bar.ax.xaxis)
    _mark_flags(ax, timeline.table, names)
    style.name_regions(ax.yaxis, names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    style.label_times(ax, times)
    return ax


def p_source_by_date(timeline: Timeline, *, ax: Axes | None = None) -> Axes:
    """The likeliest places' probabilities at each date, from the counts up to that date.

    Parameters
    ----------
    timeline, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Timeline.p_source` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.p_source_by_date(bd.replay(cases, places=places, first=29))
    """
    table = _with_probabilities(timeline).p_source
    if table is None:
        raise InputError("This timeline weighs no places. Replay with places.")
    ax, times = style.axes(ax), table.index.to_numpy()
    leading = table.mean().nlargest(len(_PLACE_COLORS)).index
    for place, label, color in zip(
        leading, style.abridged(leading, 16), _PLACE_COLORS, strict=False
    ):
        ax.plot(times, table[place].to_numpy(), "o-", color=color, ms=3, label=f" {label}")
    ax.set(ylim=(-0.04, 1.04), ylabel="Probability of the source")
    style.label_percents(ax.yaxis)
    style.label_times(ax, times)
    style.legend_above(ax, ncols=4)
    return ax


def timeline_figure(timeline: Timeline) -> Figure:
    """`p_hidden` above, and below it the places if there are any, or else the regions."""
    shown = min(timeline.p_neighbor.notna().any().sum(), style.MOST_REGIONS)
    heights = [2.2, 0.4 + 0.22 * shown if timeline.p_source is None else 2.2]
    figure = Figure(figsize=(7.5, sum(heights) + 1.4), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=heights)
    p_hidden_by_date(timeline, ax=above).set_xlabel("")
    (p_neighbor_by_date if timeline.p_source is None else p_source_by_date)(timeline, ax=below)
    return figure


def _mark_flags(ax: Axes, table: pd.DataFrame, names: pd.Index) -> None:
    flagged = np.array([names.isin(each) for each in table["flagged"]])
    converged = table["converged"].to_numpy()[:, None]
    for cells, marker, label in (
        (flagged & converged, "D", "flagged"),
        (flagged & ~converged, "X", "flagged, not converged"),
    ):
        if cells.any():
            at, rows = np.nonzero(cells)
            times, size = table.index.to_numpy()[at], 5 if marker == "D" else 7
            ax.plot(times, rows, marker, ms=size, mfc="white", mec=INK, mew=0.6, label=label)
    if flagged.any():
        style.legend_above(ax)


def _with_probabilities(timeline: Timeline) -> Timeline:
    if not isinstance(timeline, Timeline):
        raise InputError(f"timeline must be what replay returned; got a {type(timeline).__name__}.")
    if timeline.table["p_hidden"].isna().all():
        raise InputError("The paper's model gives no probabilities. Replay with the default model.")
    return timeline
