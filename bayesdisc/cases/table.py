"""A table of text cells, the one form that every source is brought to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayesdisc.cases.names import find_names, name_key
from bayesdisc.cases.notes import listing, quote
from bayesdisc.errors import InputError

Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Column:
    """Trimmed cells, as codes into their distinct values, so that each is parsed only once."""

    codes: Ints
    values: pa.Array

    @classmethod
    def of(cls, cells: pa.Array) -> "Column":
        raw = cells.dictionary_encode()
        whole = cls(raw.indices.to_numpy(), raw.dictionary)
        return whole.recode(pc.utf8_trim(raw.dictionary, " \t\r\n\0\u00a0\u200b\u3000\ufeff"))

    @cached_property
    def texts(self) -> list[str]:
        return self.values.to_pylist()

    @cached_property
    def blank(self) -> Mask:
        return (pc.binary_length(self.values).to_numpy() == 0)[self.codes]

    def recode(self, values: pa.Array) -> "Column":
        """Replace each distinct value, and merge those that become equal."""
        if values.equals(self.values):
            return self
        merged = values.dictionary_encode()
        return Column(merged.indices.to_numpy()[self.codes], merged.dictionary)

    def take(self, rows: Ints | Mask) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        return Column((np.cumsum(used) - 1)[codes], self.values.filter(used))

    def text(self, row: Any) -> str:
        return self.values[int(self.codes[row])].as_py()

    def first_row(self, code: Any) -> int:
        return int(np.argmax(self.codes == code))


@dataclass(frozen=True)
class Grid:
    """Every cell of a file, by column, before the header is found."""

    cells: list[pa.Array]
    widths: Ints | None = None
    """How many fields each line had, for delimited text."""
    delimiter: str = ""


@dataclass(frozen=True)
class Table:
    """Named columns of text. `lines` holds the number by which the user knows each row."""

    source: str
    names: list[str]
    cells: list[pa.Array]
    lines: Ints
    delimiter: str = ""
    levels: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The upper and the lower part of each name that two header rows gave."""
    caption: str = ""
    """What the row above the header writes over the columns after the first."""
    _columns: dict[int, Column] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, position: int) -> Column:
        if position not in self._columns:
            self._columns[position] = Column.of(self.cells[position])
        return self._columns[position]

    def stack(self, positions: Sequence[int]) -> Column:
        """Give several columns end to end."""
        return Column.of(pa.concat_arrays([self.cells[position] for position in positions]))

    def take(self, rows: Ints | Mask) -> "Table":
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        picks = pa.array(rows, pa.int64())
        cells = [column.take(picks) for column in self.cells]
        return replace(self, cells=cells, lines=self.lines[rows])

    def find(self, wanted: Any, option: str) -> list[int]:
        """Give the positions of the columns that the user named with `option`."""
        found = find_names(wanted, self.names, missing=f"{option}: {self.source} has no column")
        for position in found:
            if self.names.count(self.names[position]) > 1:
                raise InputError(
                    f"{option}: {self.source} has more than one column named "
                    f"{quote(self.names[position])}. Rename one."
                )
        return found

    def titles(self, positions: Sequence[int], most: int = 12) -> str:
        return listing([self.names[position] for position in positions], most, quoted=True)

    def place(self, row: Any, column: Any = None) -> str:
        """Name a row or a cell for a message."""
        where = f"{self.source}, row {self.lines[row]}"
        return where if column is None else f"{where}, column {quote(self.names[column])}"

    def rows(self, rows: Any) -> str:
        return show_rows(self.lines[rows])


def show_rows(lines: Any) -> str:
    distinct = np.unique(lines)
    return f"row{'' if len(distinct) == 1 else 's'} {listing(distinct, 4)}"


def text_array(texts: Sequence[str]) -> pa.Array:
    return pa.array(texts, pa.string())


def matches(values: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(values, pattern).to_numpy(zero_copy_only=False)


def repeats_a_name(names: Sequence[str]) -> bool:
    filled = [name for name in names if name]
    return len(set(filled)) < len(filled) or len(set(map(name_key, filled))) < len(filled)
