"""The report's plots. Each takes its data and Matplotlib axes, and returns the axes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps, dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from scipy.stats import norm

from bayesdisc.cases.notes import shorten
from bayesdisc.compat import arviz_plot
from bayesdisc.discriminate.bands import NORMAL_REACH
from bayesdisc.report.wording import number

# Okabe and Ito's colors, which stay apart under color blindness.
BLUE, VERMILION, GRAY = "#0072B2", "#D55E00", "#777777"
_CHAIN_COLORS = (BLUE, "#E69F00", "#009E73", "#CC79A7", "#56B4E9", VERMILION, "#000000")
_LONGEST_LABEL = 22
_Z_REACH = 4


def plot_by_region(summary: pd.DataFrame, column: str, ax: Axes) -> Axes:
    """A column with its band, and its threshold if it has one. Flags differ in shape too."""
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
        ax.plot(limits.to_numpy(), rows, "k|", markersize=11, label="threshold")
    _name_regions(ax.yaxis, summary.index)
    ax.set_ylim(len(summary) - 0.4, -0.6)
    ax.grid(axis="y", color="0.92")
    _legend_above(ax)
    return ax


def plot_p_neighbor(summary: pd.DataFrame, threshold: float, ax: Axes) -> Axes:
    plot_by_region(summary.assign(p_neighbor_threshold=threshold), "p_neighbor", ax)
    ax.set(xlim=(-0.04, 1.04), xlabel="Probability of a link to the spreader")
    return ax


def plot_exported(summary: pd.DataFrame, ax: Axes) -> Axes:
    plot_by_region(summary, "exported", ax)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True))
    ax.xaxis.set_major_formatter(lambda value, _: number(value))
    ax.set_xlabel("Cases received from the spreader")
    return ax


def plot_discriminator(summary: pd.DataFrame, column: str, ax: Axes) -> Axes:
    """On a scale that compresses large values, so that one outlier does not flatten the rest."""
    plot_by_region(summary, column, ax)
    low, high = ax.dataLim.intervalx
    near, far = sorted([abs(low), abs(high)])
    if np.isfinite(far) and far > 10 * max(near, 1):
        ax.set_xscale("symlog", linthresh=1, linscale=0.5)
        ax.autoscale(axis="x")
        ax.xaxis.set_major_formatter(lambda value, _: number(value))
    ax.set_xlabel(f"{column} ({'high' if column == 'ks' else 'low'} is suspect)")
    return ax


def plot_hidden_prevalence(prevalence: pd.DataFrame, ax: Axes) -> Axes:
    times = prevalence.index.to_numpy()
    ax.fill_between(times, prevalence["lower"], prevalence["upper"], color=BLUE, alpha=0.2, lw=0)
    ax.plot(times, prevalence["median"], color=BLUE)
    ax.set_ylim(bottom=0)
    ax.set_ylabel("Infectious people in the spreader")
    ax.yaxis.set_major_formatter(lambda value, _: number(value))
    _label_times(ax, times)
    return ax


def plot_z_over_time(z: xr.DataArray, ax: Axes) -> Axes:
    """`z` has the dimensions time and region."""
    times = z["time"].to_numpy()
    mesh = ax.pcolormesh(
        times,
        np.arange(z.sizes["region"]),
        z.transpose("region", "time").to_numpy(),
        cmap=colormaps["RdBu_r"].with_extremes(bad="0.7"),
        vmin=-_Z_REACH,
        vmax=_Z_REACH,
        shading="nearest",
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label="z-score", location="top", extend="both", aspect=30)
    _name_regions(ax.yaxis, z["region"].to_numpy())
    ax.invert_yaxis()
    _label_times(ax, times)
    return ax


def plot_z_distribution(z: xr.DataArray, flagged: pd.Series, ax: Axes) -> Axes:
    edges = np.linspace(-6, 6, 37)
    for regions, color, style, label in (
        (flagged.index[~flagged], BLUE, {"histtype": "stepfilled", "alpha": 0.35}, "not flagged"),
        (flagged.index[flagged], VERMILION, {"histtype": "step", "linewidth": 1.5}, "flagged"),
    ):
        values = z.sel(region=list(regions)).to_numpy().ravel()
        values = np.clip(values[~np.isnan(values)], edges[0], edges[-1])
        if len(values):
            ax.hist(values, edges.tolist(), density=True, color=color, label=label, **style)  # type: ignore[arg-type]
    grid = np.linspace(edges[0], edges[-1], 200)
    ax.plot(grid, norm.pdf(grid), "k--", linewidth=1, label="standard normal")
    ax.set(xlabel="z-score", ylabel="Density")
    _legend_above(ax)
    return ax


def plot_links(probabilities: pd.DataFrame, ax: Axes) -> Axes:
    image = ax.imshow(probabilities.to_numpy(), cmap="Blues", vmin=0, vmax=1, interpolation="none")
    ax.figure.colorbar(image, ax=ax, label="Probability of a link", location="top", aspect=30)
    for axis in (ax.xaxis, ax.yaxis):
        _name_regions(axis, probabilities.index)
    ax.tick_params(labelsize=9 if len(probabilities) <= 15 else 7)
    ax.tick_params(axis="x", rotation=90)
    ax.spines[:].set_visible(True)
    return ax


def plot_rates(parameters: pd.DataFrame, ax: Axes) -> Axes:
    """Positive quantities beside their priors, on a log scale."""
    rows = np.arange(len(parameters))
    for middle, ends, shift, color, marker, label in (
        ("estimate", ("lower", "upper"), -0.15, BLUE, "o", "fitted"),
        ("prior", ("prior_lower", "prior_upper"), 0.15, GRAY, "s", "prior"),
    ):
        ax.hlines(rows + shift, parameters[ends[0]], parameters[ends[1]], color=color, linewidth=2)
        ax.plot(parameters[middle], rows + shift, marker, color=color, markersize=4, label=label)
    ax.set_yticks(rows, [name.replace("_", " ") for name in parameters.index])
    ax.set(xscale="log", ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
    _legend_above(ax)
    return ax


def plot_predictions(region: xr.Dataset, ax: Axes) -> Axes:
    """One region's `observed` counts, and the band of each as predicted one report ahead."""
    times, mean = region["time"].to_numpy(), region["predicted_mean"].to_numpy()
    reach = NORMAL_REACH * np.sqrt(region["predicted_variance"].to_numpy())
    ax.vlines(times, np.maximum(mean - reach, 0), mean + reach, color=BLUE, alpha=0.4, linewidth=3)
    ax.plot(times, region["observed"].to_numpy(), "k.", markersize=3)
    ax.set_title(_abridge(region["region"].item(), 45), parse_math=False)
    ax.yaxis.set_major_formatter(lambda value, _: number(value))
    _label_times(ax, times)
    return ax


def plot_chains(draws: xr.DataArray, kind: str, ax: Axes) -> Axes:
    """ArviZ's "trace" or "rank" plot of one scalar."""
    colors = np.resize(_CHAIN_COLORS, draws.sizes["chain"]).tolist()
    arviz_plot(kind, draws, ax, colors)
    ax.set_title(f"{_abridge(str(draws.name), 35)}: {kind}", fontsize=10, parse_math=False)
    ax.tick_params(labelsize=9)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(9)
    return ax


def _name_regions(axis: Axis, regions: Iterable[str]) -> None:
    labels = [_abridge(region, _LONGEST_LABEL) for region in regions]
    axis.set_ticks(range(len(labels)), labels, parse_math=False)


def _abridge(name: str, most: int) -> str:
    """Keep both ends, because long names often differ only at one."""
    name = shorten(name, len(name))  # SVG cannot hold control characters
    return name if len(name) <= most else f"{name[: most - 10]}…{name[-9:]}"


def _label_times(ax: Axes, times: np.ndarray) -> None:
    if times.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=6)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        ax.set_xlabel("Day")


def _legend_above(ax: Axes) -> None:
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        borderpad=0,
        handletextpad=0.3,
        columnspacing=0.8,
    )
