"""Opening any supported source as a table."""

import os
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import xarray as xr

from bayesdisc.cases.formats.decoding import to_utf8
from bayesdisc.cases.formats.delimited import split_text
from bayesdisc.cases.formats.frames import array_as_frame, as_pandas, frame_table, read_parquet
from bayesdisc.cases.formats.header import find_table
from bayesdisc.cases.formats.unpacking import read_bytes, unpack
from bayesdisc.cases.formats.workbook import is_workbook, read_sheet
from bayesdisc.cases.notes import Notes
from bayesdisc.cases.table import Table
from bayesdisc.errors import InputError


def is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) or callable(getattr(type(source), "read", None))


def open_table(
    source: Any, notes: Notes, *, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """Give the table in a file, a data frame or an array."""
    if is_file(source):
        return open_file(source, notes, encoding=encoding, sheet=sheet)
    if isinstance(source, xr.DataArray):
        return frame_table("the DataArray", array_as_frame(source))
    if isinstance(source, xr.Dataset) and source.dims:
        return frame_table("the Dataset", source.to_dataframe())
    if (frame := as_pandas(source)) is not None:
        return frame_table("the DataFrame", frame)
    raise InputError(
        f"The source is of type {type(source).__name__}. "
        "Give a path, a pandas or Polars DataFrame, or an xarray DataArray."
    )


def open_file(
    source: Any,
    notes: Notes,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    regions: Collection[str] = (),
    by_place: bool = False,
    ragged: bool = False,
) -> Table:
    """Give the table in a file, whose format is known by its content and not by its name.

    The rows of a `ragged` table may be of any width.
    """
    name, data = read_bytes(source)
    data, sheet = unpack(name, data, sheet, notes)
    if is_workbook(data):
        grid = read_sheet(name, data, sheet, notes)
    elif sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    elif data.startswith(b"PAR1"):
        return frame_table(name, read_parquet(name, data))
    else:
        grid = split_text(name, to_utf8(name, data, encoding, notes))
    return find_table(
        name, replace(grid, widths=None) if ragged else grid, notes, regions, by_place
    )
