"""The report: one HTML page that needs no other file and no network."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.compat import arviz_summary, group_of
from bayesdisc.discriminate.verdicts import LIKELY_NEIGHBOR
from bayesdisc.report import wording
from bayesdisc.report.fit import Fit
from bayesdisc.report.pictures import MOST_REGIONS, draw_pictures

_FEWEST_DRAWS = 10  # for a trace or a rank plot to mean anything
_LISTED_LINK = 0.5


def render_page(fit: Fit, findings: xr.Dataset) -> str:
    threshold = fit.settings["thresholds"].get("p_neighbor", LIKELY_NEIGHBOR)
    chains = _continuous_draws(fit)
    # Missing glyphs, unreported days and stuck chains all raise warnings; the page shows each.
    with warnings.catch_warnings(action="ignore"):
        pictures = draw_pictures(fit, findings, chains, threshold)
        arviz_table = arviz_summary(chains) if chains.data_vars else None
    template = _environment().get_template("page.html")
    return template.render(
        fit=fit,
        answer=wording.answer(fit),
        scope=wording.scope(fit),
        not_converged=wording.NOT_CONVERGED,
        summary=fit.summary(),
        threshold=threshold,
        pictures=pictures,
        most_regions=MOST_REGIONS,
        links=_likely_links(fit.link_probabilities()),
        arviz_table=arviz_table,
        settings=list(_flatten(fit.settings)),
    )


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayesdisc.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=wording.number, decimals=wording.decimals, verdict=wording.verdict, cell=_cell
    )
    return environment


def _continuous_draws(fit: Fit) -> xr.Dataset:
    """What ArviZ can diagnose. Indicators are left to the convergence checks."""
    posterior = group_of(fit.idata, "posterior") if "posterior" in fit.idata else xr.Dataset()
    if posterior.sizes.get("draw", 0) < _FEWEST_DRAWS:
        return xr.Dataset()
    draws = dict(posterior.items())
    if "sample_stats" in fit.idata:
        stats = group_of(fit.idata, "sample_stats")
        draws = {name: stats[name] for name in ["log_posterior"] if name in stats} | draws
    return xr.Dataset(
        {
            name: each
            for name, each in draws.items()
            if each.dtype.kind == "f" and np.isfinite(each).all() and each.max() > each.min()
        }
    )


def _likely_links(probabilities: pd.DataFrame) -> list[tuple[str, str, float]]:
    names, values = probabilities.index, probabilities.to_numpy()
    pairs = np.argwhere(np.triu(values >= _LISTED_LINK, 1))
    return sorted(((names[i], names[j], values[i, j]) for i, j in pairs), key=lambda row: -row[2])


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}: ")
        elif isinstance(value, list) and value and isinstance(value[0], list):
            yield prefix + name, "given"  # a matrix; the saved result holds it
        else:
            yield prefix + name, "not set" if value is None else _cell(value, exact=True)


def _cell(value: Any, exact: bool = False) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return wording.number(value) if isinstance(value, float) and not exact else str(value)
