"""Reading the time of each row, and accounting for the rows that have none."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Column, Ints, Mask, Table, matches, text_array
from bayesdisc.cases.values.content import (
    combine_codes,
    first_rows,
)
from bayesdisc.cases.values.date_formats import TIME_OF_DAY, read_stamp
from bayesdisc.cases.values.dates import DateReader, Unit
from bayesdisc.cases.values.numbers import is_missing
from bayesdisc.errors import InputError

_MOST_UNDATED = 0.2


@dataclass(frozen=True)
class Times:
    """A time for each record, as a code into the sorted distinct `values`."""

    codes: Ints
    values: NDArray[Any]
    unit: Unit


def time_cells(table: Table, positions: list[int]) -> Column:
    """Give the time of each row as one text, without any time of day."""
    columns = [table.column(position) for position in positions]
    if len(columns) == 1:
        days = pc.replace_substring_regex(columns[0].values, TIME_OF_DAY, r"\1")
        cells = columns[0].recode(pc.replace_substring_regex(days, r"^(\d{5})[.,]\d+$", r"\1"))
        _require_few(table, len(cells.values))
        return cells
    codes = reduce(combine_codes, [column.codes for column in columns])
    _require_few(table, int(codes.max()) + 1)
    monthly = len(columns) == 2 and terms.MONTH.fits(table.names[positions[1]])
    texts = []
    for row in first_rows(codes):
        parts = [column.text(row).removesuffix(".0") for column in columns]
        if len(parts) == 2 and parts[1].isdigit():
            parts = [f"{parts[0]}-m{parts[1]}" if monthly else f"{parts[0]} week {parts[1]}"]
        texts.append(" ".join(filter(None, parts)) if parts[-1] or parts[0].isalpha() else "")
    return Column(codes, text_array(texts))


def _require_few(table: Table, times: int) -> None:
    remedy = "Name the column of dates with --date, or keep fewer rows with --where."
    limits.require_within(table.source, times, limits.MAX_TIME_TEXTS, "different times", remedy)


def parse_times(
    cells: Column, header: str, place: Callable[[int], str], request: Request, notes: Notes
) -> Times:
    """Read cells that all have the shape of a time. `place` names a cell for messages."""
    reader = DateReader(
        cells.texts,
        header,
        lambda code: place(cells.first_row(code)),
        notes,
        request.dayfirst,
        request.weeks,
    )
    parsed, unit = reader.read()
    values, codes = np.unique(parsed, return_inverse=True)
    return Times(codes[cells.codes], values, unit)


def read_times(
    table: Table, positions: list[int], data: list[int], request: Request, notes: Notes
) -> tuple[Mask, Times]:
    """Mark the rows that have a time, and read it. `data` are the columns that make a row count."""
    cells = time_cells(table, positions)
    timed = np.array([read_stamp(text) is not None for text in cells.texts])[cells.codes]
    if not timed.any():
        raise InputError(
            f"{table.place(0, positions[-1])}: {quote(cells.text(0))} is not a date, a week or a "
            "step number. Name the column of times with --date."
        )
    if not timed.all():
        _account_for_untimed(table, positions[-1], cells, timed, data, request, notes)
        cells = cells.take(timed)
    if len(positions) == 1 and matches(table.column(positions[0]).values[:50], TIME_OF_DAY).any():
        notes.info("time_of_day", "Kept each date as written, without its time of day or zone.")
    rows = np.flatnonzero(timed)
    header = " ".join(table.names[position] for position in positions)
    return timed, parse_times(
        cells, header, lambda row: table.place(rows[row], positions[-1]), request, notes
    )


def _account_for_untimed(
    table: Table,
    position: int,
    cells: Column,
    timed: Mask,
    data: list[int],
    request: Request,
    notes: Notes,
) -> None:
    """Let notes, totals and undated rows go with a note, and refuse a mistyped date."""
    rows = np.flatnonzero(~timed)
    odd, texts = table.take(rows), cells.take(rows)

    def where(test: Callable[[str], Any]) -> Mask:
        return np.array([bool(test(text)) for text in texts.texts])[texts.codes]

    stacked = odd.stack(data)
    filled = matches(stacked.values, "." if request.is_linelist else r"^[-<]?\d[\d.,\s]*$")
    has_data = filled[stacked.codes].reshape(len(data), -1).any(axis=0)
    outside = (rows < timed.argmax()) | (rows >= len(timed) - timed[::-1].argmax())
    is_note = where(lambda text: re.match(terms.FOOTNOTE, text) and not is_missing(text))
    is_note |= outside & matches(odd.cells[0], terms.FOOTNOTE)
    is_header = where(lambda text: name_key(text) == name_key(table.names[position]))
    is_total = where(terms.is_total) | matches(odd.cells[0], r"(?i)^\s*(grand )?totals?\W*$")
    aside = ~has_data | is_note | is_header | is_total
    no_digits = where(lambda text: not re.search(r"\d", text))
    undated = ~aside & (no_digits if request.is_linelist else where(is_missing))
    if (wrong := ~aside & ~undated).any():
        row = rows[wrong.argmax()]
        raise InputError(
            f"{table.place(row, position)}: {quote(cells.text(row))} is not a date. "
            "Correct it, or name another column with --date."
        )
    _refuse_second_header(odd.take(aside & ~(outside & (rows > timed.argmax()))), data)
    if aside.any():
        first = aside.argmax()
        text = ", ".join(filter(None, (column[first].as_py().strip() for column in odd.cells[:6])))
        notes.info(
            "other_rows",
            f"Skipped {odd.rows(aside)}, with notes, totals or headers and no date: {quote(text)}.",
        )
    if undated.any():
        found = f"{plural(int(undated.sum()), 'row')} ({odd.rows(undated)})"
        if undated.sum() > max(2, _MOST_UNDATED * len(table)) and not request.is_linelist:
            raise InputError(
                f"{table.source} has no date in {quote(table.names[position])} for {found}. "
                "Fill it in on every row, or name another column with --date."
            )
        notes.warn("no_date", f"Left out {found} with no date in {quote(table.names[position])}.")


def _refuse_second_header(skipped: Table, data: list[int]) -> None:
    """Refuse a header further down that gives the columns in another order."""
    keys = set(map(name_key, skipped.names))
    for position in data if len(skipped) else []:
        column = skipped.column(position)
        for code, text in enumerate(column.texts):
            if name_key(text) in keys and name_key(text) != name_key(skipped.names[position]):
                raise InputError(
                    f"{skipped.place(column.first_row(code), position)}: {quote(text)} seems to "
                    "head a second table with other columns. Give one table, under one header."
                )
