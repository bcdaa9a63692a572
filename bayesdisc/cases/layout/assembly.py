"""Placing records in an array of times by regions."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.records import Records
from bayesdisc.cases.layout.region_column import Regions
from bayesdisc.cases.layout.repeats import resolve_repeats
from bayesdisc.cases.notes import Notes, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.selection import (
    MONTH_DAYS,
    choose_regions,
    choose_times,
    clip_to_window,
    is_dated,
    show_time,
    usual_spacing,
)
from bayesdisc.cases.table import Floats, Mask
from bayesdisc.cases.values.numbers import looks_like_count, parse_counts
from bayesdisc.errors import InputError

_NARROW = "Keep fewer with --where, --only, --start or --end."


def period_of(records: Records, request: Request) -> float:
    """Give the days that one count covers, judged from all of the source's times."""
    times = records.times
    if times.unit in ("week", "month"):
        return 7.0 if times.unit == "week" else MONTH_DAYS
    spacing = usual_spacing(times.values)
    if not request.is_linelist:
        return spacing
    # Cases that all fall on one weekday, or on the first of a month, were dated by that period.
    if is_dated(times.values) and len(times.values) >= 4:
        if (np.diff(times.values).astype(int) % 7 == 0).all():
            return 7.0
        if (times.values == times.values.astype("datetime64[M]")).all():
            return MONTH_DAYS
    return 1.0


def keep_regions(records: Records, only: Any, exclude: Any, notes: Notes) -> Records:
    names = records.regions.names
    kept = choose_regions(names, only, exclude, notes, source=records.table.source)
    new_codes = np.full(len(names), -1, dtype=np.int32)
    new_codes[kept] = np.arange(len(kept))
    regions = Regions(new_codes[records.regions.codes], [names[code] for code in kept])
    return replace(records, regions=regions).take(regions.codes >= 0)


def keep_window(
    records: Records, start: Any, end: Any, period: float | None, notes: Notes
) -> Records:
    """Keep the times in the window. With a `period`, also add those that have no record."""
    source, listed = records.table.source, records.times.values
    if period is None:
        axis = listed[choose_times(listed, start, end, notes, source=source)]
        _require_span(records, axis[0], axis[-1])
    else:
        first, last = clip_to_window(listed, start, end, notes, source=source)
        _require_span(records, first, last)
        axis = np.union1d(listed, _regular_times(listed, first, last, period))
        axis = axis[choose_times(axis, start, end, Notes(), source=source)]
    regions = len(records.regions.names)
    limits.require_within(source, regions, limits.MAX_REGIONS, "regions", _NARROW)
    limits.require_within(source, len(axis), limits.MAX_TIMES, "time steps", _NARROW)
    limits.require_within(
        source, len(axis) * regions, limits.MAX_COUNTS, "time steps times regions", _NARROW
    )
    codes = np.where(np.isin(listed, axis), np.searchsorted(axis, listed), -1)[records.times.codes]
    if (codes < 0).all():
        raise InputError(
            f"{source} has no rows for these regions in the window. "
            "Change --only, --exclude, --start or --end."
        )
    return replace(records, times=replace(records.times, codes=codes, values=axis)).take(codes >= 0)


def _regular_times(listed: NDArray[Any], first: Any, last: Any, period: float) -> NDArray[Any]:
    """Give the times from `first` to `last` that the source would list if it omitted none."""
    if period == MONTH_DAYS:
        months, month = listed.astype("datetime64[M]"), np.timedelta64(1, "M")
        whole = np.arange(first.astype(months.dtype), last.astype(months.dtype) + month, month)
        whole = whole[~np.isin(whole, months)]
        if (listed == months).all():
            return whole.astype(listed.dtype)
        return (whole + month).astype(listed.dtype) - np.timedelta64(1, "D")
    step, numbers = int(period), listed.astype(np.int64)
    if (np.diff(numbers) % step).any():
        return listed
    low, high = first.astype(np.int64), last.astype(np.int64)
    return np.arange(low + (numbers[0] - low) % step, high + 1, step).astype(listed.dtype)


def _require_span(records: Records, first: Any, last: Any) -> None:
    if (last - first).astype(int) <= limits.MAX_SPAN_DAYS:
        return
    times = records.times.values[records.times.codes]
    rows = records.table.rows(records.rows[[times.argmin(), times.argmax()]])
    raise InputError(
        f"{records.table.source}, {rows}: the times run from {show_time(first)} to "
        f"{show_time(last)}, and the limit is {limits.MAX_SPAN_DAYS:,} days. Correct the stray "
        "date, or leave it out with --start or --end."
    )


