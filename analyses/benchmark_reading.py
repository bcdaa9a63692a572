"""Time `read_cases` against `pandas.read_csv` and a pivot, on the same files in one run.

python analyses/benchmark_reading.py
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bayesdisc import read_cases

DAYS = 1_000
REPEATS = 5


def long_table(rows: int) -> pd.DataFrame:
    regions = [f"Region {number}" for number in range(rows // DAYS)]
    index = pd.MultiIndex.from_product(
        [pd.date_range("2020-01-01", periods=DAYS), regions], names=["date", "region"]
    )
    counts = np.random.default_rng(0).negative_binomial(1, 0.002, rows)
    return pd.DataFrame({"cases": counts}, index).reset_index()


def pandas_long(path: Path, date_format: str, **options: str) -> pd.DataFrame:
    table = pd.read_csv(path, **options).pivot(index="date", columns="region", values="cases")
    return table.set_axis(pd.to_datetime(table.index, format=date_format)).sort_index()


def pandas_linelist(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).groupby(["date", "region"]).size().unstack(fill_value=0)


def cpu_seconds(read: Callable[[], object]) -> float:
    """Give the best of several runs, in CPU time summed over threads."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        read()
        seconds.append(time.process_time() - start)
    return min(seconds)


def compare(name: str, rows: int, path: Path, kind: str, baseline: Callable[[], object]) -> None:
    ours, theirs = cpu_seconds(partial(read_cases, path, kind=kind)), cpu_seconds(baseline)
    print(f"| {name} | {rows:,} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.1f} |")


def main() -> None:
    print(
        "| File | Counts or cases | `read_cases` (s) | pandas (s) | Ratio |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.csv")
        for rows in (100_000, 1_000_000):
            table = long_table(rows)
            table.to_csv(path, index=False)
            compare("Long", rows, path, "incidence", partial(pandas_long, path, "%Y-%m-%d"))

            shuffled = table.sample(frac=1, random_state=0)
            shuffled.to_csv(path, index=False, sep=";", date_format="%d/%m/%Y", encoding="utf-16")
            baseline = partial(pandas_long, path, "%d/%m/%Y", sep=";", encoding="utf-16")
            compare("Long, shuffled, UTF-16, day-first", rows, path, "incidence", baseline)

            table.pivot(index="region", columns="date", values="cases").to_csv(path)
            baseline = partial(pd.read_csv, path, index_col=0)
            compare("Dates across (no pivot in pandas)", rows, path, "incidence", baseline)

            shuffled[["date", "region"]].to_csv(path, index=False)
            compare("Line list", rows, path, "linelist", partial(pandas_linelist, path))


if __name__ == "__main__":
    main()
