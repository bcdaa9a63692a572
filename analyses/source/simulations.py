"""The credible set, the size and missing cases, on simulated outbreaks over real maps."""

from pathlib import Path

import numpy as np
import pandas as pd

from analyses.source.baselines import baselines, flow_shares, rank
from analyses.source.fits import Row, auc, credible_set, fit, kept, soundness
from analyses.source.simulated import INFECTIOUS_DAYS, MAPS, Simulated, simulate

# Seeds from 1,000 were used in development, and are left out.
SEEDS, POOR_REPORTING_SEEDS = range(200), range(200, 240)
_MANY_CASES = 20


def run(folder: Path) -> dict[str, pd.DataFrame]:
    fits = kept(folder, SEEDS, _fit)
    groups = [("all", fits), *fits.groupby("map", sort=False)]
    return {"simulations": pd.DataFrame([{"map": name} | _scores(each) for name, each in groups])}


def run_missing(folder: Path) -> dict[str, pd.DataFrame]:
    regions = pd.DataFrame(kept(folder, POOR_REPORTING_SEEDS, _fit_missing)["regions"].sum())
    regions = regions[regions["expected"] >= _MANY_CASES]
    poor, others = regions[regions["poor"]], regions[~regions["poor"]]
    about = {"outbreaks": len(POOR_REPORTING_SEEDS), "poor": len(poor), "others": len(others)}
    rows = [
        {"method": name, "auc": auc(poor[name], others[name])} | about
        for name in ("p_too_few", "flow_per_case", "fewest_cases")
    ]
    return {"missing": pd.DataFrame(rows)}


def _totals(outbreak: Simulated) -> pd.Series:
    return outbreak.cases.counts.sum("time").to_series()


def _fit(seed: int) -> Row:
    outbreak = simulate(seed)
    source, places, travel = (
        outbreak.source,
        outbreak.arguments["places"],
        outbreak.arguments["travel"],
    )
    result, totals = fit(outbreak.cases, **outbreak.arguments), _totals(outbreak)
    sources, abroad = result.sources(), totals.drop(source, errors="ignore")
    travelers = travel.loc[source, abroad.index].sum() * INFECTIOUS_DAYS
    return {
        "map": list(MAPS)[seed % len(MAPS)],
        "hidden": source not in totals,
        "p_hidden": result.p_hidden,
        "rank": rank(sources["p_source"], source),
        "baseline_rank": rank(baselines(places, travel, totals)["effective distance"], source),
        "true_size": outbreak.size,
        "all_exported": abroad.sum() * places.loc[source, "population"] / max(travelers, 1e-9),
        **sources.loc[source, ["size", "size_lower", "size_upper"]],
        **credible_set(result, source),
        **soundness(result),
    }


def _scores(fits: pd.DataFrame) -> Row:
    true = fits["true_size"]
    return {
        "outbreaks": len(fits),
        "converged": fits["converged"].mean(),
        "set_holds_source": fits["in_set"].mean(),
        "median_set_size": fits["set_size"].median(),
        "first": (fits["rank"] == 1).mean(),
        "baseline_first": (fits["baseline_rank"] == 1).mean(),
        "auc": auc(fits["p_hidden"][fits["hidden"]], fits["p_hidden"][~fits["hidden"]]),
        "size_covered": true.between(fits["size_lower"], fits["size_upper"]).mean(),
        "size_width": (fits["size_upper"] / fits["size_lower"]).median(),
        "size_over_truth": (fits["size"] / true).median(),
        "baseline_over_truth": (fits["all_exported"] / true).median(),
    }


def _fit_missing(seed: int) -> Row:
    """One baseline is a region's flow per case from the true source, which the fit is not told."""
    outbreak = simulate(seed, poor_reporters=True)
    places, travel = outbreak.arguments["places"], outbreak.arguments["travel"]
    table = fit(outbreak.cases, **outbreak.arguments).summary()
    table = table.drop(outbreak.source, errors="ignore")
    flows = pd.Series(
        flow_shares(places, travel)[places.index.get_loc(outbreak.source)], places.index
    )
    table = table[["expected", "p_too_few"]].assign(
        poor=table.index.isin(outbreak.poor_reporters),
        flow_per_case=flows * table["cases"].sum() / (table["cases"] + 1),
        fewest_cases=-np.log1p(table["cases"]),
    )
    return {"regions": table.to_dict("records")}
