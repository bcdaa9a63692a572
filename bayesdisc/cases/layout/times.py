"""Reading the time of each row, and accounting for the rows that have none."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.selection import usual_spacing
from bayesdisc.cases.table import Column, Ints, Mask, Table, matches, text_array
from bayesdisc.cases.values.content import (
    combine_codes,
    first_rows,
)
from bayesdisc.cases.values.date_formats import (
    TIME_OF_DAY,
    range_ends,
    read_label,
    read_stamp,
    read_year,
    with_year,
)
from bayesdisc.cases.values.dates import DateReader, Unit, is_possible
from bayesdisc.cases.values.new_year import fill_years
from bayesdisc.cases.values.numbers import is_missing
from bayesdisc.errors import InputError

_MOST_UNDATED = 0.2
_MOST_MISTYPED = 0.05  # of a line list; more is a format that is not understood


@dataclass(frozen=True)
class Times:
    """A time for each record, as a code into the sorted distinct `values`."""

    codes: Ints
    values: NDArray[Any]
    unit: Unit
    spans: NDArray[np.datetime64] | None = None
    """Each record's first and last day, (record, 2), where the source gives both; else NaT."""
    span_titles: str = ""

    def take(self, records: Ints | Mask) -> "Times":
        spans = None if self.spans is None else self.spans[records]
        return replace(self, codes=self.codes[records], spans=spans)


def time_cells(table: Table, positions: list[int]) -> Column:
    """Give the time of each row as one text, without any time of day."""
    columns = [table.column(position) for position in positions]
    if len(columns) == 1:
        days = pc.replace_substring_regex(columns[0].values, TIME_OF_DAY, r"\1")
        cells = columns[0].recode(pc.replace_substring_regex(days, r"^(\d{5})[.,]\d+$", r"\1"))
        _require_few(table, len(cells.values))
        if terms.MONTH.fits(table.names[positions[0]]):
            cells = cells.recode(text_array([*map(numbered_month, cells.texts)]))
        return cells
    columns[0] = filled_years(columns[0], columns[-1] if len(columns) == 2 else columns[1])
    codes = reduce(combine_codes, [column.codes for column in columns])
    _require_few(table, int(codes.max()) + 1)
    monthly = len(columns) == 2 and terms.MONTH.fits(table.names[positions[1]])
    texts = []
    for row in first_rows(codes):
        parts = [column.text(row).removesuffix(".0") for column in columns]
        if len(parts) == 2 and read_label(parts[1]):
            parts = [with_year(parts[0], parts[1], "month" if monthly else "week")]
        elif parts[-1].isalpha() and read_year(parts[0]) and not read_label(parts[-1]):
            parts = parts[-1:]  # such as a year's total
        texts.append(" ".join(filter(None, parts)) if parts[-1] or parts[0].isalpha() else "")
    return Column(codes, text_array(texts))


def numbered_month(text: str) -> str:
    stamp = read_label(text)
    return f"month {stamp.parts[0]}" if stamp and stamp.unit == "month" else text


def filled_years(years: Column, labels: Column | None = None) -> Column:
    """Give a year that is written once to the rows under it. `labels` are their weeks."""
    if not years.blank.any():
        return years
    beside = [] if labels is None else labels.values.take(labels.codes).to_pylist()
    return Column.of(text_array(fill_years(years.values.take(years.codes).to_pylist(), beside)))


def _require_few(table: Table, times: int) -> None:
    remedy = "Name the column of dates with --date, or keep fewer rows with --where."
    limits.require_within(table.source, times, limits.MAX_TIME_TEXTS, "different times", remedy)


