"""The findings as tables and a graph: what `Result` hands out, and the plots draw."""

from collections.abc import Container
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.errors import InputError
from bayesdisc.report.fit import Fit
from bayesdisc.summaries.bands import NORMAL_REACH

if TYPE_CHECKING:
    import networkx as nx

BAND = "", "_lower", "_upper"
_CREDIBLE = 0.9
_ABOUT_A_PLACE = "code", "population", "latitude", "longitude"


def hidden_name(regions: Container[str]) -> str:
    return _unlike(regions, "(hidden spreader)")  # programs look it up by this name


def _unlike(taken: Container[str], name: str) -> str:
    while name in taken:  # a region may have any name
        name = f"({name})"
    return name


def source_table(findings: xr.Dataset, geography: xr.Dataset) -> pd.DataFrame:
    columns = {
        "p_source": findings["p_source"],
        "has_data": findings["reported"].notnull(),
        "reported": findings["reported"],
        **{f"size{end}": findings[f"size{end}"] for end in BAND},
        **{f"exported{end}": findings[f"exports{end}"] for end in BAND},
        "p_underreports": findings["p_underreports"],
        **{name: geography[name] for name in _ABOUT_A_PLACE if name in geography},
    }
    places = pd.Index([str(each) for each in findings["place"].to_numpy()], name="place")
    table = pd.DataFrame({name: each.to_numpy() for name, each in columns.items()}, places)
    table = table.sort_values("p_source", ascending=False, kind="stable")
    # A source outside the map takes its turn among the places.
    p_source, p_elsewhere = table["p_source"], float(findings["p_elsewhere"])
    ahead = p_source.cumsum() - p_source + p_elsewhere * (p_elsewhere > p_source)
    table.insert(7, "in_credible_set", ahead < _CREDIBLE)
    return table


def fingerprint_table(findings: xr.Dataset) -> pd.DataFrame:
    places = [str(each) for each in findings["place"].to_numpy()]
    labels = [
        places[at] if at >= 0 else _unlike(places, "(outside the map)")
        for at in findings["candidate_place"].to_numpy()
    ]
    values = np.column_stack([findings["cases"], findings["fingerprint"].T])
    table = pd.DataFrame(values, findings.get_index("region"), [_unlike(labels, "cases"), *labels])
    return table.sort_values(table.columns[0], ascending=False, kind="stable")


def origin_table(findings: xr.Dataset, order: pd.Index) -> pd.DataFrame | None:
    return origin_shares(findings, "origin_share").loc[order] if _origins(findings) else None


def origin_shares(findings: xr.Dataset, name: str) -> pd.DataFrame:
    columns = {
        f"{origin}{end}": findings[name + end].sel(origin=origin).to_numpy()
        for end in BAND
        for origin in _origins(findings)
    }
    return pd.DataFrame(columns, findings.get_index(findings[name].dims[0]))


def time_table(findings: xr.Dataset) -> pd.DataFrame:
    mean, reach = findings["predicted_mean"], NORMAL_REACH * findings["predicted_variance"] ** 0.5
    z = findings["z"].to_numpy()
    columns = {
        "observed": findings["observed"],
        "predicted": mean,
        "predicted_lower": (mean - reach).clip(min=0),
        "predicted_upper": mean + reach,
        "predicted_sd": reach / NORMAL_REACH,
        "z": mean.copy(data=np.median(z, axis=(0, 1))),
    }
    if "irregular" in findings:
        columns["p_irregular"] = findings["irregular"].where(findings["observed"].notnull())
    for end in (end for end in BAND if f"origin_by_time{end}" in findings):
        for origin in _origins(findings):
            share = findings[f"origin_by_time{end}"].sel(origin=origin, drop=True)
            columns[origin + end] = findings["observed"] * share
    return xr.Dataset(columns).to_dataframe(["region", "time"])


def _origins(findings: xr.Dataset) -> list[str]:
    return findings["origin"].to_numpy().tolist() if "origin" in findings else []


def graph_of(fit: Fit, min_probability: float) -> "nx.Graph":
    import networkx as nx

    if not (isinstance(min_probability, int | float | np.number) and 0 <= min_probability <= 1):
        raise InputError(f"min_probability must lie from 0 to 1; got {min_probability!r}.")
    summary, links = fit.summary(), fit.link_probabilities()
    if links is None:
        links = pd.DataFrame(0.0, summary.index, summary.index)
    graph = nx.Graph(model=fit.model, converged=fit.converged)
    columns = ["flagged", "cause", "cases", *["p_neighbor"] * (fit.p_hidden is not None)]
    for region, row in summary.loc[links.index, columns].to_dict("index").items():
        graph.add_node(region, hidden=False, **row)
    pairs = zip(*np.triu_indices(len(links), 1), strict=True)
    values = links.to_numpy()
    edges = [(links.index[i], links.index[j], values[i, j]) for i, j in pairs]
    if fit.p_hidden is not None:
        name = hidden_name(graph)
        graph.add_node(name, hidden=True, p_hidden=fit.p_hidden)
        edges += [(name, region, p) for region, p in summary["p_neighbor"].items()]
    kept = [(one, other, float(p)) for one, other, p in edges if p > 0 and p >= min_probability]
    graph.add_weighted_edges_from(kept, weight="probability")
    return graph
