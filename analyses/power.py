"""A power analysis, and whether `could_have_missed` covers the hidden sources that it missed.

python analyses/power.py [WORKERS]
"""

import json
import sys
from pathlib import Path

import pandas as pd

import bayesdisc as bd
from bayesdisc.study.records import has_failed, record_folder
from bayesdisc.study.scores import CONFIDENT

HERE = Path(__file__).parent
OUT = HERE / "runs" / "power"


def missed_spreaders() -> pd.DataFrame:
    """For each, whether its size was within the bound that the fit gave beside its neighbor."""
    rows = []
    for path in record_folder(OUT).glob("*.json"):
        record = json.loads(path.read_text())
        planted = record["settings"]["simulate"]
        if has_failed(record) or "spreader_cases" not in planted or record["p_hidden"] > CONFIDENT:
            continue
        (neighbor,) = record["truth"]["neighbors"]
        bound = record["could_have_missed"][neighbor]["infectious"]  # None if there is none
        size = planted["spreader_cases"]
        rows.append((planted["days"], size, bound is None or size <= bound))
    return pd.DataFrame(rows, columns=["days", "size", "within"])


def main() -> None:
    table = bd.power_analysis(
        out=OUT,
        sizes=[20, 200],
        days=[15, 60],
        outbreaks=10,
        first_seed=5000,
        simulate={"regions": 5},
        discover={"model": "hidden", "max_effort": 1},
        workers=int(sys.argv[1]) if sys.argv[1:] else None,
    )
    within = missed_spreaders().groupby(["days", "size"])["within"]
    table = table.join(within.agg(missed="size", within_bound="sum"))
    print(table.round(2).to_string())
    table.to_csv(HERE / "results" / "power.csv", float_format="%.3g")


if __name__ == "__main__":
    main()
