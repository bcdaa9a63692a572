"""Travel written as a matrix, and the checks that every form of travel ends with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.matrix import DESTINATION, ORIGIN, check_entries, overlap
from bayesdisc.cases.names import name_key, tidy, words
from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.table import Floats, Ints, Table, matches, text_array
from bayesdisc.cases.values.content import column_contents
from bayesdisc.cases.values.numbers import looks_like_count
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.amounts import read_amounts
from bayesdisc.geography.tables.places import MAX_PLACES, is_margin

FROM = terms.Terms(
    ORIGIN.patterns, r"origin\w* origen origem o start departure von herkunft quelle wohnort desde"
)
TO = terms.Terms(DESTINATION.patterns, r"destin\w* d end arrival nach ziel arbeitsort hacia")
_LABEL_COLUMNS = 4  # row numbers and codes may come before the names


def label_column(table: Table) -> int | None:
    """Give the column that names the rows of a matrix, or None if the table is not one."""
    width = len(table.names)
    if len(table) > MAX_PLACES + 10 and width < 100:
        return None
    for at in dict.fromkeys([*range(min(_LABEL_COLUMNS, width)), width - 1]):
        others = table.names[:at] + table.names[at + 1 :]
        labels = table.column(at).texts
        # The first row of a long table without a header also repeats names from below it.
        is_long = width == 3 and name_key(table.names[at]) in map(name_key, table.column(1).texts)
        if width > 2 and not is_long and overlap(labels, others) and 2 * len(labels) > len(table):
            shared = set(map(name_key, labels)) & set(map(name_key, others))
            if len(shared) > 1:
                return at
    return None


def with_label_column(table: Table) -> Table:
    """Name the rows of a matrix that is labelled only across the top, in the same order."""
    width = len(table.names)
    if len(table) != width or any(FROM.is_all_of(name) for name in table.names):
        return table
    if all(map(looks_like_count, table.names)) or "text" in column_contents(table):
        return table
    return replace(table, names=["", *table.names], cells=[text_array(table.names), *table.cells])


def from_square(table: Table, labels: int, notes: Notes) -> pd.DataFrame:
    footnotes = matches(table.cells[0], terms.FOOTNOTE) & ~matches(table.cells[-1], r"\d")
    keys = set(map(name_key, table.names))
    footnotes &= np.array([name_key(text) not in keys for text in table.cells[labels].to_pylist()])
    table = table.take(~footnotes)
    rows = [tidy(text) for text in table.cells[labels].to_pylist()]
    known = set(map(name_key, rows))
    columns = [
        at
        for at, title in enumerate(table.names)
        if at != labels and (name_key(title) in known or not _describes_rows(table, at, labels))
    ]
    require_few_enough(table.source, len(columns) - 1)  # one may be a total
    values, marked = read_amounts(table, columns, notes)
    note_marks(table.source, marked, notes)
    titles = [table.names[at] for at in columns]
    return with_origins_down(table.source, rows, titles, values.T, table.names[labels], notes)


def _describes_rows(table: Table, at: int, labels: int) -> bool:
    """Tell codes, row numbers and remarks from the column of a place that has no row."""
    title, cells = table.names[at], table.cells[at]
    if matches(cells, r"\pL{4}").any() and not matches(cells, r"^\s*\d").any():
        return True
    beside = terms.Terms(terms.CODE.patterns, terms.PLACE.patterns, FROM.patterns, "name")
    return beside.is_all_of(title) or (at < labels and terms.ROW_NUMBER.is_all_of(title))


def with_origins_down(
    source: str, rows: list[str], columns: list[str], values: Floats, corner: str, notes: Notes
) -> pd.DataFrame:
    """Make a labelled matrix square. Its `corner` cell may say which way round it is."""
    sides = [word for word in words(corner) if len(word) > 1 and (FROM.fits(word) or TO.fits(word))]
    if sides and TO.fits(sides[0]):
        notes.warn(
            "destinations_down",
            f"The corner of {source} says {quote(corner.strip())}, so its rows were read as "
            "destinations and its columns as origins. If the rows are origins, write origin there.",
        )
        rows, columns, values = columns, rows, values.T
    for side, labels in (("row", rows), ("column", columns)):
        keys = pd.Index(map(name_key, labels))
        if "" in keys:
            raise InputError(f"{source} has a {side} with no name. Name it, or remove it.")
        if keys.has_duplicates:
            raise InputError(
                f"{source} has more than one {side} for "
                f"{quote(labels[keys.duplicated().argmax()])}. Remove one."
            )
    places, positions = distinct_places(source, [*rows, *columns])
    values = np.where(np.isnan(values), 0, values)
    if rows != columns:
        matrix = np.zeros((len(places), len(places)))
        matrix[np.ix_(positions[: len(rows)], positions[len(rows) :])] = values
        values = matrix
    travel = without_totals(travel_frame(source, places, values), notes)
    if lone := [
        place
        for place, uses in zip(places, np.bincount(positions), strict=True)
        if uses == 1 and place in travel.index
    ]:
        notes.warn(
            "not_square",
            f"{source} has a row or a column, but not both, for {listing(lone, quoted=True)}. The "
            "missing one was taken as no travel.",
        )
    return travel


def distinct_places(source: str, labels: Sequence[str]) -> tuple[list[str], Ints]:
    """Give each place once, as first spelled, and the position of each label among them."""
    positions, keys = pd.factorize(np.array([name_key(label) for label in labels], dtype=object))
    require_few_enough(source, len(keys))
    return [tidy(labels[at]) for at in np.unique(positions, return_index=True)[1]], positions


def require_few_enough(source: str, places: int) -> None:
    limits.require_within(source, places, MAX_PLACES, "places", "Merge them into larger areas.")


def note_marks(source: str, cells: int, notes: Notes) -> None:
    if cells:
        notes.warn(
            "unknown_travel",
            f"Took {plural(cells, 'unknown or suppressed volume')} in {source} as no travel.",
        )


def without_totals(travel: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Drop the margins of a pivot table."""
    totals = list(filter(is_margin, travel.index))
    if not totals:
        return travel
    notes.info("totals", f"Left {listing(totals, quoted=True)} out of the travel, as a total.")
    return travel.drop(index=totals, columns=totals)


def travel_frame(source: str, places: list[str], matrix: Floats) -> pd.DataFrame:
    check_entries(source, matrix, places, "travel")
    origins, destinations = pd.Index(places, name="origin"), pd.Index(places, name="destination")
    return pd.DataFrame(matrix, origins, destinations, copy=False)
