"""Reading the travel or the links among places, in any form."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import xarray as xr

from bayesdisc.cases.formats.frames import as_pandas, cell_text, frame_table
from bayesdisc.cases.formats.sources import is_file
from bayesdisc.cases.names import name_key, tidy
from bayesdisc.cases.notes import Notes, quote, shorten
from bayesdisc.cases.table import Table, matches
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.links import from_list, lacks_header
from bayesdisc.geography.tables.long_travel import from_long
from bayesdisc.geography.tables.opening import open_by_place, with_header_as_row
from bayesdisc.geography.tables.places import MAX_PLACES
from bayesdisc.geography.tables.square_travel import (
    check_entries,
    from_square,
    label_column,
    overlap,
    require_few_enough,
    travel_frame,
    with_label_column,
    with_origins_down,
)
from bayesdisc.geography.tables.wanted import Wanted

_TRUE, _FALSE = r"(?i)^\s*(true|yes)\s*$", r"(?i)^\s*(false|no)\s*$"


def read_travel(source: Any) -> pd.DataFrame:
    """Read the volume of travel from each place to each other.

    Parameters
    ----------
    source : path, DataFrame or networkx.Graph
        A long table with `origin`, `destination` and `volume`; a labelled square matrix with
        origins down the rows; or a graph whose edges have a `weight`. A file may be in any format
        that `read_cases` takes. A pair that is absent or empty has no travel.

    Returns
    -------
    DataFrame
        Square, with origins down the rows and the same places, in the same order, across the top.
        An array without labels stays without them.

    Raises
    ------
    InputError
        A volume is negative or is no number, a pair is listed twice, or there are more than
        10,000 places.

    Examples
    --------
    >>> trips = pd.DataFrame({"origin": ["A", "B"], "destination": ["B", "A"], "volume": [5, 7]})
    >>> read_travel(trips).to_numpy()
    array([[0., 5.],
           [7., 0.]])
    """
    notes = Notes()
    travel = travel_table(source, Wanted("travel"), notes)
    notes.issue_warnings()
    return travel


def travel_table(source: Any, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    """As `read_travel`, for links too."""
    if isinstance(source, xr.DataArray):
        source = source.to_pandas() if source.ndim == 2 else source.to_numpy()
    if is_file(source):
        table = open_by_place(source, wanted, notes)
    elif (frame := as_pandas(source)) is not None:
        name = f"the {wanted.what} DataFrame"
        if (matrix := _from_numbers(name, frame, wanted, notes)) is not None:
            return matrix
        labelled = frame.index.nlevels > 1 or frame.index.dtype.kind not in "iu"
        table = frame_table(name, frame, index=labelled or frame.index.name is not None)
    elif hasattr(source, "edges") and hasattr(source, "nodes"):
        return _from_graph(source, wanted, notes)
    else:
        return _unlabelled(source, wanted)
    table = with_label_column(_truth_as_numbers(table) if wanted.is_links else table, wanted)
    if (labels := label_column(table, wanted)) is not None:
        return from_square(table, labels, wanted, notes)
    if not wanted.is_links:
        return from_long(table, wanted, notes)
    if is_file(source) and lacks_header(table, wanted):
        table = with_header_as_row(table, notes)
    return from_list(table, wanted, notes)


def _truth_as_numbers(table: Table) -> Table:
    cells = list(table.cells)
    if not any(matches(column, _TRUE).any() for column in cells):  # Then NO is Norway.
        return table
    for at, column in enumerate(cells):
        if matches(column, rf"{_TRUE}|{_FALSE}|^[-\s01]*$").all():
            ones = pc.replace_substring_regex(column, _TRUE, "1")
            cells[at] = pc.replace_substring_regex(ones, _FALSE, "0")
    return replace(table, cells=cells)


def _from_numbers(
    name: str, frame: pd.DataFrame, wanted: Wanted, notes: Notes
) -> pd.DataFrame | None:
    """Take a matrix of numbers as it is, with no detour through text. None for any other frame."""
    if not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)) or len(frame) > MAX_PLACES + 1:
        return None
    values = frame.to_numpy(float, na_value=np.nan)
    rows, columns = ([tidy(cell_text(label)) for label in axis] for axis in frame.axes)
    if all(isinstance(axis, pd.RangeIndex) for axis in frame.axes):
        if len(frame) != frame.shape[1]:
            return None
        if frame.index.start == 0 and not (wanted.only and wanted.keys <= set(columns)):
            return _unlabelled(values, wanted)
    if frame.index.nlevels > 1 or not overlap(rows, columns):
        return None
    if not (kept := wanted.keep(name, rows + columns, notes)).all():
        down, across = kept[: len(rows)], kept[len(rows) :]
        rows, columns = list(compress(rows, down)), list(compress(columns, across))
        values = values[np.ix_(down, across)]
    titles = str(frame.index.name or ""), str(frame.columns.name or "")
    return with_origins_down(name, rows, columns, values, titles, wanted, notes)


def _from_graph(graph: Any, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    name, labels = f"the {wanted.what} graph", [tidy(cell_text(node)) for node in graph.nodes]
    kept = wanted.keep(name, labels, notes, "node")
    labels = list(compress(labels, kept))
    require_few_enough(name, len(labels))
    if not labels:
        raise InputError(f"{name} is empty. Give it a node for each place.")
    if (twice := pd.Index(map(name_key, labels)).duplicated()).any():
        raise InputError(
            f"{name} has more than one node for {quote(labels[twice.argmax()])}. Remove one."
        )
    position = {node: at for at, node in enumerate(compress(graph.nodes, kept))}
    matrix = np.zeros((len(labels), len(labels)))
    for origin, destination, weight in graph.edges(data="weight"):
        if origin in position and destination in position:
            try:
                amount = 1 if wanted.is_links else float(weight)
            except (TypeError, ValueError):
                raise InputError(
                    f"{name} has no number as the 'weight' of the edge from {shorten(origin)} to "
                    f"{shorten(destination)}. Give each edge its traffic."
                ) from None
            matrix[position[origin], position[destination]] += amount
    if wanted.is_links:
        matrix = (matrix + matrix.T > 0).astype(float)
    elif not graph.is_directed():
        matrix = matrix + matrix.T - np.diag(matrix.diagonal())
    return travel_frame(name, labels, matrix, wanted)


def _unlabelled(source: Any, wanted: Wanted) -> pd.DataFrame:
    name = f"the {wanted.what} array"
    try:
        matrix = np.array(source.toarray() if hasattr(source, "toarray") else source, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} does not hold numbers. Give a path, a DataFrame, a graph or a square array."
        ) from None
    size = len(wanted.places) or len(np.atleast_1d(matrix))
    if matrix.shape != (size, size):
        there = f", and there are {size:,} places" if wanted.places else ""
        order = "Cases.regions" if wanted.only else "the places"
        raise InputError(
            f"{name} has the shape {matrix.shape}{there}. Give a row and a column for each place, "
            f"in the order of {order}."
        )
    np.fill_diagonal(matrix, np.where(np.isnan(matrix.diagonal()), 0, matrix.diagonal()))
    check_entries(name, wanted.places or [f"place {at + 1}" for at in range(size)], matrix, wanted)
    return pd.DataFrame(matrix, copy=False)
