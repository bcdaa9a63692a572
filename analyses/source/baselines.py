"""The simplest ways to name a source. Each scores every place, and higher is likelier."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from analyses.source.outbreaks import Outbreak
from bayesdisc.geography import great_circle_km

_GRAVITY_SHARE, _DISTANCE_POWER, _NEAREST_KM = 0.03, 1.2, 10.0


def flow_shares(places: pd.DataFrame, travel: pd.DataFrame | None) -> np.ndarray:
    """Rows that sum to 1: travel both ways with a little gravity, or gravity alone."""
    km = great_circle_km(places["latitude"].to_numpy(), places["longitude"].to_numpy())
    others = 1 - np.eye(len(places))
    shares = _by_row(
        others * places["population"].to_numpy() / (km + _NEAREST_KM) ** _DISTANCE_POWER
    )
    if travel is None:
        return shares
    given = _by_row(others * (travel.to_numpy() + travel.to_numpy().T))
    return _by_row((1 - _GRAVITY_SHARE) * given + _GRAVITY_SHARE * shares)


def baselines(
    places: pd.DataFrame, travel: pd.DataFrame | None, totals: pd.Series
) -> dict[str, pd.Series]:
    """`totals` holds the cases of the regions with data."""
    shares, columns = flow_shares(places, travel), places.index.get_indexer(totals.index)
    cases = totals.to_numpy().clip(0)
    with np.errstate(divide="ignore"):
        log_shares = np.log(shares)
    correlations = [
        np.corrcoef(np.log1p(cases[columns != at]), row[columns[columns != at]])[0, 1]
        for at, row in enumerate(log_shares)
    ]
    # Brockmann and Helbing's effective distance, as R's NetOrigin uses it.
    distances = shortest_path(1 - log_shares)[:, columns]
    scores = {
        "population": places["population"].to_numpy(),
        "correlation": np.nan_to_num(correlations, nan=-1),
        "effective distance": -distances @ cases,
    }
    return {name: pd.Series(each, places.index) for name, each in scores.items()}


def arrivals_by_flow(outbreak: Outbreak, totals: pd.Series) -> pd.Series:
    """Each place's inflow from the regions with cases, weighted by those cases."""
    cases = totals.reindex(outbreak.places.index, fill_value=0).to_numpy()
    return pd.Series(cases @ flow_shares(outbreak.places, outbreak.travel), outbreak.places.index)


def rank(scores: pd.Series, source: str) -> int:
    """Ties count against."""
    return int((scores >= scores[source]).sum())


def _by_row(flows: np.ndarray) -> np.ndarray:
    return flows / np.maximum(flows.sum(axis=1, keepdims=True), 1e-300)
