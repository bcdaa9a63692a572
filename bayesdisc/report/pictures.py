"""The plots of a fit, each as an SVG image that a page can embed."""

import base64
import io
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.style
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdisc.discriminate.thresholds import DISCRIMINATORS
from bayesdisc.report import plots
from bayesdisc.report.fit import Fit

MOST_REGIONS = 30  # more rows would not fit a printed page

_MOST_PREDICTED = 4
_MOST_TRACED = 12
_WIDTH = 4.5  # inches: one picture fills a phone, and two fill a page
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",  # the browser has fonts for scripts that Matplotlib lacks
    "svg.hashsalt": "bayesdisc",  # one result, one page
}


def draw_pictures(
    fit: Fit, findings: xr.Dataset, chains: xr.Dataset, threshold: float
) -> dict[str, Any]:
    """Data addresses by name. Those that do not apply to the fit are left out."""
    summary = fit.summary()
    top = summary.head(MOST_REGIONS)
    regions, tall = list(top.index), 1.0 + 0.21 * len(top)
    z = fit.z_scores.median(["chain", "draw"])
    links = fit.link_probabilities().loc[regions, regions]
    pictures: dict[str, Any] = {
        "z_over_time": _svg(partial(plots.plot_z_over_time, z.sel(region=regions)), tall + 0.5),
        "z_distribution": _svg(partial(plots.plot_z_distribution, z, summary["flagged"]), 3),
        "links": _svg(partial(plots.plot_links, links), 5 if len(top) > 6 else 4),
        "discriminators": {
            name: _svg(partial(plots.plot_discriminator, top, name), tall)
            for name in DISCRIMINATORS
            if name != "chauvenet_density" or top[f"{name}_threshold"].notna().any()
        },
        "predictions": {
            region: _svg(partial(plots.plot_predictions, findings.sel(region=region)), 2.2)
            for region in regions[:_MOST_PREDICTED]
        },
        "chains": _chain_pictures(chains),
    }
    if (prevalence := fit.hidden_prevalence()) is not None:
        pictures["p_neighbor"] = _svg(partial(plots.plot_p_neighbor, top, threshold), tall)
        if prevalence["median"].notna().any():
            pictures["prevalence"] = _svg(partial(plots.plot_hidden_prevalence, prevalence), 3)
            pictures["exported"] = _svg(partial(plots.plot_exported, top), tall)
    rates = fit.parameters().query("source != 'fixed' and lower > 0 and prior_lower > 0")
    if len(rates):
        pictures["rates"] = _svg(partial(plots.plot_rates, rates), 0.9 + 0.4 * len(rates))
    return pictures


def _chain_pictures(chains: xr.Dataset) -> dict[str, str]:
    scalars = [draws for draws in chains.values() if draws.ndim == 2][:_MOST_TRACED]
    return {
        f"{kind} plot of {draws.name}": _svg(partial(plots.plot_chains, draws, kind), 1.9)
        for draws in scalars
        for kind in ("trace", "rank")
        if kind == "trace" or draws.sizes["chain"] > 1
    }


def _svg(plot: Callable[[Axes], Axes], height: float) -> str:
    image = io.BytesIO()
    with matplotlib.style.context(_STYLE, after_reset=True):
        figure = Figure(figsize=(_WIDTH, height), layout="constrained")
        plot(figure.subplots())
        figure.savefig(image, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
