"""The whole flow from a source to `Cases`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayesdisc.cases.cases import Cases
from bayesdisc.cases.checks import check_counts
from bayesdisc.cases.formats.frames import cell_text
from bayesdisc.cases.formats.sources import open_table
from bayesdisc.cases.layout import assembly
from bayesdisc.cases.layout.layouts import read_records
from bayesdisc.cases.layout.periods import check_periods, check_stray_dates
from bayesdisc.cases.names import as_list, name_key
from bayesdisc.cases.notes import Notes, listing, nearest, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Table
from bayesdisc.errors import InputError


def read_cases(
    source: Any,
    *,
    kind: str,
    date: str | Iterable[str] | None = None,
    region: str | Iterable[str] | None = None,
    count: str | None = None,
    where: Mapping[str, Any] | None = None,
    dayfirst: bool | None = None,
    only: str | Iterable[str] | None = None,
    exclude: str | Iterable[str] | None = None,
    start: Any = None,
    end: Any = None,
    repeats: str | None = None,
    fill_zeros: bool = False,
    weeks: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Cases:
    """Read case counts from a long table, a wide one either way round, or a line list.

    Whatever is inferred, dropped or repaired is in the result's `notes`, and a note that can
    change a result is also issued as a `DataWarning`. A message that names an option such as
    `--fill-zeros` means the argument of that name, `fill_zeros`.

    Parameters
    ----------
    source : path, file, DataFrame or DataArray
        A path (CSV, TSV, Excel, Parquet; plain or compressed), "-" for standard input, an open
        file, a pandas or Polars DataFrame, or a DataArray.
    kind : {"prevalence", "incidence", "cumulative", "linelist"}
        What a count is: the people infectious now, the new cases of the period, or the running
        total. A line list has a row for each case.
    date : str or list of str, optional
        The column of times, or the columns of their parts, such as a year and a week.
    region : str or list of str, optional
        The column of regions, or several from fine to coarse, such as county and state.
    count : str, optional
        The column of counts. In a wide table, the measure that the headers name, such as "Cases".
    where : dict, optional
        Keep the rows where each column has this value, or one in this list.
    dayfirst : bool, optional
        Whether 03/04/2020 is in April. It is needed only if no date settles that.
    only, exclude : str or list of str, optional
        Regions to keep, and to leave out. They apply before the counts are checked.
    start, end : str, date or int, optional
        The first and the last date or step to keep. They too apply before the checks.
    repeats : {"sum", "first", "last", "max"}, optional
        What to do with rows of one region and time. Without it, rows that differ are refused.
    fill_zeros : bool, default False
        Take absent rows, empty cells and dashes as zero, not as unreported.
    weeks : {"iso", "mmwr"}, optional
        How weeks are numbered.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    sheet : str, optional
        The sheet of a workbook, or the file within a zip archive.

    Returns
    -------
    Cases
        The counts by time and region. A line list becomes incidence.

    Raises
    ------
    InputError
        The source is unreadable, ambiguous or past the limits.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("District,2023-W01,2023-W02\\nNorth,3,8\\nSouth,0,1")
    >>> read_cases(file, kind="incidence").counts.sel(time="2023-01-09").values
    array([8., 1.])
    """
    request = Request(
        kind, as_list(date), as_list(region), count, dayfirst, weeks, decimal, repeats
    )
    notes = Notes()
    table = open_table(source, notes, encoding=encoding, sheet=sheet)
    records = read_records(_filter(table, where, notes), request, notes)
    period = assembly.period_of(records, request)
    lists_every_time = request.is_linelist or (fill_zeros and kind != "cumulative")
    listed = records.regions.names
    records = assembly.keep_regions(records, only, exclude, notes)
    records = assembly.keep_window(records, start, end, period if lists_every_time else None, notes)
    check_stray_dates(records, period, notes)
    check_periods(records, period, kind, notes)
    if request.is_linelist:
        kind, values = "incidence", assembly.count_cases(records, notes)
    else:
        values = assembly.place_counts(records, request, fill_zeros, notes)
    counts = assembly.label_counts(values, records)
    check_counts(Cases(counts, kind, period=period), records.measure, notes)
    cases = Cases(counts, kind, notes.frame(), period, excluded=listed)  # less those kept
    notes.issue_warnings()
    return cases


def _filter(table: Table, where: Mapping[str, Any] | None, notes: Notes) -> Table:
    if where is not None and not isinstance(where, Mapping):
        raise InputError(f"where is {quote(where)}. Give a dictionary of columns and values.")
    for name, wanted in (where or {}).items():
        position = table.find([name], "--where")[0]
        column = table.column(position)
        keys = np.array([name_key(text) for text in column.texts], dtype=object)
        values = [cell_text(value) for value in as_list(wanted)] or [""]
        matching = np.zeros(len(keys), dtype=bool)
        for value in values:
            if not (found := keys == name_key(value)).any():
                raise InputError(
                    f"--where: no row of {table.source} has {quote(value)} in "
                    f"{table.titles([position])}. {nearest(value, column.texts)}"
                )
            matching |= found
        kept = table.take(matching[column.codes])
        notes.info(
            "rows_filtered",
            f"Kept {len(kept):,} of {plural(len(table), 'row')}, where "
            f"{table.titles([position])} is {listing(values, quoted=True)}.",
        )
        table = kept
    return table
