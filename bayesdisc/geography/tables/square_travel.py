"""Travel written as a matrix, and the checks that every form of travel ends with."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import name_key, tidy, words
from bayesdisc.cases.notes import Notes, listing, plural, quote, shorten
from bayesdisc.cases.table import Floats, Ints, Table, matches, text_array
from bayesdisc.cases.values.content import column_contents, is_row_counter
from bayesdisc.cases.values.numbers import looks_like_count
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.amounts import read_amounts
from bayesdisc.geography.tables.places import MAX_PLACES, is_margin
from bayesdisc.geography.tables.wanted import Wanted

FROM = terms.Terms(
    r"origi?n\w* orig origen origem o source src from start depart departure home residence",
    r"residen[czt]\w* von herkunft\w* quelle wohnort desde provenienza partenza herkomst van",
    "from(zone|id|node|name|code|area|region|place)",
)
TO = terms.Terms(
    r"destin\w* dest dst d target to end arriv\w* work workplace nach ziel\w* arbeitsort hacia",
    "hasta vers bestemming naar to(zone|id|node|name|code|area|region|place)",
)
_LABEL_COLUMNS = 4  # row numbers and codes may come before the names


def overlap(rows: Sequence[str], columns: Sequence[str]) -> bool:
    one, other = ({name_key(label) for label in labels} for labels in (rows, columns))
    return 2 * len(one & other) > min(len(one), len(other))


def label_column(table: Table, wanted: Wanted) -> int | None:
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
            if len(shared) > 1 and not (wanted.is_links and _lists_neighbors(table, at)):
                return at
    return None


def _lists_neighbors(table: Table, labels: int) -> bool:
    """A list of neighbors without a header has names where a matrix has 0 and 1."""
    names = set(map(name_key, [*table.column(labels).texts, table.names[labels]]))
    under = [
        at for at, title in enumerate(table.names) if at != labels and name_key(title) in names
    ]
    cells = set(map(name_key, table.stack(under[:20]).texts))
    has_flags = "0" in cells or "1" in cells - names
    return not has_flags and not names.isdisjoint(cells - {"", "1"})


def with_label_column(table: Table, wanted: Wanted) -> Table:
    """Name the rows of a matrix that is labelled only across the top, in the same order."""
    width = len(table.names)
    numbers_rows = width == len(table) + 1 and re.fullmatch(r"column 1|Unnamed: 0", table.names[0])
    if numbers_rows and is_row_counter(table, 0) and not any(map(looks_like_count, table.names)):
        square = replace(table, names=table.names[1:], cells=table.cells[1:])
        return table if (named := with_label_column(square, wanted)) is square else named
    if len(table) != width or "text" in column_contents(table):
        return table
    numbered = all(map(looks_like_count, table.names))
    if wanted.only:
        # With regions that are numbers, the first row of a list of pairs names two of them.
        is_list = numbered and width == 2
        has_labels = wanted.keys <= set(map(name_key, table.column(0).texts))
        if is_list or has_labels or not overlap(table.names, wanted.places):
            return table
    elif numbered or any(FROM.is_all_of(name) for name in table.names):
        return table
    return replace(table, names=["", *table.names], cells=[text_array(table.names), *table.cells])


def from_square(table: Table, labels: int, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    # A row of units has no name, and no numbers either.
    footnotes = matches(table.cells[0], terms.FOOTNOTE) | table.column(labels).blank
    keys = set(map(name_key, table.names))
    footnotes &= np.array([name_key(text) not in keys for text in table.cells[labels].to_pylist()])
    if footnotes.any():  # A row with no name may still hold volumes.
        cells = table.take(footnotes).stack(range(1, len(table.names)))
        numeric = matches(cells.values, r"^\d[\d.,]*$")[cells.codes].reshape(-1, footnotes.sum())
        footnotes[footnotes] = ~numeric.any(axis=0)
    if footnotes.any():
        notes.info("footer", f"Skipped {table.rows(footnotes)} of {table.source}: units or a note.")
    table = table.take(~footnotes)
    rows = [tidy(text) for text in table.cells[labels].to_pylist()]
    known = set(map(name_key, rows))
    columns = [
        at
        for at, title in enumerate(table.names)
        if at != labels and (name_key(title) in known or not _describes_rows(table, at, labels))
    ]
    require_few_enough(table.source, len(columns) - 1)  # one may be a total
    titles = [table.names[at] for at in columns]
    rows, titles = _as_wanted(table, rows, titles, labels, wanted)
    kept = wanted.keep(table.source, rows + titles, notes)
    table, columns = table.take(kept[: len(rows)]), list(compress(columns, kept[len(rows) :]))
    rows, titles = list(compress(rows, kept)), list(compress(titles, kept[len(rows) :]))
    if not rows or not titles:
        raise InputError(f"{table.source} needs both a row and a column for each region. Add them.")
    values, marked = read_amounts(table, columns, notes)
    if marked.any():
        marked &= np.array([*map(name_key, titles)])[:, None] != np.array([*map(name_key, rows)])
        if wanted.is_links and marked.any():
            column, row = np.argwhere(marked)[0]
            raise InputError(
                f"{table.place(row, columns[column])}: "
                f"{quote(table.column(columns[column]).text(row))} is not a link. Write 1 or 0."
            )
        note_marks(table.source, int(marked.sum()), notes)
    sides = table.names[labels], table.caption
    return with_origins_down(table.source, rows, titles, values.T, sides, wanted, notes)


def _as_wanted(
    table: Table, rows: list[str], titles: list[str], labels: int, wanted: Wanted
) -> tuple[list[str], list[str]]:
    """Where the rows have both codes and names, call the places by those that are wanted."""

    def hits(at: int) -> int:
        return len(wanted.keys.intersection(map(name_key, table.column(at).texts)))

    keys = set(map(name_key, rows))
    leading = range(min(_LABEL_COLUMNS, len(table.names)))
    beside = [at for at in leading if name_key(table.names[at]) not in keys]
    if not wanted.keys or hits(labels) or not hits(best := max([labels, *beside], key=hits)):
        return rows, titles
    names = [tidy(text) for text in table.cells[best].to_pylist()]
    renamed = dict(zip(map(name_key, rows), names, strict=True))
    return names, [renamed.get(name_key(title), title) for title in titles]


def _describes_rows(table: Table, at: int, labels: int) -> bool:
    """Tell codes, row numbers and remarks from the column of a place that has no row."""
    title, cells = table.names[at], table.cells[at]
    if matches(cells, r"\pL{4}").any() and not matches(cells, r"^\s*\d").any():
        return True
    beside = terms.Terms(terms.CODE.patterns, terms.PLACE.patterns, FROM.patterns, "name")
    return beside.is_all_of(title) or (at < labels and terms.ROW_NUMBER.is_all_of(title))


def with_origins_down(
    source: str,
    rows: list[str],
    columns: list[str],
    values: Floats,
    titles: tuple[str, str],
    wanted: Wanted,
    notes: Notes,
) -> pd.DataFrame:
    """Make a labelled matrix square. The `titles` of its rows and columns say which way round."""
    corner, caption = titles
    sides = [word for word in words(corner) if len(word) > 1 and (FROM.fits(word) or TO.fits(word))]
    flipped = TO.fits(sides[0]) if sides else FROM.is_all_of(caption)
    if wanted.is_links or not flipped:
        read = "places" if wanted.is_links else "origins down the rows and destinations"
        notes.detail("layout", f"Read {source} as a matrix, with {read} across the top.")
    else:
        says = f"The corner of {source} says {quote(corner.strip())}"
        notes.warn(
            "destinations_down",
            f"{says if sides else f'The columns of {source} are titled {quote(caption)}'}, so its "
            "rows were read as destinations and its columns as origins. If the rows are origins, "
            "write origin in the corner.",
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
    if (empty := np.isnan(values)).any():
        notes.detail("empty_cells", f"Took {plural(int(empty.sum()), 'empty cell')} as zero.")
    values = np.where(empty, 0, values)
    if rows != columns:
        matrix = np.zeros((len(places), len(places)))
        matrix[np.ix_(positions[: len(rows)], positions[len(rows) :])] = values
        values = matrix
    travel = without_totals(travel_frame(source, places, values, wanted), wanted, notes)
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


def without_totals(travel: pd.DataFrame, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    """Drop the margins of a pivot table."""
    totals = list(filter(is_margin, travel.index))
    if wanted.only or not totals:
        return travel
    notes.info("totals", f"Left {listing(totals, quoted=True)} out of the travel, as a total.")
    return travel.drop(index=totals, columns=totals)


def check_entries(source: str, places: Sequence[str], matrix: Floats, wanted: Wanted) -> None:
    rules = [
        (~np.isfinite(matrix), "Give a number, or 0 for none."),
        (matrix < 0, "It cannot be negative."),
    ]
    if wanted.is_links:
        rules += [
            (~np.isin(matrix, (0, 1)), "A link is 0 or 1; give amounts of traffic with --travel."),
            (np.diag(matrix.diagonal() != 0), "A region has no link to itself; make it 0."),
            (matrix > matrix.T, "The other way it is 0; make the links symmetric."),
        ]
    for broken, remedy in rules:
        if broken.any():
            row, column = np.argwhere(broken)[0]
            value = "missing" if np.isnan(matrix[row, column]) else f"{matrix[row, column]:g}"
            raise InputError(
                f"{source}: the entry from {shorten(places[row])} to {shorten(places[column])} "
                f"is {value}. {remedy}"
            )


def travel_frame(source: str, places: list[str], matrix: Floats, wanted: Wanted) -> pd.DataFrame:
    check_entries(source, places, matrix, wanted)
    origins, destinations = pd.Index(places, name="origin"), pd.Index(places, name="destination")
    return pd.DataFrame(matrix, origins, destinations, copy=False)
