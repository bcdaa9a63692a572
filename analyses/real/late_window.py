"""Does a window that opens after the seeding hide a hidden source, even where the model is right?

    python -m analyses.real.late_window

Simulated outbreaks grow at about the rates fitted to Italy, and the fits are given the links.
"""

import warnings
from pathlib import Path

import pandas as pd

import bayesdisc as bd
from analyses.real.scores import auc

RESULTS = Path(__file__).parents[1] / "results" / "real"
SEEDS = range(5000, 5012)
OUTBREAK = {"alpha": 0.37, "beta": 0.18, "gamma": 0.05, "first_cases": 20, "days": 42}
WINDOWS = {"days 1 to 21": {"end": 21}, "days 22 to 42": {"start": 22}}


def score(seed: int, window: str) -> dict[str, object]:
    outbreak = bd.simulate(**OUTBREAK, random_seed=seed)
    reporting = bd.Reporting(fraction=0.6, effort_shape=10, shared_effort=False)
    cases = outbreak.cases("cumulative", reporting=reporting).select(**WINDOWS[window])
    known = {"links": outbreak.links, "infectious_period": (3, 8)}
    with warnings.catch_warnings(action="ignore", category=bd.FitWarning):
        result = bd.discover(cases, **known, max_effort=1, random_seed=seed, progressbar=False)
    table = result.summary()
    truth = table.index.to_series().isin(outbreak.neighbors)
    totals = cases.counts.isel(time=-1).to_series()[table.index]
    return {
        "window": window,
        "p_hidden": result.p_hidden,
        "auc_p_neighbor": auc(table["p_neighbor"], truth),
        "auc_total_cases": auc(totals, truth),
    }


def main() -> None:
    fits = pd.DataFrame([score(seed, window) for seed in SEEDS for window in WINDOWS])
    means = fits.groupby("window").mean()
    means.to_csv(RESULTS / "late-window.csv", float_format="%.3g")
    print(means)


if __name__ == "__main__":
    main()
