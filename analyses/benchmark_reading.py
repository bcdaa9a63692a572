"""Time `read_cases` and `read_travel` against `pandas.read_csv`, on the same files in one run.

python analyses/benchmark_reading.py
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bayesdisc import read_cases, read_travel

DAYS = 1_000
REPEATS = 5
PLACES = 3_000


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


def pandas_travel(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).pivot(index="origin", columns="destination", values="volume")


def time_travel() -> None:
    print(
        "| Travel among 3,000 places | `read_travel` (s) | pandas (s) | Ratio |\n|---|---|---|---|"
    )
    rng, names = np.random.default_rng(0), [f"Place {number}" for number in range(PLACES)]
    square = pd.DataFrame(rng.negative_binomial(1, 0.002, (PLACES, PLACES)), names, names)
    pairs = square.rename_axis(index="origin", columns="destination").stack().rename("volume")
    forms = {
        "Matrix": (square, partial(pd.read_csv, index_col=0)),
        "Matrix with decimals": ((square / 7).round(2), partial(pd.read_csv, index_col=0)),
        "Long, a tenth of the pairs": (pairs.sample(frac=0.1, random_state=0), pandas_travel),
        "Long, every pair": (pairs, pandas_travel),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "travel.csv")
        for name, (table, baseline) in forms.items():
            table.to_csv(path)
            ours, theirs = (cpu_seconds(partial(read, path)) for read in (read_travel, baseline))
            print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} |")


def time_cases() -> None:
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
    time_cases()
    print()
    time_travel()
