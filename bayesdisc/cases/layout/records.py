"""The counts of a table of any layout, one record for each, with the place each came from."""

from dataclasses import dataclass, replace

import numpy as np

from bayesdisc.cases.layout.region_column import Regions
from bayesdisc.cases.layout.times import Times
from bayesdisc.cases.table import Column, Ints, Mask, Table


@dataclass(frozen=True)
class Records:
    table: Table
    times: Times
    regions: Regions
    counts: Column | None
    """None for a line list."""
    rows: Ints
    columns: Ints
    labels: list[int]
    """The table's other columns, which may tell records of one region and time apart."""
    measure: str = ""
    """What the source calls its counts."""

    def take(self, kept: Mask) -> "Records":
        if kept.all():
            return self
        return replace(
            self,
            times=replace(self.times, codes=self.times.codes[kept]),
            regions=replace(self.regions, codes=self.regions.codes[kept]),
            counts=None if self.counts is None else self.counts.take(kept),
            rows=self.rows[kept],
            columns=self.columns[kept],
        )

    def place(self, record: int) -> str:
        return self.table.place(self.rows[record], self.columns[record])

    def cells(self) -> Ints:
        """Give each record's position in the flattened array of times by regions."""
        return self.times.codes.astype(np.int64) * len(self.regions.names) + self.regions.codes
