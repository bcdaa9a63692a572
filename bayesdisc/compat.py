"""The differences between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import pytensor
import xarray as xr

ARVIZ_1 = int(version("arviz").split(".")[0]) >= 1


def to_idata(groups: Mapping[str, xr.Dataset]) -> Any:
    """What the installed ArviZ takes: a DataTree, or InferenceData."""
    if ARVIZ_1:
        return xr.DataTree.from_dict(dict(groups))
    import arviz

    return arviz.InferenceData(**groups)  # type: ignore[attr-defined, arg-type]


def group_of(idata: Any, name: str) -> xr.Dataset:
    return idata[name].to_dataset() if ARVIZ_1 else idata[name]


def arviz_summary(draws: xr.Dataset) -> pd.DataFrame:
    """ArviZ's table, unrounded, with 90% intervals."""
    import arviz

    options: dict[str, Any] = {"ci_prob": 0.9} if ARVIZ_1 else {"hdi_prob": 0.9}
    return pd.DataFrame(arviz.summary(to_idata({"posterior": draws}), round_to="none", **options))


def pareto_smoothed(log_weights: np.ndarray, efficiency: float) -> tuple[np.ndarray, float]:
    """Normalized PSIS log weights and Pareto's k, which is infinite if no tail can be fitted."""
    if not ARVIZ_1:
        import arviz

        smoothed, k = arviz.psislw(log_weights.copy(), efficiency)  # type: ignore[attr-defined]
        return smoothed, float(k)
    from arviz_stats.base import array_stats

    try:  # it takes log likelihoods, and negates them
        smoothed, k = array_stats.psislw(-log_weights, r_eff=efficiency)
    except ValueError:
        return log_weights, np.inf
    return smoothed, float(k)


def plot_chains(kind: str, draws: xr.DataArray, ax: Any, colors: list[str]) -> None:
    """Draw ArviZ's "trace" or "rank" plot of one scalar on `ax`, with a color for each chain."""
    import arviz
    from matplotlib.figure import Figure

    dataset = draws.to_dataset()
    plot, idata = getattr(arviz, f"plot_{kind}"), to_idata({"posterior": dataset})
    if ARVIZ_1:
        thin_lines = {"visuals": {"trace": {"linewidth": 0.7, "alpha": 0.8}}}
        options = (
            {"thin": False, "visuals": {"remove_axis": False}} if kind == "rank" else thin_lines
        )
        plot(idata, **_onto(ax, dataset, aes={"color": ["chain"]}, color=colors), **options)
        if kind == "rank":
            # Its test fails sound chains unless they are thinned, and thinning hides stuck ones.
            for mark_of_the_test in [*ax.texts, *ax.collections]:
                mark_of_the_test.remove()
            reach = max(0.25, *np.abs(ax.get_ylim()))  # so that small departures look small
            ax.set(ylim=(-reach, reach), ylabel="ECDF − uniform")
    elif kind == "trace":
        axes = np.array([[Figure().subplots(), ax]])  # it insists on a density beside the trace
        lines = {"alpha": 0.8, "linewidth": 0.7}
        style = {"compact": False, "chain_prop": {"color": colors}, "trace_kwargs": lines}
        plot(idata, axes=axes, backend="matplotlib", show=False, **style)
    else:
        plot(idata, ax=ax, colors=colors, backend="matplotlib", show=False)


def plot_prior_posterior(
    prior: xr.DataArray, posterior: xr.DataArray, ax: Any, colors: list[str]
) -> None:
    """Draw ArviZ's densities of one scalar on `ax`."""
    import arviz

    for draws, color in zip((prior, posterior), colors, strict=True):
        if ARVIZ_1:
            dataset = draws.to_dataset()
            hidden = ("credible_interval", "point_estimate", "point_estimate_text", "remove_axis")
            visuals = dict.fromkeys(hidden, False) | {"dist": {"color": color}}
            idata = to_idata({"posterior": dataset})
            arviz.plot_dist(idata, kind="kde", visuals=visuals, **_onto(ax, dataset))
        else:
            values = draws.to_numpy().ravel()
            arviz.plot_dist(values, color=color, ax=ax, backend="matplotlib", show=False)  # type: ignore[call-arg]


def plot_predictive(
    observed: np.ndarray, replicated: np.ndarray, ax: Any, colors: list[str]
) -> None:
    """Draw ArviZ's cumulative predictive plot on `ax`. `replicated` has a row for each draw."""
    import arviz

    draws = xr.Dataset(
        {"value": (("chain", "draw", "cell"), replicated[None])},
        {"chain": [0], "draw": np.arange(len(replicated))},
    )
    groups = {
        "posterior_predictive": draws,
        "observed_data": xr.Dataset({"value": ("cell", observed)}),
    }
    if ARVIZ_1:
        visuals = {
            "observed_dist": {"color": colors[0]},
            "predictive_dist": {"color": colors[1]},
            "remove_axis": False,
        }
        samples = xr.Dataset({"value": (("sample", "cell"), replicated)})
        arviz.plot_ppc_dist(  # type: ignore[attr-defined]
            to_idata(groups),
            kind="ecdf",
            num_samples=len(replicated),
            visuals=visuals,
            **_onto(ax, samples, aes={"overlay_ppc": ["sample"]}),
        )
    else:
        style = {"colors": [colors[1], colors[0], colors[0]], "mean": False, "legend": False}
        users_state = np.random.get_state()  # noqa: NPY002 (it reseeds NumPy's global generator)
        try:
            arviz.plot_ppc(  # type: ignore[attr-defined]
                to_idata(groups), kind="cumulative", ax=ax, random_seed=0, show=False, **style
            )
        finally:
            np.random.set_state(users_state)  # noqa: NPY002


def _onto(ax: Any, dataset: xr.Dataset, **aesthetics: Any) -> dict[str, Any]:
    """The arguments that make a plot of ArviZ 1 use existing axes."""
    import arviz

    held = {"figure": np.array(ax.figure, dtype=object), "plot": np.array(ax, dtype=object)}
    collection = arviz.PlotCollection(  # type: ignore[attr-defined]
        dataset, xr.DataTree(xr.Dataset(held)), backend="matplotlib", **aesthetics
    )
    return {"plot_collection": collection, "backend": "matplotlib"}


class ChainStart:
    """Gives a step method one hook, `start_chain`, that both generations call."""

    def start_chain(self, rng: np.random.Generator) -> None:
        raise NotImplementedError

    def set_rng(self, rng: Any) -> None:
        self.start_chain(np.random.default_rng(rng))

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        self.start_chain(np.random.default_rng(rng))


def interpreted() -> Any:
    """PyTensor without a compiler, for graphs too small or too seldom run to repay one."""
    return pytensor.config.change_flags(mode="FAST_COMPILE", cxx="")