def parse_times(
    cells: Column, header: str, place: Callable[[int], str], request: Request, notes: Notes
) -> Times:
    """Read cells that all have the shape of a time. `place` names a cell for messages."""
    texts, size = cells.texts, len(cells.texts)
    # Both ends of a range are read together, so that either can settle the order of day and month.
    ranges = [range_ends(text) if len(text) > 10 else None for text in texts[:20]]
    if any(ranges):
        pairs = [range_ends(text) or (text, text) for text in texts]
        texts = [pair[end] for end in (0, 1) for pair in pairs]
    reader = DateReader(
        texts,
        header,
        lambda code: place(cells.first_row(code % size)),
        notes,
        request.dayfirst,
        request.weeks,
    )
    parsed, unit = reader.read()
    spans = None
    if any(ranges):
        first, last = parsed.reshape(2, size)
        late = first > last  # "26 Dec - 1 Jan 2023" took its year from its end
        first[late] = pd.DatetimeIndex(first[late]) - pd.DateOffset(years=1)
        parsed, spans = first, np.column_stack([first, last])[cells.codes]
        notes.info("period_start", "Dated each range of dates by its first day.")
    elif unit == "day" and usual_spacing(np.unique(parsed)) > 1:
        _note_dated_by(f"{header} {cells.texts[0]}", notes)
    values, codes = np.unique(parsed, return_inverse=True)
    return Times(codes[cells.codes], values, unit, spans, quote(header) if header else "the header")


def _note_dated_by(title: str, notes: Notes) -> None:
    title = title.lower().replace("w/c", "start").replace("w/e", "end") if "/" in title else title
    starts, ends = terms.START.fits(title) or "week of" in title.lower(), terms.END.fits(title)
    if starts and not ends:
        notes.info("period_start", "Took each date for the first day of the time that it covers.")
    elif ends and not starts:
        notes.info("period_end", "Took each date for the last day of the time that it covers.")


def read_times(
    table: Table, positions: list[int], data: list[int], request: Request, notes: Notes
) -> tuple[Mask, Times]:
    """Mark the rows that have a time, and read it. `data` are the columns that make a row count."""
    cells = time_cells(table, positions)
    forgiving = request.is_linelist and any(map(is_possible, cells.texts))
    is_time = is_possible if forgiving else read_stamp
    timed = np.array([bool(is_time(text)) for text in cells.texts])[cells.codes]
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
    if len(positions) > 1 and (unwritten := table.column(positions[0]).blank & timed).any():
        # The rows of a line list are in no order, so the year above says nothing of the next.
        (notes.warn if request.is_linelist else notes.info)(
            "year_filled",
            f"{table.titles(positions[:1])} is empty in {table.rows(unwritten)}, so each took the "
            "year written above it.",
        )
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
    if request.is_linelist:
        # A case may lack both date and place. A note is prose in one cell.
        sizes = np.sum([matches(column, r"\S") for column in odd.cells], axis=0)
        is_prose = matches(odd.cells[0], r"\S+ \S+ \S|:") | (
            (sizes == 1) & ~matches(odd.cells[0], r"\d")
        )
        has_data |= ~is_prose
    outside = (rows < timed.argmax()) | (rows >= len(timed) - timed[::-1].argmax())
    is_note = where(lambda text: re.match(terms.FOOTNOTE, text) and not is_missing(text))
    is_note |= outside & matches(odd.cells[0], terms.FOOTNOTE)
    is_header = where(lambda text: name_key(text) == name_key(table.names[position]))
    is_total = where(terms.is_total) | matches(odd.cells[0], r"(?i)^\s*(grand )?totals?\W*$")
    aside = ~has_data | is_note | is_header | is_total
    no_digits = where(lambda text: not re.search(r"\d", text))
    undated = ~aside & (no_digits if request.is_linelist else where(is_missing))
    if (wrong := rows[~aside & ~undated]).size:
        if not request.is_linelist or len(wrong) > max(1, _MOST_MISTYPED * len(table)):
            raise InputError(
                f"{table.place(wrong[0], position)}: {quote(cells.text(wrong[0]))} is not a date. "
                "Correct it, or name another column with --date."
            )
        notes.warn(
            "impossible_date",
            f"Left out {plural(len(wrong), 'case')} ({table.rows(wrong)}) whose "
            f"{quote(table.names[position])} is not in the calendar: "
            f"{listing(cells.take(wrong).texts, 4, quoted=True)}. Correct the date to count it.",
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
