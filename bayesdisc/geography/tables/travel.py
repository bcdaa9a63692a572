"""Reading the travel among places."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases.formats.frames import as_pandas, cell_text, frame_table
from bayesdisc.cases.formats.sources import is_file, open_file
from bayesdisc.cases.matrix import graph_matrix, overlap, without_reading_options
from bayesdisc.cases.names import tidy
from bayesdisc.cases.notes import Notes
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.long_travel import from_long
from bayesdisc.geography.tables.places import MAX_PLACES
from bayesdisc.geography.tables.square_travel import (
    from_square,
    label_column,
    require_few_enough,
    travel_frame,
    with_label_column,
    with_origins_down,
)

_FRAME = "the travel DataFrame"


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
    travel = travel_table(source, notes)
    notes.issue_warnings()
    return travel


def travel_table(source: Any, notes: Notes, places: Collection[str] = ()) -> pd.DataFrame:
    """As `read_travel`. The names of the `places` help to find the columns that hold them."""
    if isinstance(source, xr.DataArray):
        source = source.to_pandas() if source.ndim == 2 else source.to_numpy()
    if is_file(source):
        with without_reading_options("travel"):
            table = open_file(source, notes, by_place=True)
    elif (frame := as_pandas(source)) is not None:
        if (matrix := _from_numbers(frame, notes)) is not None:
            return matrix
        labelled = frame.index.nlevels > 1 or frame.index.dtype.kind not in "iu"
        table = frame_table(_FRAME, frame, index=labelled or frame.index.name is not None)
    elif hasattr(source, "edges") and hasattr(source, "nodes"):
        name, nodes = "the travel graph", [cell_text(node) for node in source.nodes]
        require_few_enough(name, len(nodes))
        if not nodes:
            raise InputError(f"{name} is empty. Give it a node for each place.")
        return travel_frame(name, [*map(tidy, nodes)], graph_matrix(name, source, nodes, "travel"))
    else:
        return _unlabelled(source)
    table = with_label_column(table)
    labels = label_column(table)
    return from_long(table, places, notes) if labels is None else from_square(table, labels, notes)


def _from_numbers(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame | None:
    """Take a matrix of numbers as it is, with no detour through text. None for any other frame."""
    if not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)) or len(frame) > MAX_PLACES + 1:
        return None
    values = frame.to_numpy(float, na_value=np.nan)
    if all(isinstance(axis, pd.RangeIndex) for axis in frame.axes):
        if len(frame) != frame.shape[1]:
            return None
        if frame.index.start == 0:
            return _unlabelled(values)
    rows, columns = ([tidy(cell_text(label)) for label in axis] for axis in frame.axes)
    if frame.index.nlevels > 1 or not overlap(rows, columns):
        return None
    return with_origins_down(_FRAME, rows, columns, values, str(frame.index.name or ""), notes)


def _unlabelled(source: Any) -> pd.DataFrame:
    try:
        matrix = np.array(source.toarray() if hasattr(source, "toarray") else source, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            "travel does not hold numbers. Give a path, a DataFrame, a graph or a square array."
        ) from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"the travel array has the shape {matrix.shape}. Give a row and a column for each "
            "place, in the order of the places."
        )
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    travel_frame("the travel array", [f"place {at + 1}" for at in range(len(matrix))], matrix)
    return pd.DataFrame(matrix, copy=False)
