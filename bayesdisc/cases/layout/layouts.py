"""Telling long tables, wide ones either way round and line lists apart, and reading each."""

import re
from dataclasses import replace

import numpy as np

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.count_column import find_count, find_region_columns
from bayesdisc.cases.layout.periods import with_spans
from bayesdisc.cases.layout.records import Records, block_records, require_modest
from bayesdisc.cases.layout.region_column import (
    Regions,
    check_regions,
    find_region,
    place_columns,
    read_regions,
    unify,
)
from bayesdisc.cases.layout.time_column import find_time, year_columns
from bayesdisc.cases.layout.times import read_times, time_cells
from bayesdisc.cases.layout.times_across import Headers, read_times_across, time_headers
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Table, matches
from bayesdisc.cases.values.content import Content, column_contents, count_distinct, holding, varies
from bayesdisc.cases.values.date_formats import looks_like_date, read_label, read_year
from bayesdisc.errors import InputError


def read_records(table: Table, request: Request, notes: Notes) -> Records:
    contents = column_contents(table)
    may_be_across = not request.date and not request.is_linelist
    dates = time_headers(table, looks_like_date) if may_be_across else {}
    if len(dates) > (1 if "date" in contents else 0) and not _merely_mention(
        table, dates, contents
    ):
        years = year_columns(table, contents)[:1]
        yearless = not any(re.search(r"\d{4}|\d\D+\d+\D+\d", text) for _, text in dates.values())
        return read_times_across(table, contents, dates, years * yearless, request, notes)
    time = find_time(table, contents, request)
    steps = time_headers(table, read_label) if may_be_across else {}
    if len(steps) > 1 and (calendar := _completing(table, contents, time, steps)) is not None:
        return read_times_across(table, contents, steps, calendar, request, notes)
    if not time:
        raise InputError(
            f"{table.source} has no column of dates, weeks or step numbers among "
            f"{table.titles(range(len(contents)))}. Name it with --date."
        )
    if request.is_linelist or request.region or _is_long(table, contents, time, request):
        return _long(table, contents, time, request, notes)
    return _regions_across(table, contents, time, request, notes)


def _merely_mention(table: Table, dates: Headers, contents: list[Content]) -> bool:
    """Beside a column of times, "Cases 2020-03-01" is one edition of the counts."""
    others = [name for at, name in enumerate(table.names) if at not in dates]
    timed = "date" in contents or any(map(terms.names_a_time, others))
    return timed and all(measure for measure, _ in dates.values()) and len(dates) < 4


def _completing(
    table: Table, contents: list[Content], time: list[int], steps: Headers
) -> list[int] | None:
    """Give the columns that complete headers such as "W1". None if those are not the times."""
    if not time:
        return []
    named = holding(contents, "text", besides=time) + place_columns(table, contents, time)
    title = table.names[time[-1]]
    if not any(varies(table, at) for at in named):
        # Sites may be called S1 and S2, as weeks are.
        is_site = contents[time[0]] == "text" and not terms.ROW_NUMBER.is_all_of(title)
        return [] if is_site and not terms.TIME.fits(title) else None
    if any(read_year(text) for _, text in steps.values()) or len(steps) < 3:
        return None
    if time[0] in year_columns(table, contents) and (len(time) == 1 or terms.MONTH.fits(title)):
        return time
    return None if varies(table, time[-1]) else []


