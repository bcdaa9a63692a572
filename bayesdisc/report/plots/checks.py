"""Plots that check the fit. The last four are drawn by ArviZ."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.stats import norm

from bayesdisc import compat
from bayesdisc.cases.notes import nearest
from bayesdisc.epidemic.generalized_poisson import draw_counts
from bayesdisc.errors import InputError
from bayesdisc.report.fit import Fit, irregular, noise_table, scalar_draws
from bayesdisc.report.numbers import number
from bayesdisc.report.plots import style
from bayesdisc.report.plots.style import BLUE, GRAY, INK, SKY, VERMILION

_CHAIN_COLORS = (BLUE, style.ORANGE, style.GREEN, style.PINK, SKY, VERMILION, INK)
_REACH = 6  # of the axis of standardized values
_WIDE_TRACE = 100
_REPLICATES = 20
_MOST_RESIDUALS = 2000


@style.of_result
def z_distribution(result: Fit, *, ax: Axes | None = None) -> Axes:
    """The median z-scores against the standard normal.

    Parameters
    ----------
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.time_series` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.z_distribution(result)
    """
    ax, edges = style.axes(ax), np.linspace(-_REACH, _REACH, 37)
    z = result.time_series()["z"].dropna().clip(-_REACH, _REACH)
    flagged = result.summary()["flagged"][z.index.get_level_values("region")].to_numpy()
    for values, color, look, label in (
        (z[~flagged], BLUE, {"fill": True, "alpha": 0.35}, "not flagged"),
        (z[flagged], VERMILION, {"linewidth": 1.5}, "flagged"),
    ):
        if len(values):
            heights = np.histogram(values, edges, density=True)[0]
            ax.stairs(heights, edges, color=color, label=label, **look)  # type: ignore[arg-type]
    grid = np.linspace(-_REACH, _REACH, 200)
    ax.plot(grid, norm.pdf(grid), "--", color=INK, linewidth=1, label="standard normal")
    ax.set(xlabel="z-score", ylabel="Density")
    style.legend_above(ax)
    return ax


@style.of_result
def noise(result: Fit, *, ax: Axes | None = None) -> Axes:
    """Each kind of noise, with its 90% credible interval beside its prior's range.

    Parameters
    ----------
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.parameters` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.noise(network_result)
    """
    table = style.required(noise_table(result), "fitted noise", result)
    ax, rows = style.axes(ax, style.height_of_rows(2 * len(table))), np.arange(len(table))
    for columns, shift, color, label in (
        (["prior", "prior_lower", "prior_upper"], -0.15, GRAY, "prior"),
        (["estimate", "lower", "upper"], 0.15, BLUE, "posterior"),
    ):
        middle, lower, upper = table[columns].to_numpy().T
        ax.hlines(rows + shift, lower, upper, color=color, linewidth=2)
        ax.plot(middle, rows + shift, "o", color=color, markersize=5, label=label)
    style.name_regions(ax.yaxis, table.index.str.replace("_", " "))
    ax.set(
        xscale="log", xlabel="Size, with its 90% credible interval", ylim=(len(table) - 0.4, -0.6)
    )
    ax.set_xticks(style.round_numbers(*ax.get_xlim()))
    ax.minorticks_off()
    style.label_numbers(ax.xaxis)
    style.legend_above(ax)
    return ax


@style.of_result
def trace(result: Fit, name: str, *, ax: Axes | None = None) -> Axes:
    """The draws of one scalar, chain by chain.

    Parameters
    ----------
    name
        A continuous variable of the posterior, such as "alpha".
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.idata` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.trace(network_result, "alpha")
    """
    ax = _chains("trace", result, name, ax)
    low, high = ax.dataLim.intervaly
    if low > 0 and high > _WIDE_TRACE * low:  # or a few large draws would flatten the rest
        ax.set(yscale="log", ylim=(low / 1.2, high * 1.2))
        style.label_numbers(ax.yaxis)
        ax.minorticks_off()
    return ax


@style.of_result
def rank(result: Fit, name: str, *, ax: Axes | None = None) -> Axes:
    """Each chain's ranks among the draws of one scalar.

    Parameters
    ----------
    name
        A continuous variable of the posterior, such as "alpha".
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.idata` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.rank(network_result, "alpha")
    """
    return _chains("rank", result, name, ax)


@style.of_result
def prior_posterior(result: Fit, name: str, *, ax: Axes | None = None) -> Axes:
    """A rate's prior against its posterior, on a log scale.

    Parameters
    ----------
    name
        A continuous variable of the posterior, such as "alpha".
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.idata` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.prior_posterior(network_result, "gamma")
    """
    posterior, prior = _named(result, name, "posterior"), _named(result, name, "prior")
    positive = bool((prior > 0).all() and (posterior > 0).all())
    if positive:
        prior, posterior = (each.copy(data=np.log10(each)) for each in (prior, posterior))
    ax = style.axes(ax, 2.6)
    compat.plot_prior_posterior(prior, posterior, ax, [GRAY, BLUE])
    if positive:
        ticks = style.round_numbers(*10.0 ** np.array(ax.get_xlim()))
        ax.set_xticks(np.log10(ticks), [number(tick) for tick in ticks])
    ax.set(yticks=[], ylim=(0, None))
    _finish(ax, name.replace("_", " "), {"prior": GRAY, "posterior": BLUE})
    return ax


@style.of_result
def predictive(result: Fit, *, ax: Axes | None = None) -> Axes:
    """The residuals of the counts, beside those of counts drawn from the same predictions.

    Parameters
    ----------
    result, ax
        See `bayesdisc.plots`.

    Returns
    -------
    matplotlib.axes.Axes
        With the numbers of `Result.time_series` drawn on it.

    Examples
    --------
    >>> ax = bd.plots.predictive(network_result)
    """
    table = result.time_series().dropna(subset="observed")
    table = table[~irregular(table) | irregular(table).all()]  # these are predicted apart
    table = table.iloc[:: -(-len(table) // _MOST_RESIDUALS)]
    mean, sd = table["predicted"].to_numpy(), table["predicted_sd"].to_numpy()
    rng = np.random.default_rng(0)
    means, sds = np.broadcast_arrays(mean, sd, np.empty((_REPLICATES, 1)))[:2]
    normal = result.cases.kind == "prevalence" or result.model == "paper"
    drawn = rng.normal(means, sds) if normal else draw_counts(means, sds**2, rng)
    observed, replicated = (
        np.clip((counts - mean) / sd, -_REACH, _REACH)
        for counts in (table["observed"].to_numpy(), drawn)
    )
    ax = style.axes(ax)
    compat.plot_predictive(observed, replicated, ax, [INK, SKY])
    ax.set(xlabel="(count − prediction) / standard deviation", ylabel="Share at or below")
    _finish(ax, "", {"observed": INK, "drawn from the model": SKY})
    return ax


def _chains(kind: str, result: Fit, name: str, ax: Axes | None) -> Axes:
    draws = _named(result, name, "posterior")
    ax = style.axes(ax, 2.4)
    compat.plot_chains(kind, draws, ax, np.resize(_CHAIN_COLORS, draws.sizes["chain"]).tolist())
    _finish(ax, f"{name.replace('_', ' ')}: {kind}", {})
    return ax


def _named(result: Fit, name: str, group: str) -> xr.DataArray:
    draws = scalar_draws(result, group)
    if name not in draws:
        offer = nearest(name, list(draws)) if draws else "It has none, or too few to plot."
        raise InputError(f"The {group} has no varying scalar named {name!r}. {offer}")
    return draws[name]


def _finish(ax: Axes, title: str, legend: dict[str, str]) -> None:
    """Undo ArviZ's own titles and sizes, which differ between its generations."""
    style.title(ax, title)
    ax.tick_params(labelsize="medium")
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize("medium")
    if legend:
        handles = [Line2D([], [], color=color, label=label) for label, color in legend.items()]
        style.legend_above(ax, handles=handles)
