"""SARS outside mainland China, by the paper's method. Counts: World Health Organization.

BAYESDISC_DATA=path/to/data python analyses/sars.py
"""

import os
from pathlib import Path
from typing import Any

import pandas as pd

import bayesdisc as bd

RESULTS = Path(__file__).parent / "results"
PAPER_RATES = {"alpha": 0.18, "beta": 0.13, "gamma": 0.13}


def read_sars(data: Path) -> bd.Cases:
    cases = bd.read_cases(
        data / "as_published" / "who_sars_2003.csv",
        kind="cumulative",
        date="Date",
        region="Country",
        count="Cumulative number of case(s)",
        exclude=["China"],
    )
    return cases.select(end="2003-04-16", min_cases=5)


def fit(cases: bd.Cases, **arguments: Any) -> bd.Result:
    return bd.discover(cases, model="paper", smooth=3, random_seed=1, **arguments)


def main() -> None:
    cases = read_sars(Path(os.environ["BAYESDISC_DATA"]))
    tables = {}
    for name, rates in (("paper's rates", PAPER_RATES), ("free rates", {})):
        result = fit(cases, **rates)
        print(result.parameters()[["estimate", "lower", "upper"]].round(2))
        columns = ["chauvenet_density", "chauvenet", "ks", "z_mean", "z_sd", "flagged", "converged"]
        tables[name] = result.summary()[columns].sort_values("chauvenet_density")
        print(name, tables[name].round(2).to_string(), *result.warnings, sep="\n")
    pd.concat(tables, names=["fit"]).round(3).to_csv(RESULTS / "sars.csv")


if __name__ == "__main__":
    main()
