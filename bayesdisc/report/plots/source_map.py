"""A map of where the source may be, over the cases that were reported."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from bayesdisc.cases.table import Floats
from bayesdisc.errors import InputError
from bayesdisc.report.numbers import percent
from bayesdisc.report.plots.base_map import draw_base_map
from bayesdisc.report.plots.map_labels import label_points
from bayesdisc.report.plots.style import BLUE, VERMILION, abridged

_SOURCE = {"marker": "o", "mfc": to_rgba("#F0975A", 0.88), "mec": VERMILION, "mew": 1}
_CASES = {"marker": "o", "mfc": to_rgba("#2B8AC0", 0.88), "mec": "white", "mew": 0.4}
_ZERO = {"marker": "o", "mfc": "white", "mec": BLUE, "mew": 0.55}
_NO_DATA = {"marker": "x", "mec": "#4A5360", "mew": 0.7}

# Diameters in points, on a map 9 inches wide.
_CERTAIN, _MOST_CASES, _FEWEST_CASES = 36, 20, 3.6
_LEAST_SHOWN, _LEAST_LABELLED, _MOST_LABELS = 0.005, 0.02, 5
_MOST_VECTOR_MARKS = 600
_LEGEND_HEIGHT, _LEGENDS_WIDTH = 52, 480  # points


def draw_map(table: pd.DataFrame, ax: Axes) -> Axes:
    """Map each place's probability of being the source, and its reported cases.

    Parameters
    ----------

        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        `ax`.

    Examples
    --------
    >>> figure = Figure(figsize=(9, 4.6), layout="constrained")  # doctest: +SKIP
    >>> draw_map(table, figure.subplots())  # doctest: +SKIP
    """
    positions = table.reindex(columns=["longitude", "latitude"]).to_numpy(float)
    if not len(table) or not np.isfinite(positions).all():
        raise InputError("A map needs coordinates. Give every place a latitude and a longitude.")
    width, height = _room(ax)
    stacked = width < _LEGENDS_WIDTH
    aspect = width / max(height - _LEGEND_HEIGHT * (1 + stacked), height / 2)
    points = draw_base_map(ax, positions, aspect)

    scale = min(1.0, np.sqrt(width / 640))
    crowding = np.clip((200 / len(table)) ** 0.25, 0.5, 1.6) * scale
    p_source = np.nan_to_num(table["p_source"].to_numpy(float))
    has_data = table["has_data"].to_numpy(bool)
    reported = np.where(has_data, np.nan_to_num(table["reported"].to_numpy(float)), 0).clip(0)
    most = max(reported.max(), 10)

    def source_size(probability: Any) -> Any:
        return _CERTAIN * scale * np.sqrt(probability)

    def cases_size(cases: Any) -> Any:
        largest = _MOST_CASES * min(scale, crowding)
        return np.maximum(largest * np.sqrt(cases / most), _FEWEST_CASES * crowding)

    dot = np.full(len(table), 2.8 * crowding)
    marks = [
        (_ZERO, has_data & (reported == 0), dot),
        (_CASES, reported > 0, cases_size(reported)),
        (_SOURCE, p_source >= _LEAST_SHOWN, source_size(p_source)),
        (_NO_DATA, ~has_data, dot),
    ]
    for style, shown, sizes in marks:
        _draw_marks(ax, points[shown], sizes[shown], style, len(table) > _MOST_VECTOR_MARKS)

    chances = [(_SOURCE, source_size(p), f"{p:.0%}") for p in (0.1, 0.5)]
    top = 10 ** np.floor(np.log10(most))
    top *= max(step for step in (1, 2, 5) if step * top <= most)
    counts = [(_NO_DATA, 4, "No data"), (_ZERO, 4, "None")]
    counts += [(_CASES, cases_size(n), f"{n:,.0f}") for n in (top / 10, top)]
    _legend(ax, "Probability of being the source", chances, "left", 0)
    _legend(ax, "Reported cases", counts, *(("left", _LEGEND_HEIGHT) if stacked else ("right", 0)))

    radii = np.max([np.where(shown, sizes, 0) for _, shown, sizes in marks], axis=0) / 2
    likeliest = np.argsort(-p_source, kind="stable")[:_MOST_LABELS]
    likeliest = likeliest[p_source[likeliest] >= _LEAST_LABELLED]
    names = abridged(map(str, table.index[likeliest]))
    labels = {
        at: f"{name} {percent(p_source[at], brief=True)}"
        for at, name in zip(likeliest, names, strict=True)
    }
    label_points(ax, labels, points, radii)
    return ax


def _room(ax: Axes) -> Floats:
    """The width and height, in points, that the axes will have once they are laid out."""
    box, grid = ax.get_position(original=True), ax.get_gridspec()
    alone = grid is not None and grid.get_geometry() == (1, 1)
    share = 1 if alone and ax.figure.get_layout_engine() else box.size
    return np.array(ax.figure.bbox.size) * share * 72 / ax.figure.dpi


def _draw_marks(ax: Axes, points: Floats, sizes: Floats, style: dict, rasterized: bool) -> None:
    """Marks of one size share their outline in an SVG, as those of a scatter plot do not."""
    sizes = np.round(sizes * 4) / 4
    for size in np.unique(sizes):
        line = Line2D(*points[sizes == size].T, linestyle="", markersize=size, **style)
        # A smaller mark lies on top, so that none is hidden.
        line.set(zorder=2 + 1 / (1 + size), rasterized=rasterized, clip_on=False, in_layout=False)
        ax.add_artist(line)


def _legend(ax: Axes, title: str, entries: list[Any], side: str, drop: float) -> None:
    handles = [Line2D([], [], linestyle="", markersize=size, **style) for style, size, _ in entries]
    legend = Legend(
        ax,
        handles,
        [label for *_, label in entries],
        title=title,
        loc="upper right" if side == "right" else "upper left",
        bbox_to_anchor=(side == "right", 0),
        bbox_transform=offset_copy(ax.transAxes, ax.figure, y=-drop, units="points"),  # type: ignore[arg-type]
        ncols=len(entries),
        alignment="left",
        frameon=False,
        fontsize="small",
        title_fontproperties={"size": "small", "weight": "bold"},
        handlelength=max(size for _, size, _ in entries) / 8,
        handletextpad=0.4,
        columnspacing=1.2,
        labelspacing=1.3,
        borderpad=1.1,  # room for the largest circle
        borderaxespad=0,
    )
    ax.add_artist(legend).set_clip_on(False)
