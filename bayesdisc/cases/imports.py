"""Reading the imported cases, and putting each in the row of the counts that includes it."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdisc.cases.cases import Cases
from bayesdisc.cases.names import find_names, name_key
from bayesdisc.cases.notes import Notes, listing, quote
from bayesdisc.cases.reader import read_cases
from bayesdisc.cases.selection import MONTH_DAYS, is_dated, show_time
from bayesdisc.cases.table import Floats
from bayesdisc.errors import DataWarning, InputError

# A list of imports leaves out the days with none, so its gaps say nothing.
_GAPS = "not_reported|never_reported|time_gaps|irregular_incidence|weekly_batches|monthly|period"
_DATED_BY_START = {"weeks", "months", "period_start"}


def read_import_list(source: Any, kind: str = "incidence", **options: Any) -> Cases:
    """As `read_cases`, with no warning of gaps."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", rf".*\[({_GAPS})\]$", DataWarning)
        try:
            return read_cases(source, kind=kind, **options)
        except InputError as error:
            if not re.search(r" --[a-z]", str(error)):
                raise
            raise InputError(
                f"{error} For imported cases, such an option goes in a specification's "
                "`imported`, or to read_cases."
            ) from None


def read_imports(source: Any, cases: Cases, notes: Notes | None = None) -> Floats:
    """Read the imported cases onto the rows and regions of the counts.

    Parameters
    ----------
    source : Cases, or anything that `read_cases` takes
        New cases, unless it is `Cases` of cumulative counts.
    cases : Cases
        The counts that include the imports.
    notes : Notes, optional
        Collects how the source was read. Without it, each warning is issued as a `DataWarning`.

    Returns
    -------
    ndarray of shape (time, region)
        New imports, each in the day, week or month that holds its date; zero where none is listed.

    Examples
    --------
    >>> weeks = pd.DataFrame({"week": ["2021-W10", "2021-W11"], "A": [5, 3], "B": [4, 6]})
    >>> imports = pd.DataFrame({"date": ["2021-03-10"], "region": ["B"], "cases": [2]})
    >>> read_imports(imports, read_cases(weeks, kind="incidence"))
    array([[0., 2.],
           [0., 0.]])
    """
    found = notes or Notes()
    imports = source if isinstance(source, Cases) else _read_noting(source, found)
    times, rows = (each.counts["time"].to_numpy() for each in (imports, cases))
    if times.dtype.kind != rows.dtype.kind:
        raise InputError("imported and the cases must both have dates, or both step numbers.")
    new, columns = _in_regions(imports, _new_cases(imports), cases, found)
    first, lasts = _covered(cases, times[new.any(axis=1)], found)
    inside = (times >= first) & (times <= lasts[-1])
    if outside := new[~inside].sum():
        (found.info if new[inside].any() else found.warn)(
            "imports_outside",
            f"Left out {outside:,g} of the {new.sum():,g} imported cases, which fall outside the "
            f"counts' {show_time(first)} to {show_time(lasts[-1])}.",
        )
    if _codes(imports) & {"weeks", "months"} and imports.period > cases.period:
        found.warn(
            "imports_coarser",
            "The imports are by a longer period than the counts, so each was put on the first day "
            "of its week or month. Date them as the counts are dated.",
        )
    table = np.zeros(cases.counts.shape)
    np.add.at(table, (lasts.searchsorted(times[inside])[:, None], columns), new[inside])
    if notes is None:
        found.issue_warnings()
    return table


def _read_noting(source: Any, notes: Notes) -> Cases:
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # they join `notes`
        imports = read_import_list(source)
    for level, code, message in imports.notes.itertuples(index=False):
        if not re.fullmatch(_GAPS, code):
            (notes.warn if level == "warning" else notes.info)(code, f"Imported cases: {message}")
    return imports


def _codes(cases: Cases) -> set[str]:
    return set(cases.notes["code"])


def _new_cases(imports: Cases) -> Floats:
    if imports.kind == "prevalence":
        raise InputError("imported must count new or cumulative cases, not prevalence.")
    new = imports.counts.to_numpy()
    if imports.kind == "cumulative":
        new = np.diff(pd.DataFrame(new).ffill().fillna(0).to_numpy(), axis=0, prepend=0)
    if (new < 0).any():
        time, region = np.argwhere(new < 0)[0]
        raise InputError(
            f"imported: the count of {quote(imports.regions[region])} falls at "
            f"{show_time(imports.counts['time'].values[time])}. Take the withdrawn cases off "
            "their own dates."
        )
    return np.nan_to_num(new)


def _in_regions(
    imports: Cases, new: Floats, cases: Cases, notes: Notes
) -> tuple[Floats, list[int]]:
    """Leave out the imports of excluded regions, and give each other's column in the counts."""
    excluded = set(map(name_key, cases.excluded))
    kept = np.array([name_key(name) not in excluded for name in imports.regions])
    names = np.array(imports.regions)
    if not kept.all():
        notes.info("imports_excluded", f"Left out the imports of {listing(names[~kept], 12)} too.")
    missing = "imported names a region that the cases do not have:"
    return new[:, kept], find_names(names[kept], cases.regions, missing=missing)


def _covered(cases: Cases, dates: NDArray[Any], notes: Notes) -> tuple[Any, NDArray[Any]]:
    """Give the first day that the counts cover, and the last day of each row."""
    rows = cases.counts["time"].to_numpy()
    if not is_dated(rows) or cases.period <= 1:
        return rows[0], rows
    index, day, codes = pd.DatetimeIndex(rows), pd.Timedelta(days=1), _codes(cases)
    by_start = bool(codes & _DATED_BY_START)
    if cases.kind == "incidence" and not by_start and "period_end" not in codes:
        by_start = bool((index.day_of_week == 0).all() or index.is_month_start.all())
        if not np.isin(dates, rows).all():
            side, other = ("first", "end") if by_start else ("last", "start")
            notes.warn(
                "imports_between",
                f"Some imports fall between the dates of the counts. Each such date was taken for "
                f"the {side} day of its period; if it is the {other}, title its column "
                f"period_{other}.",
            )
    monthly = cases.period == MONTH_DAYS
    length = pd.DateOffset(months=1) if monthly else pd.Timedelta(days=cases.period)
    if by_start:
        ends = (index + length - day).to_numpy().astype(rows.dtype)
        return rows[0], np.minimum(ends, np.append(rows[1:] - day.to_numpy(), ends[-1]))
    # What a first running total or prevalence includes was there at the start.
    return (index[0] + day - length).to_numpy() if cases.kind == "incidence" else rows[0], rows
