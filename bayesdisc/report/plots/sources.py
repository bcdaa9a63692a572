"""Plots of a fit that weighs places on a map."""

import numpy as np
from matplotlib.axes import Axes

from bayesdisc.cases.names import find_names
from bayesdisc.errors import InputError
from bayesdisc.report.fit import Fit
from bayesdisc.report.numbers import percent
from bayesdisc.report.plots import style
from bayesdisc.report.plots.map_labels import label_points
from bayesdisc.report.plots.source_map import draw_map
from bayesdisc.report.plots.style import BLUE, GRAY

_LABELLED = 5
_LEAST_EXPECTED = 0.03  # the axis starts here; such regions all report none


@style.of_result
def source_map(result: Fit, *, ax: Axes | None = None) -> Axes:
    """Each place's probability of being the source, on a map of the cases.

    Parameters
    ----------
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.sources` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.source_map(result)
    """
    table = style.required(result.sources(), "places", result)
    return draw_map(table, style.axes(ax, 4.6, width=9))


@style.of_result
def fingerprint(result: Fit, source: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Each region's cases against those that its links to a source imply.

    Parameters
    ----------
    source
        A column of the table; by default, the likeliest source.
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.fingerprint` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.fingerprint(result)
    """
    table = style.required(result.fingerprint(), "places", result)
    candidates = list(table.columns[1:])
    if not isinstance(source, str | None):
        raise InputError(f"source must be the name of one place; got {source!r}.")
    at = 0 if source is None else find_names(source, candidates, missing="No fingerprint for")[0]
    table = table.iloc[:, [0, at + 1]].dropna()
    reported, expected = table.to_numpy().T
    expected = np.maximum(expected, _LEAST_EXPECTED)

    ax, top = style.axes(ax, 3.8), 2 * max(reported.max(), expected.max(), 5)
    line = np.geomspace(_LEAST_EXPECTED, top, 100)
    ax.plot(line, line, color=GRAY, linewidth=1, linestyle="--")
    some = reported > 0
    ax.plot(expected[some], reported[some], "o", color=BLUE, ms=4.5, alpha=0.8, mew=0)
    ax.plot(expected[~some], reported[~some], "o", mfc="none", mec=BLUE, ms=4, mew=0.6, alpha=0.7)
    ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.set(xlim=(0.7 * _LEAST_EXPECTED, top), ylim=(-0.4, top))
    ax.set(xlabel="Cases that the links imply", ylabel="Cases reported")
    ax.set_xticks(style.round_numbers(0.1, top))
    ax.set_yticks([0, *style.round_numbers(1, top)])
    ax.minorticks_off()
    for axis in (ax.xaxis, ax.yaxis):
        style.label_numbers(axis)
    sources = style.required(result.sources(), "places", result)
    chance = sources["p_source"].get(candidates[at], result.p_elsewhere)
    style.title(ax, f"{style.abridged([candidates[at]], 36)[0]}: {percent(chance)}")

    # The largest regions, and those farthest from the line, carry most of the evidence.
    surprise = np.abs(np.log((reported + 1) / (expected + 1)))
    order = dict.fromkeys([*np.argsort(-reported)[:3], *np.argsort(-surprise)])
    shown = list(order)[:_LABELLED]
    labels = dict(zip(shown, style.abridged(table.index[shown], 16), strict=True))
    label_points(ax, labels, np.column_stack([expected, reported]), np.full(len(table), 2.5))
    return ax
