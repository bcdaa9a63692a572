"""Records that share a region and a time: refused, or resolved as the user asks."""

import numpy as np
import pandas as pd

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.count_column import is_measure
from bayesdisc.cases.layout.records import Records
from bayesdisc.cases.notes import Notes, listing, plural, quote, shorten
from bayesdisc.cases.request import Request
from bayesdisc.cases.selection import is_dated, show_time
from bayesdisc.cases.table import Floats, Ints, Mask, Table
from bayesdisc.cases.values.content import first_rows
from bayesdisc.cases.values.date_formats import looks_like_date
from bayesdisc.cases.values.dates import DateReader
from bayesdisc.cases.values.numbers import is_missing, looks_like_count
from bayesdisc.errors import InputError


def resolve_repeats(
    records: Records, values: Floats, request: Request, notes: Notes
) -> tuple[Ints, Floats]:
    """Give each cell of the array that has a record, and its one count."""
    cells = records.cells()
    if np.bincount(cells).max() == 1:
        return cells, values
    groups, distinct = pd.factorize(cells)
    leaders = first_rows(groups)[groups]
    extra = leaders != np.arange(len(cells))
    strata = _differing_labels(records, leaders, extra)
    grouped = pd.Series(values).groupby(groups)
    rows = plural(len(np.unique(records.rows[extra])), "row")
    found = f"{rows} that repeat a region and time ({records.table.rows(records.rows[extra])})"
    if request.repeats == "sum":
        return distinct, _add_up(records, values, groups, strata, request, notes)
    if request.repeats is not None:
        notes.warn("repeats_resolved", f"Found {found}, and kept the {request.repeats} count.")
        return distinct, grouped.agg(request.repeats).to_numpy()
    clash = (values != values[leaders]) & ~(np.isnan(values) & np.isnan(values[leaders]))
    if clash.any() or any(not _is_time(records, at) for at in strata):
        raise InputError(_refusal(records, values, groups, clash if clash.any() else extra, strata))
    notes.warn(
        "repeats_dropped",
        f"Found {found} with the same count, and counted each once. If they are separate cases, "
        "use --repeats sum.",
    )
    return distinct, grouped.first().to_numpy()


def _sample(records: Records, position: int) -> list[str]:
    texts = records.table.column(position).values[:50].to_pylist()
    return [text for text in texts if not is_missing(text)]


def _is_time(records: Records, position: int) -> bool:
    sample = _sample(records, position)
    return 2 * sum(map(looks_like_date, sample)) > len(sample)


def _differing_labels(records: Records, leaders: Ints, extra: Mask) -> list[int]:
    """Give the columns of labels, such as an age group, in which repeated records differ."""
    found = []
    for position in records.labels[:100]:
        name, sample = records.table.names[position], _sample(records, position)
        numeric = 2 * sum(map(looks_like_count, sample)) > len(sample)
        if numeric and not (terms.STRATUM.fits(name) or terms.PLACE.fits(name)):
            continue
        codes = records.table.column(position).codes[records.rows]
        if (codes[extra] != codes[leaders[extra]]).any():
            found.append(position)
    return found


def _refusal(records: Records, values: Floats, groups: Ints, clash: Mask, strata: list[int]) -> str:
    table, first = records.table, int(clash.argmax())
    members = np.flatnonzero(groups == groups[first])
    region = records.region(first)
    time = records.times.values[records.times.codes[first]]
    counts = ", ".join(f"{count:.15g}".replace("nan", "none") for count in values[members[:4]])
    counts = f"{counts} ..." if len(members) > 4 else " and ".join(counts.rsplit(", ", 1))
    where = table.rows(records.rows[members])
    if len(set(records.columns[members])) > 1:
        where += f", columns {table.titles(np.unique(records.columns[members]).tolist(), 4)}"
    message = (
        f"{table.source}, {where}: {shorten(region)} has {len(members)} counts for "
        f"{show_time(time)} ({counts})."
    )
    times = np.unique(records.times.codes[clash])
    if len(times) > 1:
        message += f" Counts repeat on {listing(map(show_time, records.times.values[times]))}."
    if labels := [at for at in strata if not _is_time(records, at)]:
        labels.sort(key=lambda at: terms.CODE.fits(table.names[at]))
        name = table.names[labels[0]]
        levels = list(dict.fromkeys(map(table.column(labels[0]).text, records.rows[members[:50]])))
        example = next((level for level in levels if terms.is_total(level)), levels[0])
        # Totals, deaths and periods of another length are not parts of one count.
        are_parts = not any(terms.is_total(level) or is_measure(level) for level in levels)
        are_parts &= len(labels) == len(strata)
        message += (
            f" The rows differ in {table.titles(labels, 4)} ({listing(levels, quoted=True)}). Keep "
            f"some, as in --where {quote(f'{name}={example}')}"
            f"{', or add them up with --repeats sum' if are_parts else ''}."
        )
        if terms.PLACE.fits(name):
            message += " To keep the places apart, give --region once for each column."
        return message
    rows = table.take(records.rows[members])
    others = [at for at in records.labels[:100] if len(rows.column(at).values) > 1]
    if others:
        message += f" The rows differ in {table.titles(others, 4)}."
    if records.times.spans is not None and len(np.unique(records.times.spans[members], axis=0)) > 1:
        return f"{message} They cover different periods: keep one kind of row with --where."
    if strata:
        return f"{message} {_latest_edition(rows, strata[0])}"
    if not is_dated(records.times.values) and len(times) > 1:
        message += " If they are of different years, add a column of years."
    message += " Remove the wrong row, or use --repeats with first, last, max or sum."
    if len(np.unique(records.regions.codes[clash])) == 1:
        message += f" To leave the region out, use --exclude {quote(region)}."
    return message


