"""Rows whose time is at odds with the others': another length of period, or a stray year."""

from dataclasses import replace

import numpy as np

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.records import Records
from bayesdisc.cases.layout.time_column import period_ends
from bayesdisc.cases.layout.times import Times, parse_times, time_cells
from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.selection import MONTH_DAYS, is_dated, show_time
from bayesdisc.cases.table import Column, Ints, Mask, Table, text_array
from bayesdisc.cases.values.content import Content, combine_codes, first_rows, holding
from bayesdisc.cases.values.dates import is_possible
from bayesdisc.errors import InputError

_STRAY_DAYS = 180  # a year mistyped by one leaves a gap of less than a year
_MOST_STRAY = 0.05
_MOST_RESOLUTIONS = 6


def with_spans(times: Times, table: Table, contents: list[Content], request: Request) -> Times:
    """Add each row's first and last day, if the table has a column for each."""
    starts, ends = period_ends(table, holding(contents, "date", "number", besides=[]))
    if times.spans is not None or request.is_linelist or not (starts and ends):
        return times
    pair = [starts[0], ends[0]]
    first, last = (time_cells(table, [at]) for at in pair)
    cells = Column(
        np.concatenate([first.codes, last.codes + len(first.texts)]),
        text_array(first.texts + last.texts),
    )
    given = np.array([*map(is_possible, cells.texts)])[cells.codes].reshape(2, -1).all(axis=0)
    if not given.any():
        return times
    try:
        days = parse_times(cells.take(np.tile(given, 2)), "", str, request, Notes())
    except InputError:  # Columns that the counts do not depend on must not stop the reading.
        return times
    if days.unit != "day":
        return times
    spans = np.full((len(table), 2), "NaT", dtype="datetime64[D]")
    spans[given] = days.values[days.codes].reshape(2, -1).T
    return replace(times, spans=spans, span_titles=table.titles(pair))


def check_periods(records: Records, period: float, kind: str, notes: Notes) -> None:
    """Warn of rows that cover another time than one period, by their own first and last days."""
    if records.times.spans is None or kind == "prevalence":
        return
    records = records.take(~np.isnat(records.times.spans[:, 0]))
    if not len(records.rows):
        return
    assert records.times.spans is not None
    first, last = records.times.spans.astype(np.int64).T
    series = combine_codes(records.regions.codes, first - first.min())
    running = np.bincount(series, last != last[first_rows(series)][series])[series] > 0
    if kind == "cumulative":
        regions = records.regions.codes
        odd = ((np.bincount(regions, running) == 0) & (np.bincount(regions) > 2))[regions]
        if odd.any():
            notes.warn(
                "mixed_periods",
                f"{_found(records, odd)} start on a new day each time, so they look like new "
                f"cases, not running totals. {_remedy(records, odd, '--kind incidence')}",
            )
        return
    days = last - first + 1
    lengths = np.where((days >= 28) & (days <= 32), MONTH_DAYS, days)
    values, uses = np.unique(lengths, return_counts=True)
    # A week may end on the day that the next starts, or leave out the weekend.
    fitting = (values <= period + 1) | (values == MONTH_DAYS) & (period >= 28)
    usual = values[(uses * fitting).argmax()] if fitting.any() else period
    if not (odd := lengths != usual).any():
        return
    if totals := bool(running[odd].all() and (days[odd] > usual).all() and odd.sum() > 1):
        odd |= running
    cause = " They start on one day, so they are running totals, not new cases." * totals
    notes.warn(
        "mixed_periods",
        f"{_found(records, odd)} cover{'s' * int(odd.sum() == 1)} "
        f"{listing(np.unique(days[lengths != usual]), 4)} days, not {usual:.0f}, and each count "
        f"was kept as it stands.{cause} {_remedy(records, odd, '--kind cumulative' * totals)}",
    )


def _found(records: Records, odd: Mask) -> str:
    names = [records.regions.names[code] for code in np.unique(records.regions.codes[odd])]
    rows = records.table.rows(records.rows[odd])
    return f"By {records.times.span_titles}, {rows} ({listing(names)})"


def _remedy(records: Records, odd: Mask, other_kind: str) -> str:
    if odd.all():
        return f"Use {other_kind}." if other_kind else "Give counts whose periods do not overlap."
    for position in records.labels[:100]:
        column, name = records.table.column(position), records.table.names[position]
        codes = column.codes[records.rows]
        level = np.bincount(codes[~odd]).argmax()
        separates = level not in codes[odd] and (codes[~odd] == level).mean() > 0.9
        # A region that lost all its rows would pass for one that is not listed.
        separates &= set(records.regions.codes[codes == level]) == set(records.regions.codes)
        if separates and len(column.values) <= _MOST_RESOLUTIONS and not terms.PLACE.fits(name):
            return f"Keep one kind of row with --where {quote(f'{name}={column.texts[level]}')}."
    return "Give those rows as the others are, or leave them out with --exclude or --end."


def check_stray_dates(records: Records, period: float, notes: Notes) -> None:
    """Warn of a few rows that lie far before or after all the others."""
    times = records.times
    if not is_dated(times.values):
        return
    uses = np.bincount(times.codes, minlength=len(times.values))
    listed = np.flatnonzero(uses)
    gaps = np.diff(times.values[listed]).astype(np.int64)
    groups: Ints = np.append(0, np.cumsum(gaps > max(_STRAY_DAYS, 6 * period)))
    sizes, most = np.bincount(groups, uses[listed]), max(2, _MOST_STRAY * uses.sum())
    core = listed[sizes[groups] > most]
    if len(core) == 0:
        return
    stray = (times.codes < core[0]) | (times.codes > core[-1])
    if 0 < stray.sum() <= 2 * most:
        first, last = (show_time(times.values[code]) for code in core[[0, -1]])
        dates = map(show_time, times.values[np.unique(times.codes[stray])])
        rows = np.unique(records.rows[stray])
        notes.warn(
            "stray_date",
            f"Kept {plural(len(rows), 'row')} dated {listing(dates, 4)} "
            f"({records.table.rows(rows)}), far from the others. Look for a mistyped year, or "
            f"keep the others alone with --start {first} --end {last}.",
        )
