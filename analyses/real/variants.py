"""Which of the model's freedoms absorbs a real source? Chosen after the protocol's results.

    BAYESDISC_DATA=path/to/data python -m analyses.real.variants

These fits explain a failure. They are no test of the model, and count toward no target.
"""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from analyses.real.experiments import EXPERIMENTS, load, truth
from analyses.real.methods import Fitter, surveillance
from analyses.real.scores import auc

ANALYSES = Path(__file__).parents[1]
VARIANTS: dict[str, dict[str, Any]] = {
    "few first cases": {"priors": {"initial_mean": (0.5, 2), "initial_shape": 1}},
    "no other causes": {"causes": [], "priors": {"volatility": 0}},
}
NAMES = "sars", "sars-control", "italy-lombardia", "italy-control"


def fit(variant: str, name: str, data: Path) -> dict[str, Any]:
    options = VARIANTS[variant] | {"max_effort": 1}
    fitter = Fitter(ANALYSES / "runs" / "real" / name, options)
    regions, facts = surveillance(load(EXPERIMENTS[name], data), fitter)
    row = {"variant": variant, "experiment": name}
    row |= {key: facts[key] for key in ("converged", "predictive_check", "p_hidden")}
    row["flagged"] = "; ".join(regions.index[regions["flagged"]])
    if (known := truth(EXPERIMENTS[name], data)) is not None:
        row["auc"] = auc(regions["p_neighbor"][known.index], known["neighbor"])
    return row


def main() -> None:
    data = Path(os.environ["BAYESDISC_DATA"])
    table = pd.DataFrame([fit(variant, name, data) for variant in VARIANTS for name in NAMES])
    table.to_csv(ANALYSES / "results" / "real" / "variants.csv", index=False, float_format="%.3g")
    print(table.to_string())


if __name__ == "__main__":
    main()