def _is_long(table: Table, contents: list[Content], time: list[int], request: Request) -> bool:
    """Tell whether some column names the regions, as against each region having a column."""
    places = place_columns(table, contents, time)
    if any(contents[at] == "text" and varies(table, at) for at in places):
        return True
    numeric = [table.names[at] for at in holding(contents, "number", besides=time)]
    if places and request.count is not None and name_key(request.count) in map(name_key, numeric):
        return True
    measures = [n for n in numeric if terms.CASES.fits(n) or terms.COUNT.is_all_of(n)]
    labels = holding(contents, "text", besides=time)
    if len(labels) > 0 and (len(numeric) < 2 or any(map(terms.CASES.is_all_of, numeric))):
        return True
    if any(terms.PLACE.is_all_of(table.names[at]) for at in places) and measures:
        return True
    cells = time_cells(table, time)
    dated = cells.codes[matches(cells.values, r"\pN")[cells.codes]]
    if len(dated) < 1.5 * count_distinct(dated):
        return any(contents[at] == "text" for at in places) and bool(measures)
    named = [at for at in labels if varies(table, at) and not terms.STRATUM.fits(table.names[at])]
    coded = any(terms.PLACE.is_all_of(name) or terms.CODE.fits(name) for name in numeric)
    return bool(named or coded or (measures and len(measures) < len(numeric)) or len(numeric) < 2)


def _long(
    table: Table, contents: list[Content], time: list[int], request: Request, notes: Notes
) -> Records:
    named = [] if request.count is None else table.find([request.count], "--count")
    # Notes under the table must not take part in choosing the columns.
    cells = time_cells(table, time)
    dated = matches(cells.values, r"^[^*#:]*\pN")[cells.codes]
    body, codes = (table.take(dated), cells.codes[dated]) if dated.any() else (table, cells.codes)
    region = find_region(body, contents, time + named, codes, request)
    if set(region) & set(time):
        raise InputError(
            f"{table.source}: {table.titles(time)} gives the times. "
            "Name the column of regions with --region."
        )
    count = [] if request.is_linelist else [find_count(body, contents, time + region, request)]
    timed, times = read_times(table, time, count or region, request, notes)
    table = table.take(timed)
    times = with_spans(times, table, contents, request)
    regions = _sorted(read_regions(table, region, notes))
    check_regions(table, contents, region, regions, notes)
    nameless = regions.codes < 0
    if count and nameless.mean() > 0.5 and (~nameless).sum() == len(regions.names):
        raise InputError(
            f"{table.source} gives each name in {table.titles(region)} once, and none in "
            f"{table.rows(nameless)}. Fill the names in on every row."
        )
    what = f"counts from {table.titles(count)}" if count else "one case from each row"
    notes.info(
        "layout",
        f"Took times from {table.titles(time)}, regions from {table.titles(region)}, and {what}.",
    )
    records = Records(
        table,
        times,
        regions,
        table.column(count[0]) if count else None,
        np.arange(len(table)),
        np.broadcast_to((count or region)[0], len(table)),
        [at for at in range(len(contents)) if at not in region + count],
        table.names[count[0]] if count else "",
    )
    return records.take(regions.codes >= 0)


def _sorted(regions: Regions) -> Regions:
    """Put regions in the order of their names, so that the order of the rows has no effect."""
    order = sorted(range(len(regions.names)), key=regions.names.__getitem__)
    ranks = np.append(np.argsort(order), -1)
    return Regions(ranks[regions.codes], [regions.names[code] for code in order])


def _regions_across(
    table: Table, contents: list[Content], time: list[int], request: Request, notes: Notes
) -> Records:
    columns, measure = find_region_columns(table, contents, time, request, notes)
    positions = list(columns)
    require_modest(table, positions)
    timed, times = read_times(table, time, positions, request, notes)
    table = table.take(timed)
    times = with_spans(times, table, contents, request)
    regions = unify(list(columns.values()), np.arange(len(positions)), notes)
    notes.info(
        "layout",
        f"Took times from {table.titles(time)}, and a region from each of "
        f"{plural(len(positions), 'column')}{f' of {quote(measure)}' if measure else ''}: "
        f"{listing(regions.names)}.",
    )
    return block_records(
        table,
        positions,
        times.take(np.tile(np.arange(len(table)), len(positions))),
        replace(regions, codes=np.repeat(regions.codes, len(table))),
        holding(contents, "text", "date", besides=[]),
        measure,
    )
