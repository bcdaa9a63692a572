"""The counts of a table of any layout, one record for each, with the place each came from."""

from dataclasses import dataclass, replace

import numpy as np

from bayesdisc.cases import limits
from bayesdisc.cases.layout.region_column import Regions
from bayesdisc.cases.layout.times import Times
from bayesdisc.cases.notes import shorten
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
            times=self.times.take(kept),
            regions=replace(self.regions, codes=self.regions.codes[kept]),
            counts=None if self.counts is None else self.counts.take(kept),
            rows=self.rows[kept],
            columns=self.columns[kept],
        )

    def place(self, record: int) -> str:
        """Name a record's cell for a message, and its region if the column's title does not."""
        place = self.table.place(self.rows[record], self.columns[record])
        region = self.region(record)
        return place if region in self.table.names else f"{place} ({shorten(region)})"

    def region(self, record: int) -> str:
        return self.regions.names[self.regions.codes[record]]

    def cells(self) -> Ints:
        """Give each record's position in the flattened array of times by regions."""
        return self.times.codes.astype(np.int64) * len(self.regions.names) + self.regions.codes


def block_records(
    table: Table,
    positions: list[int],
    times: Times,
    regions: Regions,
    labels: list[int],
    measure: str = "",
) -> Records:
    """Make a record of each cell in these columns, column by column."""
    rows = np.tile(np.arange(len(table), dtype=np.int32), len(positions))
    columns = np.repeat(np.array(positions, dtype=np.int32), len(table))
    records = Records(table, times, regions, table.stack(positions), rows, columns, labels, measure)
    return records.take(regions.codes >= 0)


def require_modest(table: Table, positions: list[int]) -> None:
    limits.require_within(table.source, len(table) * len(positions), limits.MAX_COUNTS, "counts")
