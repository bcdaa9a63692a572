"""The cells of an .xlsx sheet that python-calamine gives as empty text, though they are not."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

UNSAVED = "#UNSAVED!"  # shaped like Excel's own errors, so that it too is "not reported"

_SUSPECT = re.compile(
    rb"""\bt=["']e["']|(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)(?!\s*<(?:\w+:)?v>[^<])"""
)


def error_cells(archive: zipfile.ZipFile, title: str) -> Iterator[tuple[int, int, str]]:
    """Give the row and column, from 0, and a mark for each error and each formula with no value."""
    part = _sheet_part(archive, title)
    if part is None or not _SUSPECT.search(archive.read(part)):
        return
    row = column = 0
    with archive.open(part) as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            tag = element.tag.rpartition("}")[2]
            if (event, tag) == ("start", "row"):
                row, column = int(element.get("r", row + 1)), 0
            elif (event, tag) == ("end", "row"):
                element.clear()
            elif (event, tag) == ("end", "c"):
                letters = element.get("r", "").rstrip("0123456789")
                column = column_number(letters.encode()) or column + 1
                value, kind = element.findtext("{*}v"), element.get("t")
                if kind == "e":
                    yield row - 1, column - 1, value or "#N/A"
                # A formula whose saved value is empty text has been worked out, and is empty.
                is_saved = bool(value) or (value == "" and kind == "str")
                if kind != "e" and element.find("{*}f") is not None and not is_saved:
                    yield row - 1, column - 1, UNSAVED


def _sheet_part(archive: zipfile.ZipFile, title: str) -> str | None:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    keys = [
        value
        for sheet in sheets
        for key, value in sheet.items()
        if sheet.get("name") == title and key.endswith("}id")
    ]
    parts = {name.lower(): name for name in archive.namelist()}
    for link in ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"])):
        if link.get("Id") in keys:
            return parts.get("xl/" + link.get("Target", "").lower().lstrip("/").removeprefix("xl/"))
    return None


def column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters.upper()[:-9:-1]))
