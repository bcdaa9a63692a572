"""Travel written with a row for each origin and destination."""

from dataclasses import replace
from functools import cache
from itertools import combinations, compress, product

import numpy as np
import pandas as pd

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.region_column import note_lookalikes
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, shorten
from bayesdisc.cases.table import Ints, Table, matches
from bayesdisc.cases.values.content import Content, column_contents, is_row_counter
from bayesdisc.cases.values.numbers import looks_like_count
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.amounts import read_amounts
from bayesdisc.geography.tables.opening import with_header_as_row
from bayesdisc.geography.tables.place_columns import note_roles
from bayesdisc.geography.tables.square_travel import (
    FROM,
    TO,
    distinct_places,
    note_marks,
    travel_frame,
    without_totals,
)
from bayesdisc.geography.tables.wanted import Wanted

VOLUME = terms.Terms(
    "weights? flows? trips passengers commuters travell?ers count value links?",
    r"volumes? n freq\w* number total people persons journeys movements routes seats traffic",
    "viajes viajeros viagens pendler anzahl flusso flux",
)
_OTHER_AMOUNT = terms.Terms(
    terms.DATE.patterns,
    terms.CODE.patterns,
    r"dist distance\w* km miles duration minutes cost fare lat\w* lon long\w* lng pop population",
    "year time",
)
_NOT_VOLUME = terms.Terms(_OTHER_AMOUNT.patterns, terms.TIME.patterns)
_FORM = "Give the columns origin, destination and volume, or a labelled square matrix."
_MOST_COLUMNS = 40
_SAMPLE = 20_000


def from_long(table: Table, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    if not 3 <= len(table.names) <= _MOST_COLUMNS:
        raise _unclear(table)
    if _lacks_header(table, wanted):
        table = with_header_as_row(table, notes)
    contents = column_contents(table)
    origin, destination = _ends(table, contents, wanted.keys)
    volume = _volume(table, contents, (origin, destination))
    note_roles(table, {"origin": origin, "destination": destination, "volume": volume}, notes)
    table = _named_rows(table, origin, destination, volume, notes)
    starts, ends = table.column(origin), table.column(destination)
    labels = [*starts.texts, *ends.texts]
    kept = wanted.keep(table.source, labels, notes, "pair")
    names, found = distinct_places(table.source, list(compress(labels, kept)))
    positions = found[np.cumsum(kept) - 1]
    if not kept.all():
        inside = kept[starts.codes] & kept[len(starts.texts) :][ends.codes]
        if not inside.any():
            raise InputError(f"No row of {table.source} joins two of the regions. {_FORM}")
        table = table.take(inside)
        starts, ends = (replace(side, codes=side.codes[inside]) for side in (starts, ends))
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
    travel = travel_frame(table.source, names, matrix.reshape(len(names), -1), wanted)
    return without_totals(travel, wanted, notes)


def _lacks_header(table: Table, wanted: Wanted) -> bool:
    titles = table.names
    if not looks_like_count(titles[-1]) or titles == [str(at) for at in range(len(titles))]:
        return False
    named = not wanted.keys.isdisjoint(map(name_key, titles[:-1]))
    # The volumes may be titled by their year.
    titled = FROM.is_all_of(titles[0]) and TO.is_all_of(titles[1])
    return named or (len(titles) == 3 and not titled)


def titled_ends(table: Table, among: list[int]) -> tuple[list[int], list[int]]:
    """Give the columns whose titles speak of origins, and those of destinations."""
    origins, destinations = (
        [at for at in among if side.fits(table.names[at]) and not other.fits(table.names[at])]
        for side, other in ((FROM, TO), (TO, FROM))
    )
    return origins, destinations


def _ends(table: Table, contents: list[Content], known: set[str]) -> tuple[int, int]:
    """Find the origins and destinations by their titles, or else as the columns most alike."""
    columns = [at for at, content in enumerate(contents) if content != "date"]
    origins, destinations = titled_ends(table, columns)
    texts = [at for at in columns if contents[at] == "text"]
    others = [at for at in columns[:-1] if not terms.TIME.fits(table.names[at])]
    if len(others) > 2 and terms.ROW_NUMBER.is_all_of(table.names[0]) and is_row_counter(table, 0):
        others = others[1:]
    choices = [list(product(origins, destinations))] + [
        [(b, a) if a in destinations or b in origins else (a, b) for a, b in combinations(among, 2)]
        for among in (texts, others)
    ]

    @cache
    def keys(at: int) -> set[str]:
        return set(map(name_key, table.column(at).values[:_SAMPLE].to_pylist()))

    def rank(pair: tuple[int, int]) -> tuple[float, ...]:
        one, other = map(keys, pair)
        return (
            min(len(one & known), len(other & known)),
            bool(one & other),
            -sum(terms.CODE.fits(table.names[at]) for at in pair),
            sum(contents[at] == "text" for at in pair),
            len(one & other) / len(one | other),
            len(one & other),
        )

    first = None
    for pairs in filter(None, choices):
        best = max(pairs, key=rank)
        if not known or rank(best)[0]:
            return best
        first = first or best
    if first is None:
        raise _unclear(table)
    return first


def _volume(table: Table, contents: list[Content], ends: tuple[int, int]) -> int:
    rest = [at for at in range(len(table.names)) if at not in ends]
    exact = [at for at in rest if table.names[at].lower() == "volume"]
    titled = [at for at in rest if VOLUME.fits(table.names[at]) and contents[at] != "text"]
    plain = [at for at in rest if not _NOT_VOLUME.fits(table.names[at])]
    numeric = [
        at
        for at in plain
        if contents[at] == "number" and not (at < min(ends) and is_row_counter(table, at))
    ]
    choices = exact, [at for at in titled if at in plain], titled, numeric
    # A lone third column of numbers is the volume, unless its title says what else it is.
    lone = [at for at in rest if len(rest) == 1 and not _OTHER_AMOUNT.fits(table.names[at])]
    found = next(filter(None, choices), [at for at in lone if contents[at] != "date"])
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
