"""Tables with a column for each time."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.count_column import choose_measure, split_header
from bayesdisc.cases.layout.records import Records, block_records, require_modest
from bayesdisc.cases.layout.region_column import find_region, read_regions
from bayesdisc.cases.layout.times import filled_years, numbered_month, parse_times
from bayesdisc.cases.notes import Notes, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Column, Ints, Table, matches, text_array
from bayesdisc.cases.values.content import Content, combine_codes, first_rows
from bayesdisc.cases.values.date_formats import looks_like_date, read_stamp, with_year
from bayesdisc.errors import InputError

Headers = dict[int, tuple[str, str]]


def time_headers(table: Table, is_time: Callable[[str], Any]) -> Headers:
    """Give the measure, or "", and the time of each column whose header holds a time."""
    found = {}
    for at, name in enumerate(table.names):
        if is_time(name):
            found[at] = "", name
        elif name in table.levels:
            upper, lower = table.levels[name]
            if is_time(upper) or is_time(lower):
                found[at] = (lower, upper) if is_time(upper) else (upper, lower)
        elif is_time((parts := split_header(name))[1]):
            found[at] = parts
        elif cut := next(filter(lambda each: looks_like_date(each[1]), _cuts(name)), None):
            found[at] = cut  # as in DHIS2's "Measles W1 2023"
    # One column such as "Total 2023" or "Population Jan 2020" is no series.
    uses = Counter(measure for measure, _ in found.values())
    return {at: parts for at, parts in found.items() if not parts[0] or uses[parts[0]] > 1}


def _cuts(name: str) -> list[tuple[str, str]]:
    gaps = re.finditer(r"(?<=\w)[ _]+", name) if re.search(r"\d{4}", name) else []
    return [(name[: gap.start()], name[gap.end() :]) for gap in gaps]


def read_times_across(
    table: Table,
    contents: list[Content],
    headers: Headers,
    calendar: Sequence[int],
    request: Request,
    notes: Notes,
) -> Records:
    """`calendar` are the columns that complete the headers: a year, and perhaps a month."""
    measure = _measure(table, headers, request)
    positions = [at for at, (each, _) in headers.items() if each == measure]
    require_modest(table, positions)
    others = sorted(set(range(len(contents))) - set(headers) - set(calendar))
    _refuse_broken_date(table, contents, positions, others)
    table = _without_notes(table, positions, notes)
    labels = [headers[at][1] for at in positions]
    cells, blocks = _times_of_cells(table, labels, calendar)
    # One year's week 53, or 30 February, has a column and no counts.
    used = np.ones(len(cells.codes), dtype=bool)
    if calendar:
        used = np.bincount(cells.codes, ~table.stack(positions).blank)[cells.codes] > 0
        if not used.any():
            raise InputError(f"{table.source} has no counts under its dates. Export it again.")
    cells_used = np.flatnonzero(used)
    times = parse_times(
        cells.take(used),
        "",
        lambda at: (
            f"{table.source}, header of column {positions[cells_used[at] // len(table)] + 1}"
        ),
        request,
        notes,
    )
    region = find_region(table, contents, [*headers, *calendar], blocks, request)
    regions = read_regions(table, region, notes)
    notes.info(
        "layout",
        f"Took regions from {table.titles(region)}, and a time from each of "
        f"{plural(len(positions), 'column')}{f' of {quote(measure)}' if measure else ''}"
        f"{f' with {table.titles(calendar)}' if calendar else ''}.",
    )
    if unused := [at for at in others if at not in region]:
        record = notes.warn if any(read_stamp(table.names[at]) for at in unused) else notes.info
        record("columns_ignored", f"Did not take {table.titles(unused)} for times.")
    regions = replace(regions, codes=np.where(used, np.tile(regions.codes, len(positions)), -1))
    if not used.all():
        times = times.take(np.cumsum(used) - 1)
    return block_records(table, positions, times, regions, unused, measure)


def _measure(table: Table, headers: Headers, request: Request) -> str:
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for at, (measure, time) in headers.items():
        groups[measure][at] = time
    if any(groups):
        return choose_measure(table, groups, request)
    if request.count is not None:
        raise InputError(
            f"{table.source} has a column for each time, so --count does not apply. Leave it out; "
            "to keep the rows of one measure, use --where."
        )
    return ""


def _refuse_broken_date(
    table: Table, contents: list[Content], positions: list[int], others: list[int]
) -> None:
    for at in others:
        name = table.names[at]
        among = positions[0] < at < positions[-1] and not terms.is_total(name)
        beside = positions[0] - 1 <= at <= positions[-1] + 1 and re.match(r"\d+[-/.]\d", name)
        if contents[at] == "number" and (among or beside):
            raise InputError(
                f"{table.source}: the column {quote(name)} stands among the dates, and is not one. "
                "Correct its header, or delete it."
            )


def _times_of_cells(
    table: Table, labels: list[str], calendar: Sequence[int]
) -> tuple[Column, Ints]:
    """Give the time of each cell, column by column, and a code for each row's year or month."""
    if not calendar:
        texts = text_array([*map(numbered_month, labels)])
        codes = np.repeat(np.arange(len(labels), dtype=np.int32), len(table))
        return Column(codes, texts), np.zeros(len(table), dtype=int)
    columns = [filled_years(table.column(calendar[0])), *map(table.column, calendar[1:])]
    blocks = reduce(combine_codes, [column.codes for column in columns], np.zeros(len(table), int))
    starts = [[column.text(row) for column in columns] for row in first_rows(blocks)]
    written = [
        " ".join([*start, label]) if len(start) > 1 else with_year(start[0], label)
        for start in starts
        for label in labels
    ]
    cells = (np.arange(len(labels))[:, None] + blocks * len(labels)).ravel()
    return Column(cells, text_array(written)), blocks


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
    # The weeks' numbers may stand under their dates.
    dropped[0] |= terms.WEEK.fits(top := table.column(0).text(0)) and terms.names_a_time(top)
    if dropped.all():
        raise InputError(f"{table.source} has no counts under its dates. Export it again.")
    if dropped.any():
        text = table.column(0).text(dropped.argmax())
        notes.info("other_rows", f"Skipped {table.rows(dropped)}, with no counts: {quote(text)}.")
    return table.take(~dropped)
