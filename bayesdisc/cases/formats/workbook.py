"""Reading one sheet of an Excel workbook."""

import io
import re
import zipfile
from itertools import zip_longest
from typing import Any

from bayesdisc.cases import limits
from bayesdisc.cases.formats.error_cells import UNSAVED, column_number, error_cells
from bayesdisc.cases.formats.frames import cell_text
from bayesdisc.cases.formats.unpacking import is_zip, refusing_damage
from bayesdisc.cases.names import find_names
from bayesdisc.cases.notes import Notes, listing, plural, quote, shorten
from bayesdisc.cases.table import Grid, show_rows, text_array
from bayesdisc.errors import InputError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)<""")

Rows = list[list[str]]


def is_workbook(data: bytes) -> bool:
    return is_zip(data) or data.startswith(_OLD_EXCEL)


def read_sheet(name: str, data: bytes, sheet: str | None, notes: Notes) -> Grid:
    """Read the sheet named, or else the only one that holds a table."""
    if is_zip(data):
        with refusing_damage(name):
            _require_modest_size(name, zipfile.ZipFile(io.BytesIO(data)))
    try:
        sheets = _load(name, data, sheet)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A Rust panic is not an Exception.
        raise InputError(
            f"{name} cannot be read as a workbook ({shorten(error, 100)}). "
            "Save it again, without a password, or as CSV."
        ) from None
    if not sheets:
        raise InputError(f"{name} is empty. Export it again, or pick another --sheet.")
    tables = [title for title, rows in sheets.items() if _holds_numbers(rows)] or list(sheets)
    if len(tables) > 1:
        raise InputError(
            f"{name} has data in the sheets {listing(tables, 12, quoted=True)}. "
            "Pick one with --sheet."
        )
    if sheet is None:
        others = [title for title in sheets if title != tables[0]]
        rest = f", and not {listing(others, quoted=True)}" if others else ""
        notes.info("sheet", f"Read the sheet {quote(tables[0])}{rest}.")
    rows = sheets[tables[0]]
    if not is_zip(data):
        notes.info("old_workbook", "An .xls workbook's error cells are read as empty cells.")
    if unsaved := [number for number, row in enumerate(rows, 1) if UNSAVED in row]:
        notes.warn(
            "unsaved_formulas",
            f"{name} has {plural(sum(row.count(UNSAVED) for row in rows), 'formula')} with no "
            f"saved value ({show_rows(unsaved)}), taken as not reported. Open the workbook in a "
            "spreadsheet program and save it again.",
        )
    return Grid([text_array(column) for column in zip_longest(*rows, fillvalue="")])


def _load(name: str, data: bytes, wanted: str | None) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    titles = book.sheet_names
    if wanted is not None:
        titles = [titles[find_names(wanted, titles, missing=f"--sheet: {name} has no sheet")[0]]]
    sheets: dict[str, Rows] = {}
    cells = 0
    for title in titles:
        sheet = book.get_sheet_by_name(title)
        if sheet.end is not None:
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            limits.require_within(name, cells, limits.MAX_SHEET_CELLS, "cells")
            sheets[title] = _texts(sheet)
            if is_zip(data):
                _mark_errors(name, sheets[title], zipfile.ZipFile(io.BytesIO(data)), title)
    return sheets


def _mark_errors(name: str, rows: Rows, archive: zipfile.ZipFile, title: str) -> None:
    """Write an error as a CSV file has it, so that --fill-zeros does not take it for empty."""
    for row, column, mark in error_cells(archive, title):
        limits.require_within(name, (row + 1) * (column + 1), limits.MAX_SHEET_CELLS, "cells")
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = rows[row][column] or mark


def _texts(sheet: Any) -> Rows:
    rows = [[cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    # A label merged down several rows belongs to each of them. A count does not.
    for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or []:
        if top < len(rows) and left < len(rows[top]):
            label = rows[top][left]
            if not re.fullmatch(r"-?[\d.]+", label):
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = label
    return rows


def _holds_numbers(rows: Rows) -> bool:
    """Tell a table from a sheet of notes."""
    full = [row for row in rows[:300] if sum(map(bool, row)) > 1]
    return sum(any(re.fullmatch(r"\d[\d.,/ :-]*", cell) for cell in row) for row in full) >= 3 or (
        sum(sum(cell[:1].isdigit() for cell in row) >= 4 for row in full) >= 2
    )


def _require_modest_size(name: str, archive: zipfile.ZipFile) -> None:
    """Measure the sheets first: the library allocates the whole rectangle that the cells span."""
    if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
        raise InputError(f"{name} is an .ods or .xlsb workbook. Save it as .xlsx or CSV.")
    limits.require_bytes(name, sum(part.file_size for part in archive.infolist()), unpacked=True)
    # A text is stored once, but is copied into every cell that uses it.
    shared = [part for part in archive.namelist() if part.lower().endswith("sharedstrings.xml")]
    texts = re.split(rb"<(?:\w+:)?si\b", archive.read(shared[0]))[1:] if shared else []
    long_texts = {b"%d" % number: len(text) for number, text in enumerate(texts) if len(text) > 100}
    copied = 0
    for part in archive.infolist():
        height = width = 0
        tail = b""
        with archive.open(part) as stream:
            while chunk := stream.read(2**20):
                if cells := _FILLED_CELL.findall(tail + chunk):
                    letters, numbers = map(set, zip(*cells, strict=True))
                    height = max(height, *map(int, numbers))
                    width = max(width, *map(column_number, letters))
                if long_texts:
                    copied += sum(long_texts.get(key, 0) for key in _SHARED_TEXT.findall(chunk))
                    limits.require_bytes(name, copied, unpacked=True)
                tail = chunk[-200:]
        limits.require_within(
            name,
            height * width,
            limits.MAX_SHEET_CELLS,
            "cells between the corners of a sheet",
            "Delete any stray cell far from the table, or save the sheet as CSV.",
        )
