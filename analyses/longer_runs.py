"""Does a run ten times as long contradict a fit that passed the answer's verdict?

    python -m analyses.longer_runs [NETWORKS]

The outbreaks are small, so that the long runs are affordable. Every other one has an index source.
"""

import sys
from pathlib import Path

import pandas as pd

import bayesdisc as bd
from analyses.source.fits import Row, fit, kept
from analyses.speed.conditions import NOISY

ANALYSES = Path(__file__).parent
FIRST_SEED, LONGER, CONTRADICTION = 5000, 10, 0.2


def _probabilities(result: bd.Result) -> pd.Series:
    return pd.concat([result.summary()["p_neighbor"], pd.Series({"p_hidden": result.p_hidden})])


def _compare(seed: int) -> Row:
    spreader = ("index", "none")[seed % 2]
    outbreak = bd.simulate(regions=6, days=60, spreader=spreader, random_seed=seed)
    cases = outbreak.cases("incidence", reporting=NOISY)
    short = fit(cases, stop_when="answer")
    draws = round(LONGER * short.settings["effort"] * short.settings["draws"])
    long = fit(cases, draws=draws, tune=300, max_effort=1, random_seed=seed)
    gap = (_probabilities(short) - _probabilities(long)).abs().max()
    return {"passed": short.answer_converged, "gap": gap}


def main(networks: int) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + networks)
    gaps = kept(ANALYSES / "runs" / "longer-runs", seeds, _compare).query("passed")["gap"]
    row = {"networks": networks, "passed": len(gaps), "contradicted": (gaps > CONTRADICTION).sum()}
    table = pd.DataFrame([row | {"largest_gap": gaps.max()}]).round(3)
    table.to_csv(ANALYSES / "results" / "longer-runs.csv", index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
