"""Splitting delimited text into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from bayesdisc.cases import limits
from bayesdisc.cases.notes import shorten
from bayesdisc.cases.table import Grid, text_array
from bayesdisc.errors import InputError

# In order of preference: a comma is the likeliest to be part of a cell.
_DELIMITERS = "\t;|,"
_SAMPLE_BYTES = 2**20
_SAMPLE_ROWS = 500


def split_text(name: str, data: bytes) -> Grid:
    """Split UTF-8 text, keeping every line so that row numbers match the user's."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\n\x1a\0 ")
    if not data or data.isspace():
        raise InputError(f"{name} is empty. Export or download it again.")
    data += b"\n"
    lines = data.count(b"\n")
    limits.require_within(name, lines, limits.MAX_ROWS, "rows")
    delimiter, width = _choose_delimiter(data)
    if delimiter == " ":
        data = re.sub(rb"(?m)^ | $", b"", re.sub(rb"  +", b" ", data))
    elif b'"' in data and b' "' in data:
        data = re.sub(re.escape(delimiter.encode()) + b' +"', delimiter.encode() + b'"', data)
    limits.require_shape(name, lines, width)
    limits.require_within(name, data.count(delimiter.encode()), limits.MAX_TABLE_CELLS, "cells")
    try:
        grid = _parse(name, data, delimiter, width)
    except (pa.ArrowException, csv.Error) as error:
        if b'"' in data:
            _require_closed_quotes(name, data, delimiter)
        raise InputError(
            f"{name} cannot be split into columns ({shorten(error, 100)}). Give every row the "
            "same number of fields."
        ) from None
    if len(grid.cells[0]) < lines:
        _require_closed_quotes(name, data, delimiter)
    return grid


def _choose_delimiter(data: bytes) -> tuple[str, int]:
    """Give the delimiter that splits the most lines evenly, and into how many fields."""
    head = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]
    stated = re.match(r'(?i)"?sep=([\t;|,])', head[0])
    fits = {mark: _fit(head, mark) for mark in (stated[1] if stated else _DELIMITERS)}
    # A rarer delimiter wins a near tie, since notes around the table are full of commas.
    best = max(fits, key=lambda mark: fits[mark][0] * (0.8 if mark == "," else 1))
    if (
        best != ","
        and "," in fits
        and fits[","][0] > fits[best][0]
        and fits[","][1] > fits[best][1]
    ):
        best = ","
    # Rows of many widths, as in a list of neighbors, fit no delimiter evenly.
    if not stated and best not in head[0] and all("\t" in line.strip() for line in head if line):
        best = "\t"
    if fits[best][0] == 0:
        spaced = _fit([line.strip() for line in head], " ")
        if spaced[0] > len(head) / 2:
            return " ", spaced[1]
        return ",", 1
    return best, fits[best][1]


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    widths: Counter[int] = Counter()
    for line in lines:
        bare = re.sub(r'"[^"]*"', "q", line) if '"' in line else line
        widths[len(bare.split()) if delimiter == " " else bare.count(delimiter) + 1] += 1
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 1))


def _parse(name: str, data: bytes, delimiter: str, width: int) -> Grid:
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip" if len(ragged) <= limits.MAX_RAGGED_ROWS else "error"

    names = [str(position) for position in range(width)]
    regular = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(
            column_names=names, use_threads=False, block_size=limits.MAX_ROW_BYTES
        ),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    cells = [column.combine_chunks() for column in regular.columns]
    widths = np.full(len(regular) + len(ragged), width, dtype=np.int32)
    if ragged:
        longest = max(text.count(delimiter) for text in ragged.values())
        limits.require_within(name, longest, 10 * limits.MAX_COLUMNS, "fields in one row")
        rows = [next(csv.reader([text], delimiter=delimiter), []) for text in ragged.values()]
        widths[list(ragged)] = [len(row) for row in rows]
        limits.require_shape(name, len(widths), int(widths.max()))
        cells = _interleave(cells, rows, list(ragged))
    return Grid(cells, widths, delimiter)


def _interleave(cells: list[pa.Array], rows: list[list[str]], places: list[int]) -> list[pa.Array]:
    """Put the rows of unusual width back in their places, padded with empty cells."""
    regular = len(cells[0])
    is_ragged = np.zeros(regular + len(rows), dtype=bool)
    is_ragged[places] = True
    order = pa.array(np.where(is_ragged, regular + is_ragged.cumsum(), (~is_ragged).cumsum()) - 1)
    padding = pa.repeat("", regular)
    merged = []
    for position in range(max(len(cells), *map(len, rows))):
        extra = text_array([row[position] if position < len(row) else "" for row in rows])
        column = cells[position] if position < len(cells) else padding
        merged.append(pa.concat_arrays([column, extra]).take(order))
    return merged


def _require_closed_quotes(name: str, data: bytes, delimiter: str) -> None:
    """Refuse a stray quotation mark, which would swallow the rows after it."""
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and _swallows_rows(row, delimiter):
                raise csv.Error
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {start}: a quotation mark opens and does not close where its cell ends, "
            "or a cell is far too long. Correct that row."
        ) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Tell whether a cell holds what looks like the start of another row of the table."""
    like_row = re.compile(rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}{re.escape(delimiter)}\S")
    return any(like_row.match(line) for cell in row for line in islice(cell.split("\n"), 1, 3))
