"""Opening a file of places, travel or links."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from bayesdisc.cases.formats.sources import open_file
from bayesdisc.cases.notes import Notes
from bayesdisc.cases.table import Table, text_array
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.wanted import Wanted


def open_by_place(source: Any, wanted: Wanted, notes: Notes) -> Table:
    """Options such as --encoding describe the file of cases, so they are no remedy for another."""
    found, remedy = Notes(), f"the {wanted.what} as UTF-8 CSV"
    regions = wanted.places if wanted.only else ()
    try:
        table = open_file(source, found, regions=regions, by_place=True, ragged=wanted.is_links)
    except InputError as error:
        if not re.search(r"--(sheet|encoding)\b", str(error)):
            raise
        raise InputError(f"{str(error).rsplit('. ', 1)[0]}. Save {remedy}.") from None
    for level, code, message in found.frame().itertuples(index=False):
        message = re.sub(r"name the encoding with --encoding", f"save {remedy}", message)
        (notes.warn if level == "warning" else notes.info)(code, f"{table.source}: {message}")
    return table


def with_header_as_row(table: Table, notes: Notes) -> Table:
    notes.info("no_header", f"{table.source} has no header, so its first row was read as data.")
    cells = [
        pa.concat_arrays([text_array([re.sub(r"^column \d+$", "", name)]), column])
        for name, column in zip(table.names, table.cells, strict=True)
    ]
    names = [f"column {position + 1}" for position in range(len(cells))]
    return replace(
        table, names=names, cells=cells, lines=np.append(table.lines[0] - 1, table.lines)
    )
