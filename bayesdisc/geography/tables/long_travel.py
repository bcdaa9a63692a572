"""Travel written with a row for each origin and destination."""

from collections.abc import Collection
from itertools import combinations, product

import numpy as np
import pandas as pd

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.region_column import note_lookalikes
from bayesdisc.cases.matrix import WEIGHT, with_header_as_row
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, shorten
from bayesdisc.cases.table import Ints, Table, matches
from bayesdisc.cases.values.content import Content, column_contents, is_row_counter
from bayesdisc.cases.values.numbers import looks_like_count
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.amounts import read_amounts
from bayesdisc.geography.tables.place_columns import note_roles
from bayesdisc.geography.tables.square_travel import (
    FROM,
    TO,
    distinct_places,
    note_marks,
    travel_frame,
    without_totals,
)

_VOLUME = terms.Terms(
    WEIGHT.patterns,
    r"volumes? n freq\w* number total people persons journeys movements routes seats traffic",
    "viajes viajeros viagens pendler anzahl flusso flux",
)
_NOT_VOLUME = terms.Terms(
    terms.TIME.patterns,
    terms.CODE.patterns,
    r"dist distance\w* km miles duration minutes cost fare lat\w* lon long\w* lng pop population",
)
_FORM = "Give the columns origin, destination and volume, or a labelled square matrix."
_MOST_COLUMNS = 40
_SAMPLE = 20_000


def from_long(table: Table, places: Collection[str], notes: Notes) -> pd.DataFrame:
    if not 3 <= len(table.names) <= _MOST_COLUMNS:
        raise _unclear(table)
    if len(table.names) == 3 and looks_like_count(table.names[2]) and table.names != list("012"):
        table = with_header_as_row(table)
    contents = column_contents(table)
    origin, destination = _ends(table, contents, places)
    volume = _volume(table, contents, (origin, destination))
    note_roles(table, {"origin": origin, "destination": destination, "volume": volume}, notes)
    table = _named_rows(table, origin, destination, volume, notes)
    starts, ends = table.column(origin), table.column(destination)
    names, positions = distinct_places(table.source, [*starts.texts, *ends.texts])
    note_lookalikes(names, notes)
    cells = positions[starts.codes] * len(names) + positions[len(starts.texts) :][ends.codes]
    values = read_amounts(table, [volume], notes)[0]
    note_marks(table.source, int(np.isnan(values).sum()), notes)
    matrix = np.full(len(names) ** 2, np.nan)
    matrix[cells] = np.where(np.isnan(values[0]), 0, values[0])
    absent = np.isnan(matrix)
    if matrix.size - absent.sum() < len(cells):
        raise _repeated(table, cells, origin, destination, volume)
    matrix[absent] = 0
    return without_totals(travel_frame(table.source, names, matrix.reshape(len(names), -1)), notes)


def _ends(table: Table, contents: list[Content], places: Collection[str]) -> tuple[int, int]:
    """Find the origins and destinations by their titles, or else as the columns most alike."""
    columns = range(len(table.names))
    origins, destinations = (
        [at for at in columns if side.fits(table.names[at]) and not other.fits(table.names[at])]
        for side, other in ((FROM, TO), (TO, FROM))
    )
    pairs = list(product(origins, destinations))
    if len(pairs) == 1:
        return pairs[0]
    if not pairs:
        labels = [at for at in columns if contents[at] == "text"]
        if len(labels) < 2:
            labels = [at for at in columns[:-1] if not terms.TIME.fits(table.names[at])]
        pairs = [
            (b, a) if a in destinations or b in origins else (a, b)
            for a, b in combinations(labels, 2)
        ]
    if not pairs:
        raise _unclear(table)
    known = set(map(name_key, places))
    keys = {
        at: set(map(name_key, table.column(at).values[:_SAMPLE].to_pylist()))
        for at in set(sum(pairs, ()))
    }

    def rank(pair: tuple[int, int]) -> tuple[float, ...]:
        one, other = (keys[at] for at in pair)
        return (
            min(len(one & known), len(other & known)),
            bool(one & other),
            -sum(terms.CODE.fits(table.names[at]) for at in pair),
            sum(contents[at] == "text" for at in pair),
            len(one & other) / len(one | other),
            len(one & other),
        )

    return max(pairs, key=rank)


def _volume(table: Table, contents: list[Content], ends: tuple[int, int]) -> int:
    rest = [at for at in range(len(table.names)) if at not in ends]
    exact = [at for at in rest if table.names[at].lower() == "volume"]
    titled = [at for at in rest if _VOLUME.fits(table.names[at]) and contents[at] != "text"]
    plain = [at for at in rest if not _NOT_VOLUME.fits(table.names[at])]
    numeric = [
        at
        for at in plain
        if contents[at] == "number" and not (at < min(ends) and is_row_counter(table, at))
    ]
    choices = exact, [at for at in titled if at in plain], titled, numeric
    found = next(filter(None, choices), plain if len(rest) == 1 else [])
    if len(found) > 1:
        raise InputError(
            f"{table.source}: {table.titles(found)} could each be the volume of travel. Give the "
            "right one, and no other, the title volume."
        )
    if not found:
        raise _unclear(table)
    return found[0]


def _named_rows(table: Table, origin: int, destination: int, volume: int, notes: Notes) -> Table:
    """Leave out a total or a footnote, and refuse any other row that lacks an end."""
    lacking = table.column(origin).blank | table.column(destination).blank
    if not lacking.any():
        return table
    rows = table.take(lacking)
    is_total = np.array([terms.is_total(text) for text in rows.cells[0].to_pylist()])
    if (wrong := matches(rows.cells[volume], r"^\s*\d") & ~is_total).any() or lacking.all():
        raise InputError(
            f"{rows.place(wrong.argmax())} lacks an origin or a destination. Name both on every "
            "row, or remove the row."
        )
    notes.info("footer", f"Skipped {table.rows(lacking)} of {table.source}: a total or a note.")
    return table.take(~lacking)


def _repeated(table: Table, cells: Ints, origin: int, destination: int, volume: int) -> InputError:
    rows = table.take(cells == cells[pd.Index(cells).duplicated().argmax()])
    differing = [
        at
        for at in range(len(table.names))
        if at not in (origin, destination, volume) and len(rows.column(at).values) > 1
    ]
    cause = f" The rows differ in {table.titles(differing)}." if differing else ""
    return InputError(
        f"{table.source}, {rows.rows(slice(None))}: {shorten(rows.column(origin).text(0))} to "
        f"{shorten(rows.column(destination).text(0))} is listed more than once.{cause} Add the "
        "rows up, or keep one, so that each pair has one row."
    )


def _unclear(table: Table) -> InputError:
    titles = table.titles(range(len(table.names)))
    return InputError(f"{table.source} has the columns {titles}. {_FORM}")
