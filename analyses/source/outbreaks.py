"""The real outbreaks, and the trials that hide or show their sources."""

import os
import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import bayesdisc as bd


def folder() -> Path:
    return Path(os.environ["BAYESDISC_DATA"]) / "outbreaks"


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(folder() / name, keep_default_na=False)  # "NA" is Namibia


@dataclass(frozen=True)
class Outbreak:
    name: str
    end: str
    early: str
    step_days: int
    travel_file: str
    first_row_is_backlog: bool
    source: str
    imported_share: float | None

    @cached_property
    def places(self) -> pd.DataFrame:
        return read(f"{self.name}/places.csv").set_index("place")

    @cached_property
    def travel(self) -> pd.DataFrame | None:
        if not self.travel_file:
            return None
        square = read(self.travel_file).pivot(index="origin", columns="destination")["volume"]
        return square.reindex(index=self.places.index, columns=self.places.index).fillna(0.0)

    @cached_property
    def new_cases(self) -> pd.DataFrame:
        """By date and region, running past `end`."""
        table = read(f"{self.name}/cases.csv").pivot(index="date", columns="region")["cases"]
        return table.set_axis(pd.to_datetime(table.index))

    def cases(self, counts: pd.DataFrame) -> bd.Cases:
        """From a part of `new_cases`."""
        with warnings.catch_warnings(action="ignore"):
            if self.first_row_is_backlog:
                return bd.read_cases(counts.cumsum().clip(lower=0), kind="cumulative")
            return bd.read_cases(counts, kind="incidence")


class Trial(NamedTuple):
    number: int
    outbreak: Outbreak
    truth: str
    silent: list[str]

    def counts(self) -> pd.DataFrame:
        counts = self.outbreak.new_cases.loc[: self.outbreak.end]
        counts = counts.drop(columns=self.silent, errors="ignore")
        return counts.assign(**{self.outbreak.source: 0}) if self.truth == "denied" else counts


@cache
def outbreaks() -> dict[str, Outbreak]:
    return {
        row.outbreak: Outbreak(
            row.outbreak,
            row.end,
            row.early,
            row.step_days,
            row.travel,
            row.first_row_is_backlog,
            row.source,
            float(row.imported_share) if row.imported_share != "" else None,
        )
        for row in read("outbreaks.csv").itertuples()
    }


def trials() -> list[Trial]:
    return [
        Trial(number, outbreaks()[name], truth, silent.split("|") if silent else [])
        for number, name, truth, silent in read("trials.csv").itertuples()
    ]
