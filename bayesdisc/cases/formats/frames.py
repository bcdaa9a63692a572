"""Bringing typed data (pandas, Polars, xarray, Parquet) to a table of text."""

import re
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xarray as xr

from bayesdisc.cases import limits, vocabulary
from bayesdisc.cases.names import tidy
from bayesdisc.cases.notes import listing, shorten
from bayesdisc.cases.table import Table, text_array
from bayesdisc.errors import InputError

# A typed 1.234 is written 1.2340, so that its point cannot pass for a thousands separator.
_THREE_DECIMALS = r"^(-?\d{1,3}\.\d{3})$"


def cell_text(value: Any) -> str:
    """Write a typed cell as text that has only one reading."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating | Decimal):
        number = float(value)
        if number.is_integer():
            return str(int(number))
        return "" if np.isnan(number) else re.sub(_THREE_DECIMALS, r"\g<1>0", repr(number))
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value.replace(tzinfo=None))
    if isinstance(value, tuple):
        return ", ".join(filter(None, map(cell_text, value)))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.isoformat() if isinstance(value, date) else str(value)


def as_pandas(source: Any) -> pd.DataFrame | None:
    """Give any kind of data frame as a pandas one, or None if `source` is something else."""
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame("cases" if source.name is None else source.name)
    if type(source).__name__ == "LazyFrame":
        source = source.collect()
    if hasattr(source, "to_arrow"):
        source = source.to_arrow()
    return source.to_pandas(date_as_object=False) if isinstance(source, pa.Table) else None


def array_as_frame(array: xr.DataArray) -> pd.DataFrame:
    """Give a two-dimensional array with time down the rows and a column for each region."""
    if array.ndim != 2:
        raise InputError(
            f"The DataArray has the dimensions {listing(array.dims, quoted=True)}. It needs two, "
            "time and region: select or sum over any other."
        )
    dated = [dim for dim in array.dims if array[dim].dtype.kind == "M"]
    named = [dim for dim in array.dims if vocabulary.TIME.fits(str(dim))]
    others = [
        dim
        for dim in array.dims
        if array[dim].dtype.kind not in "OUS" and not vocabulary.PLACE.fits(str(dim))
    ]
    times = next((found for found in (dated, named, others) if len(found) == 1), None)
    if times is None:
        raise InputError(
            f"The DataArray has the dimensions {listing(array.dims, quoted=True)}. "
            "Rename them 'time' and 'region'."
        )
    frame = array.transpose(times[0], ...).to_pandas()
    assert isinstance(frame, pd.DataFrame)
    return frame if vocabulary.TIME.fits(str(times[0])) else frame.rename_axis(index="time")


def read_parquet(name: str, data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(data))
        limits.require_shape(name, about.num_rows, about.num_columns)
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.require_bytes(name, size, unpacked=True)
        # Text stays dictionary-coded until its full size is known.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=about.schema.names)
        return file.read(use_threads=False).to_pandas(date_as_object=False)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{name} cannot be read as Parquet ({shorten(error, 100)}). Download or save it again."
        ) from None


def frame_table(name: str, frame: pd.DataFrame, *, index: bool = True) -> Table:
    """Give the columns as text, after the index where that holds labels, dates or steps."""
    limits.require_shape(name, *frame.shape)
    if frame.empty:
        raise InputError(f"{name} is empty. Give a table with rows and columns.")
    names = [tidy(cell_text(label)) for label in frame.columns]
    series = [column for _, column in frame.items()]
    levels = [tidy(cell_text(label)) for label in frame.index.names] if index else []
    if (
        len(levels) == 1
        and frame.index.dtype.kind in "iuf"
        and not vocabulary.PLACE.fits(levels[0])
    ):
        if _index_is_steps(names, series, levels[0]):
            levels = [levels[0] if vocabulary.TIME.fits(levels[0]) else "step"]
        elif not levels[0]:
            levels = []
    for level, label in reversed(list(enumerate(levels))):
        if not label or label not in names:
            names.insert(0, label)
            series.insert(0, pd.Series(frame.index.get_level_values(level)))
    names = [label or f"column {position + 1}" for position, label in enumerate(names)]
    cells = [_series_text(name, column) for column in series]
    pairs = {
        tidy(cell_text(label)): (tidy(cell_text(label[0])), tidy(cell_text(label[1])))
        for label in (frame.columns if frame.columns.nlevels == 2 else [])
        if all(map(cell_text, label))
    }
    return Table(name, names, cells, np.arange(1, len(frame) + 1), levels=pairs)


def _index_is_steps(names: list[str], series: list[pd.Series], label: str) -> bool:
    if not all(pd.api.types.is_numeric_dtype(column) for column in series):
        return False
    return bool(label) or not any(
        vocabulary.TIME.is_all_of(name) and (len(name) > 1 or name == "t") for name in names
    )


def _series_text(name: str, series: pd.Series) -> pa.Array:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        values = series.to_numpy()
        if series.dtype.kind != "f":
            return pa.array(values).cast(pa.string())
        texts = pa.array(values.astype(float), from_pandas=True).cast(pa.string()).fill_null("")
        return pc.replace_substring_regex(texts, _THREE_DECIMALS, r"\10")
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "M":
        moments = series.to_numpy().astype("datetime64[s]")
        days = moments.astype("datetime64[D]")
        whole = np.array_equal(days, moments, equal_nan=True)
        return pa.array(days if whole else moments).cast(pa.string()).fill_null("")
    try:
        codes, distinct = pd.factorize(series)
    except (TypeError, UnicodeError, pa.ArrowException):  # Lists cannot be hashed.
        codes, distinct = np.arange(len(series)), series
    texts = text_array([*map(cell_text, distinct), ""])
    codes = np.where(codes < 0, len(distinct), codes)
    size = pc.binary_length(texts).to_numpy()[codes].sum(dtype=np.int64)
    limits.require_bytes(name, int(size), unpacked=True)
    return texts.take(codes)
