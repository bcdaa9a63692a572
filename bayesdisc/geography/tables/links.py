"""Links written as a list: a row for each pair of places, or for each place and its neighbors."""

import re
from itertools import compress

import numpy as np
import pandas as pd

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, shorten
from bayesdisc.cases.table import Floats, Table, matches
from bayesdisc.cases.values.content import column_contents, is_row_counter
from bayesdisc.cases.values.numbers import is_missing
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.amounts import read_amounts
from bayesdisc.geography.tables.long_travel import VOLUME, titled_ends
from bayesdisc.geography.tables.square_travel import distinct_places, travel_frame
from bayesdisc.geography.tables.wanted import Wanted

_NEIGHBOR = terms.Terms(r"neighbou?r\w* adjacent borders? nachbar\w* vecin\w* vizinh\w* voisin\w*")
_HOW_MANY = terms.Terms("n num number count degree")
_BORDER_LENGTH = terms.Terms("length perimeter")
_SEPARATORS = (r"[;|\n]", "[,;]", "/", r"\s")
_FORM = "Give a labelled square matrix, two columns of linked regions, or region and neighbors."
_MOST_COLUMNS = 200


def from_list(table: Table, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    """Give the symmetric matrix of 0 and 1. A place that lists itself has no link to itself."""
    if not 2 <= len(table.names) <= _MOST_COLUMNS:
        raise _unclear(table)
    is_note = matches(table.cells[0], terms.FOOTNOTE) & table.column(1).blank
    table = table if is_note.all() else table.take(~is_note)
    place, neighbors, weight = _columns(table, wanted, notes)
    notes.detail(
        "layout",
        f"In {table.source}, read {table.titles([place])} as linked to {table.titles(neighbors)}"
        + ("." if weight is None else f" where {table.titles([weight])} is 1."),
    )
    own = table.column(place)
    if own.blank.any():
        raise InputError(f"{table.place(own.blank.argmax(), place)} is empty. Name the region.")
    known = wanted.keys | set(map(name_key, own.texts))
    rows, others = [], []
    for column in map(table.column, neighbors):
        listed = _names_in(column.texts, known)
        for row, code in enumerate(column.codes.tolist()):
            rows += [row] * len(listed[code])
            others += listed[code]
    codes, distinct = pd.factorize(np.array(others, dtype=object))
    labels = [*own.texts, *distinct]
    kept = wanted.keep(table.source, labels, notes, "pair")
    names, found = distinct_places(table.source, list(compress(labels, kept)))
    positions = np.where(kept, found[np.cumsum(kept) - 1], -1)
    pairs = np.sort([positions[own.codes[rows]], positions[len(own.texts) + codes]], axis=0)
    inside = (pairs[0] >= 0) & (pairs[0] != pairs[1])
    if not inside.any():
        raise InputError(f"No row of {table.source} joins two of the regions. {_FORM}")
    edges, (low, high) = table.take(np.array(rows)[inside]), pairs[:, inside]
    values = np.ones(len(edges)) if weight is None else read_amounts(edges, [weight], notes)[0][0]
    matrix: Floats = np.zeros((len(names), len(names)))
    matrix[low, high] = values
    if (clash := (matrix[low, high] != values) & ~np.isnan(values)).any():
        one, other = low[clash.argmax()], high[clash.argmax()]
        raise InputError(
            f"{table.source}, {edges.rows((low == one) & (high == other))}: {shorten(names[one])} "
            f"to {shorten(names[other])} is listed with different values. Give each pair one row."
        )
    return travel_frame(table.source, names, matrix + matrix.T, wanted)


def lacks_header(table: Table, wanted: Wanted) -> bool:
    """Tell whether the titles of the first two columns are places."""
    known = wanted.keys or {
        name_key(text) for at in range(len(table.names))[:2] for text in table.column(at).texts
    }
    return not known.isdisjoint(map(name_key, table.names[:2]))


def _names_in(texts: list[str], known: set[str]) -> list[list[str]]:
    """Give the names in each cell, split by the mark that yields the most known ones."""

    def split(text: str, mark: str | None) -> list[str]:
        if name_key(text) in known:
            return [text]
        parts = re.split(mark, text.strip("[]{}")) if mark else [text]
        parts = [part if name_key(part) in known else part.strip(" '\"") for part in parts]
        return [part.strip() for part in parts if name_key(part) in known or not is_missing(part)]

    def gain(mark: str | None) -> int:
        # One known part may be chance, as York is in New York.
        hits = [sum(name_key(part) in known for part in split(text, mark)) for text in texts[:2000]]
        return sum(count for count in hits if count > (mark == r"\s"))

    best = max((None, *_SEPARATORS), key=gain)
    return [split(text, best) for text in texts]


def _columns(table: Table, wanted: Wanted, notes: Notes) -> tuple[int, list[int], int | None]:
    """Give the column of places, those of their neighbors, and any that says whether they link."""
    contents, titles = column_contents(table), table.names
    usable = [at for at, content in enumerate(contents) if content != "date"]
    if len(usable) > 2 and terms.ROW_NUMBER.is_all_of(titles[0]) and _only_counts_rows(table):
        usable = usable[1:]
    amounts = [at for at in usable[2:] if contents[at] == "number" and _is_amount(table, at)]
    labels = [at for at in usable if at not in amounts]
    first = next((at for at in labels if contents[at] == "text"), next(iter(labels), 0))
    known = wanted.keys or set(map(name_key, table.column(first).texts))
    names = {
        at: {name_key(name) for cell in _names_in(table.column(at).texts, known) for name in cell}
        for at in labels
    }
    hits = {at: len(names[at] & known) for at in labels}
    naming = [at for at in labels if hits[at]]
    if len(naming) < 2:  # so that the refusal names the regions that are absent
        texts = [at for at in labels if contents[at] == "text" or at in naming]
        naming = texts if len(texts) > 1 else labels
    if len(naming) < 2:
        raise _unclear(table)
    origins, destinations = titled_ends(table, naming)
    place = max(origins or naming[:-1], key=lambda at: 2 * hits[at] >= max(hits.values()))
    rest = [at for at in naming if at != place]
    titled = [at for at in rest if _NEIGHBOR.fits(titles[at]) or at in destinations]
    best = max(titled or rest, key=hits.__getitem__)
    own = known | names[place]
    alike = [at for at in rest if 2 * len(names[at] & own) > len(names[at])]
    # The series n1, n2, n3 may go on under no title at all.
    series = [at for at in labels if at != place and _stem(titles[at]) == _stem(titles[best]) != ""]
    untitled = [at for at in alike if not _stem(titles[at])]
    if not _stem(titles[best]):
        untitled = [at for at in rest if at > place]
    neighbors = sorted({best, *series, *untitled, *set(alike).intersection(titled)})
    if unread := [at for at in alike if at not in neighbors]:
        notes.warn(
            "columns_ignored",
            f"Did not read {table.titles(unread)} of {table.source}, though there are regions in "
            "it. If they are neighbors, title the columns neighbor 1, neighbor 2 and so on.",
        )
    if len(neighbors) > 1 or any(
        len(cell) > 1 for cell in _names_in(table.column(best).texts, own)
    ):
        return place, neighbors, None  # A number beside a list only counts it.
    spare = [at for at in usable if at != place and at not in neighbors and at not in naming]
    return place, neighbors, _weight(table, [at for at in spare if contents[at] == "number"])


def _only_counts_rows(table: Table) -> bool:
    """A first column of 1, 2, 3 may also be the regions of a list of neighbors."""
    return is_row_counter(table, 0) and not _NEIGHBOR.fits(table.names[1])


def _is_amount(table: Table, at: int) -> bool:
    """Tell a weight from a column of regions that are numbers."""
    title = table.names[at]
    if set(table.column(at).texts) <= {"0", "1"}:
        return True
    return not re.search(r"\d", title) and (VOLUME.fits(title) or _HOW_MANY.fits(title))


def _stem(title: str) -> str:
    return re.sub(r"(?i)^(column|unnamed)\b|[\W\d_]+", "", title).casefold()


def _weight(table: Table, numeric: list[int]) -> int | None:
    """A column of numbers could say that some pairs are not linked, unless it plainly does not."""
    aside = (terms.CODE, terms.PLACE, terms.TIME, terms.NOT_COUNT, _BORDER_LENGTH, _NEIGHBOR)
    flags = [at for at in numeric if set(table.column(at).texts) <= {"0", "1"}]
    possible = [at for at in numeric if not any(words.fits(table.names[at]) for words in aside)]
    found = [at for at in numeric if VOLUME.is_all_of(table.names[at])] or flags or possible
    if len(found) > 1:
        raise _unclear(table)
    return next(iter(found), None)


def _unclear(table: Table) -> InputError:
    titles = table.titles(range(len(table.names)))
    return InputError(f"{table.source} has the columns {titles}. {_FORM}")
