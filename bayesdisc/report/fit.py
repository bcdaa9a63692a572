"""What a report reads from a `Result`, which sits above it and cannot be imported."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases import Cases
from bayesdisc.compat import group_of
from bayesdisc.models.priors import NOISE
from bayesdisc.summaries.verdicts import LIKELY_NEIGHBOR

_STANDS_OUT, _LEAD = 0.35, 2.0
_FEWEST_DRAWS = 10  # for a trace or a rank plot to mean anything


class Fit(Protocol):
    @property
    def cases(self) -> Cases: ...
    @property
    def settings(self) -> dict[str, Any]: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def model(self) -> str: ...
    @property
    def p_hidden(self) -> float | None: ...
    @property
    def p_hidden_band(self) -> tuple[float, float] | None: ...
    @property
    def p_elsewhere(self) -> float | None: ...
    @property
    def converged(self) -> bool: ...
    @property
    def answer_converged(self) -> bool: ...
    @property
    def idata(self) -> Any: ...
    @property
    def z_scores(self) -> xr.DataArray: ...
    def summary(self) -> pd.DataFrame: ...
    def diagnostics(self) -> pd.DataFrame: ...
    def parameters(self) -> pd.DataFrame: ...
    def predictive_check(self) -> pd.DataFrame: ...
    def link_probabilities(self) -> pd.DataFrame | None: ...
    def sources(self) -> pd.DataFrame | None: ...
    def fingerprint(self) -> pd.DataFrame | None: ...
    def source_size(self, place: str | None = ...) -> pd.DataFrame | None: ...
    def next_arrivals(self, days: float = ...) -> pd.DataFrame | None: ...
    def regions_reached(self, days: float = ...) -> pd.Series | None: ...
    def origins_so_far(self) -> pd.DataFrame | None: ...
    def hidden_prevalence(self) -> pd.DataFrame | None: ...
    def could_have_missed(self) -> pd.DataFrame | None: ...
    def causes(self) -> pd.DataFrame: ...
    def transmission(self) -> pd.DataFrame | None: ...
    def origins(self) -> pd.DataFrame | None: ...
    def time_series(self) -> pd.DataFrame: ...
    def to_networkx(self, min_probability: float = ...) -> Any: ...


def flag_threshold(fit: Fit) -> float:
    return fit.settings["thresholds"].get("p_neighbor", LIKELY_NEIGHBOR)


def named_place(p_source: pd.Series, p_elsewhere: float) -> str | None:
    """The likeliest place, if it stands out: likelier than not, or well ahead of every rival."""
    first, second = np.r_[np.sort(p_source)[::-1], 0][:2]
    clear = first >= _STANDS_OUT and first >= _LEAD * max(second, p_elsewhere)
    return str(p_source.idxmax()) if first > 0.5 or clear else None


def rests_on_given_routes(fit: Fit) -> bool:
    """Is there a flag that a missing route could explain? Given travel fixes the links too."""
    return fit.settings.get("links") is not None and bool(fit.summary()["flagged"].any())


def weighed_causes(fit: Fit) -> pd.DataFrame | None:
    """The probabilities of the causes that the model has, if any competes with a hidden source."""
    table = fit.causes().select_dtypes(float).dropna(axis=1, how="all")
    return table if table.shape[1] > 1 else None


def noise_table(fit: Fit) -> pd.DataFrame | None:
    """The rows of the parameters that are sizes of noise, if any was fitted."""
    table = fit.parameters()
    table = table[table.index.isin(NOISE)]
    return table if len(table) else None


def irregular(time_series: pd.DataFrame) -> np.ndarray:
    """Which rows hold a count that the model takes for a held-back report or a batch?"""
    return (time_series.reindex(columns=["p_irregular"])["p_irregular"] >= 0.5).to_numpy()


def continuous_draws(fit: Fit, group: str = "posterior") -> xr.Dataset:
    """What ArviZ can diagnose. Indicators are left to the convergence checks."""
    found = group_of(fit.idata, group) if group in fit.idata else xr.Dataset()
    if found.sizes.get("draw", 0) < _FEWEST_DRAWS:
        return xr.Dataset()
    draws = dict(found.items())
    if group == "posterior" and "sample_stats" in fit.idata:
        stats = group_of(fit.idata, "sample_stats")
        draws = {name: stats[name] for name in ["log_posterior"] if name in stats} | draws
    return xr.Dataset({name: each for name, each in draws.items() if _varies(each.to_numpy())})


def scalar_draws(fit: Fit, group: str = "posterior") -> dict[str, xr.DataArray]:
    draws = continuous_draws(fit, group)
    return {str(name): each for name, each in draws.items() if each.ndim == 2}


def _varies(values: np.ndarray) -> bool:
    return values.dtype.kind == "f" and bool(np.isfinite(values).all() and np.ptp(values) > 0)
