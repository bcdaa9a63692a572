"""The next arrivals and the imported share, on the real outbreaks."""

from pathlib import Path

import numpy as np
import pandas as pd

from analyses.source.baselines import arrivals_by_flow
from analyses.source.fits import Row, auc, fit, kept, soundness
from analyses.source.outbreaks import outbreaks
from bayesdisc.report.follow_up import usual_horizon


def run_arrivals(folder: Path) -> dict[str, pd.DataFrame]:
    fits = kept(folder, [name for name, each in outbreaks().items() if each.early], _arrivals)
    means = fits[["auc", "flow_auc", "population_auc"]].mean()
    overall = {"outbreak": "mean", **means, "covered": fits["covered"].sum()}
    return {"arrivals": pd.concat([fits.astype({"covered": int}), pd.DataFrame([overall])])}


def run_imports(folder: Path) -> dict[str, pd.DataFrame]:
    labelled = [name for name, each in outbreaks().items() if each.imported_share is not None]
    fits = kept(folder, labelled, _imports)
    correlations = fits[["hidden", "largest_share"]].corrwith(fits["truth"], method="spearman")
    scores = correlations.add_suffix("_correlation").to_dict() | {"covered": fits["covered"].sum()}
    return {"imports": fits, "imports-scores": pd.DataFrame([scores])}


def _arrivals(name: str) -> Row:
    outbreak = outbreaks()[name]
    days, counts = usual_horizon(outbreak.step_days), outbreak.new_cases.loc[: outbreak.early]
    result = fit(outbreak.cases(counts), places=outbreak.places, travel=outbreak.travel)
    p_arrival, number = result.next_arrivals(days)["p_arrival"], result.regions_reached(days)
    later = outbreak.new_cases.loc[: pd.Timestamp(outbreak.early) + pd.Timedelta(days=days)]
    reached = (later.sum() > 0)[p_arrival.index]
    scores = {
        "auc": p_arrival,
        "flow_auc": arrivals_by_flow(outbreak, counts.sum())[reached.index],
        "population_auc": outbreak.places["population"][reached.index],
    }
    return {
        "outbreak": name,
        **{method: auc(each[reached], each[~reached]) for method, each in scores.items()},
        "waiting": len(reached),
        "reached": reached.sum(),
        "predicted": number["median"],
        "predicted_lower": number["lower"],
        "predicted_upper": number["upper"],
        "covered": number["lower"] <= reached.sum() <= number["upper"],
        **soundness(result),
    }


def _imports(name: str) -> Row:
    outbreak = outbreaks()[name]
    counts, truth = outbreak.new_cases.loc[: outbreak.end], outbreak.imported_share
    result = fit(outbreak.cases(counts), places=outbreak.places, travel=outbreak.travel)
    share = result.origins_so_far().iloc[-1][["hidden", "hidden_lower", "hidden_upper"]]
    return {
        "outbreak": name,
        "truth": truth,
        **share,
        "covered": share["hidden_lower"] <= truth <= share["hidden_upper"],
        "largest_share": 1 - np.max(counts.sum()) / np.sum(counts.sum()),
        **soundness(result),
    }