def _latest_edition(rows: Table, position: int) -> str:
    """Advise on counts that were reported again on later dates."""
    column = rows.column(position)
    try:
        dates = DateReader(column.texts, "", str, Notes()).read()[0][column.codes]
    except InputError:
        dates = np.zeros(0)
    if len(dates) and dates.argmax() in (0, len(dates) - 1):
        keep = f"keep the latest with --repeats {'last' if dates.argmax() else 'first'}"
    else:
        keep = "sort the rows by that date, and keep the latest with --repeats last"
    return f"If each revises the one before, {keep}. Add them up only if each holds other cases."


def _add_up(
    records: Records,
    values: Floats,
    groups: Ints,
    strata: list[int],
    request: Request,
    notes: Notes,
) -> Floats:
    for position in strata:
        _refuse_total_level(records, values, groups, position)
    sums, parts = np.bincount(groups, values), np.bincount(groups)
    over = f", over {records.table.titles(strata, 4)}" if strata else ""
    notes.info("rows_added", f"Added {len(values):,} counts up into {len(sums):,}{over}.")
    unknown = np.bincount(groups, np.isnan(values))
    if partial := int(((unknown > 0) & (unknown < parts)).sum()):
        notes.warn(
            "partial_sums",
            f"Took {plural(partial, 'sum')} as not reported, because a part of each is. "
            "If empty cells mean zero, use --fill-zeros.",
        )
    if request.kind != "incidence":
        leaders = first_rows(groups)
        order = np.lexsort((records.times.codes[leaders], records.regions.codes[leaders]))
        regions = records.regions.codes[leaders][order]
        shrinks = (np.diff(parts[order]) < 0) & (np.diff(regions) == 0)
        if shrinks.any():
            names = [records.regions.names[code] for code in np.unique(regions[1:][shrinks])]
            notes.warn(
                "uneven_sums",
                f"The sums for {listing(names)} have fewer rows at some times than before, so "
                "they may dip where a row is absent.",
            )
    return sums.astype(float)


def _refuse_total_level(records: Records, values: Floats, groups: Ints, position: int) -> None:
    """Refuse to add a row such as "all ages" to the rows that it already includes."""
    column = records.table.column(position)
    levels, known = column.codes[records.rows], np.nan_to_num(values)
    sums = np.bincount(groups, known)[groups]
    shared = np.bincount(groups)[groups] > 1
    # With small counts, or two equal parts, one part is half of the sum by chance.
    telling = (np.bincount(groups, known > 0)[groups] > 2) & (sums >= 10)
    is_half = telling & (np.abs(2 * known - sums) <= 0.01 * sums)
    size = len(column.values)
    trials, hits = (np.bincount(levels[mask], minlength=size) for mask in (telling, is_half))
    for level in np.unique(levels[shared])[:10_000]:
        text = column.texts[level]
        if terms.EVERYONE.is_all_of(text) or (hits[level] >= max(3, 0.8 * trials[level])):
            name = records.table.names[position]
            raise InputError(
                f"{records.table.source}: the rows where {quote(name)} is {quote(text)} are the "
                "total of the others, so --repeats sum would count cases twice. Keep only them "
                f"with --where {quote(f'{name}={text}')}, or repeat --where for each part."
            )
