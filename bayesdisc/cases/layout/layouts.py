"""Telling long tables, wide ones either way round and line lists apart, and reading each."""

import re
from dataclasses import replace

import numpy as np

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.count_column import find_count, find_region_columns
from bayesdisc.cases.layout.records import Records
from bayesdisc.cases.layout.region_column import (
    Regions,
    find_region,
    place_columns,
    read_regions,
    unify,
)
from bayesdisc.cases.layout.time_column import find_time
from bayesdisc.cases.layout.times import Times, parse_times, read_times, time_cells
from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Column, Table, matches, text_array
from bayesdisc.cases.values.content import Content, column_contents, count_distinct, holding, varies
from bayesdisc.cases.values.date_formats import looks_like_date, read_stamp
from bayesdisc.errors import InputError


def read_records(table: Table, request: Request, notes: Notes) -> Records:
    contents = column_contents(table)
    may_be_across = not request.date and not request.is_linelist
    dates = [at for at, name in enumerate(table.names) if looks_like_date(name)]
    if may_be_across and len(dates) > (1 if "date" in contents else 0):
        return _times_across(table, contents, dates, request, notes)
    time = find_time(table, contents, request)
    if not time:
        steps = [at for at, name in enumerate(table.names) if read_stamp(name)]
        if may_be_across and len(steps) > 1:
            return _times_across(table, contents, steps, request, notes)
        raise InputError(
            f"{table.source} has no column of dates, weeks or step numbers among "
            f"{table.titles(range(len(contents)))}. Name it with --date."
        )
    if request.is_linelist or request.region or _is_long(table, contents, time):
        return _long(table, contents, time, request, notes)
    return _regions_across(table, contents, time, request, notes)


def _is_long(table: Table, contents: list[Content], time: list[int]) -> bool:
    """Tell whether some column names the regions, as against each region having a column."""
    places = place_columns(table, contents, time)
    if any(contents[at] == "text" and varies(table, at) for at in places):
        return True
    numeric = [table.names[at] for at in holding(contents, "number", besides=time)]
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
    regions = _sorted(read_regions(table, region, notes))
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
    _require_modest(table, positions)
    timed, times = read_times(table, time, positions, request, notes)
    table = table.take(timed)
    regions = unify(list(columns.values()), np.arange(len(positions)), notes)
    notes.info(
        "layout",
        f"Took times from {table.titles(time)}, and a region from each of "
        f"{plural(len(positions), 'column')}{f' of {quote(measure)}' if measure else ''}: "
        f"{listing(regions.names)}.",
    )
    return _from_block(
        table,
        positions,
        replace(times, codes=np.tile(times.codes, len(positions))),
        replace(regions, codes=np.repeat(regions.codes, len(table))),
        holding(contents, "text", "date", besides=[]),
        measure,
    )


def _times_across(
    table: Table, contents: list[Content], positions: list[int], request: Request, notes: Notes
) -> Records:
    if request.count is not None:
        raise InputError(
            f"{table.source} has a column for each time, so --count does not apply. Leave it out; "
            "to keep the rows of one measure, use --where."
        )
    _require_modest(table, positions)
    others = sorted(set(range(len(contents))) - set(positions))
    for at in others:
        name = table.names[at]
        among = positions[0] < at < positions[-1] and not terms.is_total(name)
        beside = positions[0] - 1 <= at <= positions[-1] + 1 and re.match(r"\d+[-/.]\d", name)
        if contents[at] == "number" and (among or beside):
            raise InputError(
                f"{table.source}: the column {quote(name)} stands among the dates, and is not one. "
                "Correct its header, or delete it."
            )
    times = parse_times(
        Column.of(text_array([table.names[at] for at in positions])),
        "",
        lambda column: f"{table.source}, header of column {positions[column] + 1}",
        request,
        notes,
    )
    table = _without_notes(table, positions, notes)
    region = find_region(table, contents, positions, np.zeros(len(table), dtype=int), request)
    regions = read_regions(table, region, notes)
    notes.info(
        "layout",
        f"Took regions from {table.titles(region)}, and a time from each of "
        f"{plural(len(positions), 'column')}.",
    )
    if unused := [at for at in others if at not in region]:
        notes.info("columns_ignored", f"Did not take {table.titles(unused)} for times.")
    times = replace(times, codes=np.repeat(times.codes, len(table)))
    regions = replace(regions, codes=np.tile(regions.codes, len(positions)))
    return _from_block(table, positions, times, regions, unused)


def _from_block(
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


def _without_notes(table: Table, times: list[int], notes: Notes) -> Table:
    """Drop the footnotes and repeated headers from a table with a row for each region."""
    first, last = table.column(times[0]), table.column(times[-1])
    header = table.names[times[0]]
    dropped = np.array([text == header and not text.isdigit() for text in first.texts])[first.codes]
    rows = np.flatnonzero(last.blank)
    empty = table.take(rows).stack(times).blank.reshape(len(times), len(rows))
    # A region that reported nothing is told from a note by its place and by how it reads.
    is_marked = matches(table.cells[0], terms.FOOTNOTE)[rows]
    is_prose = matches(table.cells[0], r"\S+ \S+ \S")[rows]
    is_below = rows > np.flatnonzero(~(first.blank & last.blank)).max(initial=0)
    dropped[rows] = (is_marked & (empty.mean(axis=0) >= 0.5)) | (
        is_prose & is_below & empty.all(axis=0)
    )
    if dropped.all():
        raise InputError(f"{table.source} has no counts under its dates. Export it again.")
    if dropped.any():
        text = table.column(0).text(dropped.argmax())
        notes.info("other_rows", f"Skipped {table.rows(dropped)}, with no counts: {quote(text)}.")
    return table.take(~dropped)


def _require_modest(table: Table, positions: list[int]) -> None:
    limits.require_within(table.source, len(table) * len(positions), limits.MAX_COUNTS, "counts")