def count_cases(records: Records, notes: Notes) -> Floats:
    """Count the rows of a line list."""
    _require_one_case_a_row(records, notes)
    shape = (len(records.times.values), len(records.regions.names))
    notes.info(
        "linelist",
        f"Counted {plural(len(records.rows), 'case')} as incidence; a time with no row is a zero.",
    )
    return np.bincount(records.cells(), minlength=shape[0] * shape[1]).reshape(shape).astype(float)


def _require_one_case_a_row(records: Records, notes: Notes) -> None:
    table = records.table
    for position in records.labels[:100]:
        name = table.names[position]
        is_id = terms.CODE.fits(name) and not terms.PLACE.fits(name)
        is_count = (terms.CASES.fits(name) or terms.COUNT.is_all_of(name)) and not is_id
        if not (is_id or is_count) or terms.TIME.fits(name):
            continue
        column = table.column(position)
        distinct, filled = len(column.values), int((~column.blank).sum())
        sample = set(column.values[:50].to_pylist()) - {""}
        if is_id and 0.9 * filled < distinct - column.blank.any() < filled:
            notes.warn(
                "repeated_ids",
                f"Some rows have the same {quote(name)}, and each was counted as a case.",
            )
        if is_count and sample - {"1"} and all(map(looks_like_count, sample)):
            problem = (
                f"{quote(name)} looks like a column of counts, and a line list has one case in "
                "each row. To add the counts up, use --kind incidence --repeats sum."
            )
            if np.bincount(records.cells()).max() == 1 and terms.CASES.is_all_of(name):
                raise InputError(f"{table.source}: {problem}")
            if distinct < 0.9 * len(table):
                notes.warn("looks_counted", problem)


def place_counts(records: Records, request: Request, fill_zeros: bool, notes: Notes) -> Floats:
    """Give the counts by time and region, with NaN where none is reported."""
    assert records.counts is not None
    parsed = parse_counts(
        records.counts, records.place, notes, request.decimal_mark, records.table.delimiter
    )
    values = parsed.values
    if (coded := np.isin(values, [-999, -9999, -99999])).any():
        record = int(coded.argmax())
        raise InputError(
            f"{records.place(record)}: {values[record]:g} looks like a code for an unknown count. "
            "Empty the cell if it is. If it is a real correction, spread it over two rows."
        )
    if request.kind != "incidence" and (negative := values < 0).any():
        record = int(negative.argmax())
        raise InputError(
            f"{records.place(record)}: {values[record]:g} cannot be a {request.kind} count. Empty "
            "the cell if it means not reported, or leave the region out with --exclude "
            f"{quote(records.region(record))}."
            + " If these are new cases, use --kind incidence."
            * _often_falls(records, values)
        )
    shape = (len(records.times.values), len(records.regions.names))
    is_given = np.zeros(shape[0] * shape[1], dtype=bool)
    if fill_zeros:
        is_given[records.cells()[~parsed.omitted]] = True
        values = np.where(parsed.omitted & is_given[records.cells()], 0, values)
    cells, values = resolve_repeats(records, values, request, notes)
    counts = np.full(shape, np.nan)
    counts.ravel()[cells] = values
    if fill_zeros:
        _fill_zeros(counts, ~is_given.reshape(shape), request.kind, notes)
    return counts


def _often_falls(records: Records, values: Floats) -> bool:
    """Tell whether the counts, apart from the negative ones, could be new cases."""
    order = np.lexsort((records.times.codes, records.regions.codes))
    order = order[values[order] >= 0]
    changes = np.diff(values[order])[np.diff(records.regions.codes[order]) == 0]
    return bool(len(changes) < 4 or (changes < 0).mean() > 0.1)


def _fill_zeros(counts: Floats, omitted: Mask, kind: str, notes: Notes) -> None:
    rule = ""
    if kind == "cumulative":
        omitted &= ~np.logical_or.accumulate(counts > 0, axis=0)
        rule = " A cumulative count is filled only before its region's first case."
    if notes.has("old_workbook") and omitted.any():
        notes.warn(
            "old_workbook",
            "Error cells such as #N/A in an .xls workbook look empty, and were taken as zero too. "
            "Save it as .xlsx or CSV to keep them as not reported.",
        )
    counts[omitted] = 0
    notes.info(
        "zeros_filled",
        f"Took {plural(int(omitted.sum()), 'absent or empty count')} as zero, as asked.{rule}",
    )


def label_counts(counts: Floats, records: Records) -> xr.DataArray:
    times = records.times.values
    if is_dated(times):
        # Nanoseconds are what netCDF gives back, but they reach only from 1678 to 2261.
        modern = times[0] >= np.datetime64("1678-01-01") and times[-1] < np.datetime64("2262-01-01")
        times = times.astype("datetime64[ns]" if modern else "datetime64[s]")
    regions = np.array(records.regions.names, dtype=object)
    return xr.DataArray(counts, {"time": times, "region": regions}, ("time", "region"))
