"""The surveillance model on the real outbreaks that have at most 35 regions, with no map.

    BAYESDISC_DATA=path/to/data python -m analyses.real.trials [--ablations] [--max-effort N]

An outbreak with a known source is fitted with the source's counts and without them. Each fit is
given the populations, and any travel. Run it twice at once to use two cores.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analyses.source.fits import Row, auc, fit, kept, soundness
from analyses.source.outbreaks import Trial, outbreaks, trials

ANALYSES = Path(__file__).parents[1]
MOST_REGIONS, SURE = 35, 0.9
HIDDEN = "hidden", "outside"
# What is switched off, one at a time. These fits are short, so their figures are rough.
ABLATIONS = {
    "nothing": {},
    "undetected cluster": {"prior_p_cluster": 0},
    "widespread source": {"priors": {"hidden_leak": 0}},
    "lasting differences": {"priors": {"growth_spread": 0, "reporting_spread": 0}},
    "leak": {"priors": {"leak": 0, "sporadic_cases": 0}},
    "history": {"priors": {"history": 0}},
}
_SHORT = {"chains": 1, "draws": 100, "tune": 80, "max_effort": 1}


def small_trials() -> Iterator[Trial]:
    """One of each kind for an outbreak. Only a hidden source's counts are dropped."""
    for name, truth in dict.fromkeys((each.outbreak.name, each.truth) for each in trials()):
        outbreak = outbreaks()[name]
        if truth != "denied" and outbreak.new_cases.shape[1] <= MOST_REGIONS:
            yield Trial(0, outbreak, truth, [outbreak.source] * (truth == "hidden"))


def _fit(trial: Trial, **arguments: Any) -> Row:
    outbreak, counts = trial.outbreak, trial.counts()
    regions, travel, totals = counts.columns, outbreak.travel, counts.sum()
    result = fit(
        outbreak.cases(counts),
        populations=outbreak.places["population"][regions],
        travel=None if travel is None else travel.loc[regions, regions],
        **arguments,
    )
    row = {"outbreak": outbreak.name, "truth": trial.truth, "p_hidden": result.p_hidden}
    row |= {"baseline": 1 - totals.max() / totals.sum(), **soundness(result)}
    row["answer_converged"] = result.answer_converged
    row["failed"] = " ".join(result.diagnostics().query("not passed")["quantity"].unique())
    if travel is not None and trial.truth == "hidden":
        contact = travel[outbreak.source] + travel.loc[outbreak.source]
        for name, score in (("exported", result.summary()["exported"]), ("cases", totals)):
            row[f"{name}_with_travel"] = score.corr(contact, method="spearman")
    return row


def score(fits: pd.DataFrame, column: str) -> Row:
    hidden = fits["truth"].isin(HIDDEN)
    return {
        "auc": auc(fits[column][hidden], fits[column][~hidden]),
        "brier": np.mean((fits[column] - hidden) ** 2),
        "false_alarms": (fits[column][~hidden] >= SURE).sum(),
        "sure_and_right": (fits[column][hidden] >= SURE).sum(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ablations", action="store_true", help="switch off one part at a time")
    parser.add_argument("--max-effort", type=float, help="in place of the default")
    options = parser.parse_args()
    every = {f"{each.outbreak.name} {each.truth}": each for each in small_trials()}
    runs, out = ANALYSES / "runs" / "real-trials", ANALYSES / "results" / "real"

    def fitted(name: str, **arguments: Any) -> pd.DataFrame:
        return kept(runs / name, every, lambda key: _fit(every[key], **arguments))

    if options.ablations:
        rows = [
            {"without": name} | score(fitted(name, **off, **_SHORT), "p_hidden")
            for name, off in ABLATIONS.items()
        ]
        tables = {"ablations": pd.DataFrame(rows)}
    else:
        fits = fitted(f"effort {options.max_effort}", max_effort=options.max_effort)
        counts = fits[["converged", "answer_converged"]].sum().to_dict()
        rows = [{"method": "surveillance"} | score(fits, "p_hidden") | counts]
        rows.append({"method": "largest share"} | score(fits, "baseline"))
        tables = {"trials": fits, "trial-scores": pd.DataFrame(rows)}
    for name, table in tables.items():
        table.to_csv(out / f"{name}.csv", index=False, float_format="%.4g")
        print(table.to_string())


if __name__ == "__main__":
    main()
