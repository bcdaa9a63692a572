"""What the plots share: colors, axes, labels and the choice of regions."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.transforms import Bbox

from bayesdisc.cases.names import find_names
from bayesdisc.cases.notes import shorten
from bayesdisc.errors import InputError
from bayesdisc.report.fit import Fit
from bayesdisc.report.numbers import number

# Okabe and Ito's colors, which stay apart under color blindness. Vermilion is the hidden source's.
BLUE, VERMILION, SKY = "#0072B2", "#D55E00", "#56B4E9"
ORANGE, GREEN, PINK = "#E69F00", "#009E73", "#CC79A7"
INK, GRAY, PALE, _RUST = "#1C2530", "#6B7480", "#CFD6DE", "#8F2A00"
MOST_REGIONS = 30  # more rows would not fit a printed page

Regions = str | Iterable[str] | None
_Table = TypeVar("_Table")
_Plot = TypeVar("_Plot", bound=Callable[..., Axes])
_LONGEST_LABEL = 24


def of_result(plot: _Plot) -> _Plot:
    """Refuse what is not a result, and mark the picture of one that has not converged."""

    @wraps(plot)
    def checked(result: Fit, *arguments: Any, **options: Any) -> Axes:
        if not hasattr(result, "time_series"):
            raise InputError(
                f"result must be what discover returned; got a {type(result).__name__}."
            )
        ax = plot(result, *arguments, **options)
        if not result.converged:
            _mark_unconverged(ax)
        return ax

    return cast(_Plot, checked)


def axes(ax: Axes | None, height: float = 3.2, width: float = 6.4) -> Axes:
    """The axes given, or those of a new figure so many inches high."""
    if ax is None:
        from matplotlib import pyplot  # a report must not start a window system

        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes; got a {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GRAY)
    ax.tick_params(color=GRAY)
    return ax


def height_of_rows(count: int) -> float:
    return 1.0 + 0.22 * count


def rows(regions: pd.Index, ax: Axes | None) -> Axes:
    """Axes with a row for each region, the first at the top."""
    ax = axes(ax, height_of_rows(len(regions)))
    name_regions(ax.yaxis, regions)
    ax.set_ylim(len(regions) - 0.4, -0.6)
    return ax


def chosen_rows(result: Fit, regions: Regions) -> pd.DataFrame:
    """The summary's rows for these regions, or for the most suspect."""
    summary = result.summary()
    return summary.loc[chosen(summary.index, regions)]


def chosen(names: pd.Index, regions: Regions) -> pd.Index:
    """These regions, or the first of the names."""
    if regions is None:
        return names[:MOST_REGIONS]
    found = find_names(regions, list(names), missing="The result has no region")
    if not found:
        raise InputError("regions is empty. Name at least one, or leave it out.")
    return names[list(dict.fromkeys(found))]


def required(table: _Table | None, what: str, result: Fit) -> _Table:
    if table is None:
        remedy = "with places" if what == "places" else "with the default model, and no places"
        raise InputError(
            f"This result of model {result.model!r} holds no {what}. Fit the counts again {remedy}."
        )
    return table


def _mark_unconverged(ax: Axes) -> None:
    """A picture gets copied without the words around it."""

    def labels(renderer: Any) -> Bbox:
        found = ax.xaxis.get_tightbbox(renderer) if ax.axison else None
        return found if found is not None and found.y0 < ax.bbox.y0 else ax.bbox

    ax.annotate(
        "NOT CONVERGED",
        (1, 0),
        (0, -3),
        xycoords=(ax, labels),
        textcoords="offset points",
        ha="right",
        va="top",
        color=_RUST,
        size="x-small",
        weight="bold",
    )


def name_regions(axis: Axis, regions: Iterable[str]) -> None:
    labels = abridged(regions)
    axis.set_ticks(range(len(labels)), labels, parse_math=False)
    axis.set_tick_params(length=0)


def abridged(names: Iterable[str], most: int = _LONGEST_LABEL) -> list[str]:
    """Short labels. Where two would be alike, each shows the part in which they differ."""
    whole = [shorten(name, len(name)) for name in names]  # SVG cannot hold control characters
    opening = _shared_opening([name for name in whole if len(name) > most])
    whole = [f"…{name[len(opening) :]}" if opening and len(name) > most else name for name in whole]
    labels = [_keeping_ends(name, most) for name in whole]
    for label in {label for label in labels if labels.count(label) > 1}:
        alike = [at for at, other in enumerate(labels) if other == label]
        shared = _first_difference([whole[at] for at in alike])
        start = whole[alike[0]].rfind(" ", 0, shared) + 1 or shared
        for at in alike:
            labels[at] = _keeping_ends("…" + whole[at][start:], most)
    return labels


def _shared_opening(names: list[str]) -> str:
    """The words, such as "Health district of", that would fill every label and tell none apart."""
    return names[0][: names[0].rfind(" ", 0, _first_difference(names)) + 1] if names else ""


def _first_difference(names: list[str]) -> int:
    letters = zip(*names, strict=False)
    return next((at for at, each in enumerate(letters) if len(set(each)) > 1), 0)


def _keeping_ends(name: str, most: int) -> str:
    """Long names often differ only at one end."""
    tail = most // 2
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"


def title(ax: Axes, text: str) -> None:
    ax.set_title("")
    ax.set_title(abridged([text], 48)[0], loc="left", fontsize="medium", parse_math=False)


def label_times(ax: Axes, times: np.ndarray) -> None:
    if times.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=6)
        ax.xaxis.set_major_locator(locator)
        days = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
        firsts = ["", "%Y", *["%d %b"] * 4]
        years = ["", "", *["%Y"] * 4]
        formatter = dates.ConciseDateFormatter(locator, None, days, years, firsts)
        ax.xaxis.set_major_formatter(formatter)
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel("Day")


def cell_edges(times: np.ndarray) -> np.ndarray:
    """Halfway between the times, and half a day beyond the ends."""
    dated = times.dtype.kind == "M"
    times = times.astype("datetime64[s]" if dated else float)
    half_day = np.timedelta64(12, "h") if dated else 0.5
    return np.hstack([times[0] - half_day, times[:-1] + np.diff(times) / 2, times[-1] + half_day])


def label_numbers(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: number(value))


def round_numbers(low: float, high: float) -> np.ndarray:
    """Ticks for a logarithmic axis, few enough to label."""
    first, last = np.log10([low, high])
    span = last - first
    steps = (
        [1]
        if span > 2.5
        else [1, 3]
        if span > 1.6
        else [1, 2, 5]
        if span > 1
        else [1, 1.5, 2, 3, 5, 7]
    )
    decades = np.arange(np.floor(first), last + 1, 1 + span // 7)
    ticks = np.outer(10.0**decades, steps).ravel()
    return ticks[(low <= ticks) & (ticks <= high)]


def label_percents(axis: Axis) -> None:
    axis.set_ticks([0, 0.25, 0.5, 0.75, 1])
    axis.set_major_formatter(ticker.PercentFormatter(1))


def legend_above(ax: Axes, **options: Any) -> None:
    spacing = {"borderpad": 0, "handletextpad": 0.4, "columnspacing": 1, "handlelength": 1.4}
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3, "borderaxespad": 0.3}
    chosen: dict[str, Any] = spacing | place | options
    legend = ax.legend(frameon=False, fontsize="small", **chosen)
    for text in legend.get_texts():
        text.set_parse_math(False)
