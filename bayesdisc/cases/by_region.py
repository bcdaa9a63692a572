"""Reading what users know of each region: its population, and its imported cases."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.cases import Cases
from bayesdisc.cases.formats.frames import cell_text
from bayesdisc.cases.formats.sources import is_file, open_file, open_table
from bayesdisc.cases.matrix import order_of, table_numbers, without_reading_options
from bayesdisc.cases.names import find_names, name_key
from bayesdisc.cases.notes import Notes, quote
from bayesdisc.cases.reader import read_cases
from bayesdisc.cases.selection import show_time
from bayesdisc.cases.table import Floats, Table
from bayesdisc.cases.values.content import column_contents
from bayesdisc.errors import DataWarning, InputError

_POPULATION = terms.Terms(r"pop\w* inhabitants residents people")


def read_populations(source: Any, regions: Sequence[str]) -> Floats:
    """One positive number for each region, from a mapping, a Series, a table or a list."""
    regions, name = list(regions), "populations"
    if isinstance(source, xr.DataArray):
        source = source.to_pandas()
    if isinstance(source, Mapping | pd.Series):
        labels, given = zip(*source.items(), strict=True) if len(source) else ((), ())
        order = order_of(name, [cell_text(label) for label in labels], regions, "entry")
        values = _numbers([given[at] for at in order])
    elif isinstance(source, list | tuple | np.ndarray):
        values = _numbers(source)
    else:
        notes = Notes()
        with without_reading_options(name):
            table = open_file(source, notes, regions=regions) if is_file(source) else None
            table = open_table(source, notes) if table is None else table
            name, values = table.source, _from_table(table, regions)
    if values.shape != (len(regions),):
        raise InputError(
            f"{name} holds {values.size} numbers, and the cases have {len(regions)} regions. "
            "Give one for each, by name or in the order of Cases.regions."
        )
    if (wrong := ~(np.isfinite(values) & (values > 0))).any():
        raise InputError(
            f"{name}: the population of {quote(regions[wrong.argmax()])} is missing or not "
            "greater than 0. Give its number of people."
        )
    return values


def _numbers(given: Any) -> Floats:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError("populations must be numbers. Give each region's people.") from None


def _from_table(table: Table, regions: list[str]) -> Floats:
    known, columns = set(map(name_key, regions)), range(len(table.names))
    names = max(columns, key=lambda at: len(known & set(map(name_key, table.column(at).texts))))
    contents = column_contents(table)
    numeric = [at for at in columns if at != names and contents[at] == "number"]
    chosen = [at for at in numeric if _POPULATION.fits(table.names[at])] or numeric
    if len(chosen) != 1:
        raise InputError(
            f"{table.source} has the columns {table.titles(columns)}. Give the columns region "
            "and population."
        )
    labels = [text.strip() for text in table.cells[names].to_pylist()]
    rows = table.take(order_of(table.source, labels, regions, "row"))
    return table_numbers(rows, rows.column(chosen[0]), lambda row: rows.place(row, chosen[0]))


def read_import_list(source: Any, kind: str = "incidence", **options: Any) -> Cases:
    """As `read_cases`, but such a list leaves out the days with none, so gaps draw no warning."""
    gaps = "not_reported|never_reported|time_gaps|irregular_incidence|weekly_batches|monthly"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", rf".*\[({gaps})\]$", DataWarning)
        try:
            return read_cases(source, kind=kind, **options)
        except InputError as error:
            if not re.search(r" --[a-z]", str(error)):
                raise
            raise InputError(
                f"{error} For imported cases, such an option goes in a specification's "
                "`imported`, or to read_cases."
            ) from None


def read_imports(source: Any, cases: Cases) -> Floats:
    """New imported cases on the rows and regions of `cases`; zero where none is listed.

    Each goes to the first row on or after its date. Those outside the window are left out.
    """
    imports = source if isinstance(source, Cases) else read_import_list(source)
    if imports.kind == "prevalence":
        raise InputError("imported must count new or cumulative cases, not prevalence.")
    times, rows = (each.counts["time"].to_numpy() for each in (imports, cases))
    if times.dtype.kind != rows.dtype.kind:
        raise InputError("imported and the cases must both have dates, or both step numbers.")
    new = imports.counts.to_numpy()
    if imports.kind == "cumulative":
        new = np.diff(pd.DataFrame(new).ffill().fillna(0).to_numpy(), axis=0, prepend=0)
    if (new < 0).any():
        time, region = np.argwhere(new < 0)[0]
        raise InputError(
            f"imported: the count of {quote(imports.regions[region])} falls at "
            f"{show_time(times[time])}. Take the withdrawn cases off their own dates."
        )
    missing = "imported names a region that the cases do not have:"
    columns = find_names(imports.regions, cases.regions, missing=missing)
    inside = (times >= rows[0]) & (times <= rows[-1])
    table = np.zeros(cases.counts.shape)
    np.add.at(
        table, (rows.searchsorted(times[inside])[:, None], columns), np.nan_to_num(new[inside])
    )
    return table
