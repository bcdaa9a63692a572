"""Finding the header among titles, group names, units and tags."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from bayesdisc.cases import vocabulary
from bayesdisc.cases.formats.header_rows import Row, full_names, is_subheader, join_year_row
from bayesdisc.cases.limits import MAX_COLUMNS
from bayesdisc.cases.names import name_key, tidy
from bayesdisc.cases.notes import Notes, plural, quote
from bayesdisc.cases.table import Grid, Ints, Mask, Table, matches, repeats_a_name, show_rows
from bayesdisc.cases.values.date_formats import looks_like_date
from bayesdisc.cases.values.numbers import is_missing, looks_like_count
from bayesdisc.errors import InputError

_HEAD_ROWS = 200
_HEAD_CELLS = 60_000
_MOST_CANDIDATES = 15
_MOST_TAG_ROWS = 3
_FILLED = r"[^\s\x00\p{Z}]"


def find_table(
    source: str, grid: Grid, notes: Notes, regions: Collection[str] = (), by_place: bool = False
) -> Table:
    """Give the rows under the header, without empty rows or nameless empty columns.

    A row that names one of `regions` is never skipped as a title or as tags. In a table
    `by_place`, neither is a row with a name in its first cell taken for tags, nor one that repeats
    the labels of the first column for a title.
    """
    filled: Ints = np.flatnonzero(~_blank_rows(grid.cells))
    if len(filled) == 0:
        raise InputError(f"{source} is empty. Export or download it again.")
    head = _head(grid, filled)
    needed = _first_naming(head, regions)
    if by_place:
        needed = min(needed, _first_naming_rows(head, grid.cells[0]))
    at = min(_header_row(head, np.diff(filled[: len(head)]) > 1), needed)
    if not by_place:
        head, filled, at = _with_years_joined(head, filled, at, notes)
        at += at + 2 < len(head) and is_subheader(head[at], head[at + 1], head[at + 2 : at + 7])
    above = head[at - 1] if at else []
    names, levels = full_names(above, head[at])
    titles = slice(at - bool(levels))
    _note_skipped(head[titles], filled[titles], "title_rows", "above the header", notes)
    if _is_data(head[at], head[at + 1 : at + 6]):
        notes.warn("no_header", f"Row {filled[at] + 1} holds data, so the columns have no names.")
        names, first = [""] * len(grid.cells), at
    else:
        first = at + 1
        # pandas writes the title of the first column in a third row, by itself.
        third = head[first] if levels and first < len(head) else [""]
        if not any(third[1:]) and vocabulary.PLACE.is_all_of(third[0]):
            names, first = [third[0], *names[1:]], first + 1
        last = at if needed == at else min(len(head) - 1, at + 1 + _MOST_TAG_ROWS, needed)
        while first < last and _is_tags(head, at, first):
            if by_place and head[first][0][:1].isalnum():
                break
            first += 1
        tags = slice(at + 1, first)
        _note_skipped(head[tags], filled[tags], "tag_rows", "of units or tags", notes)
    body = filled[first:]
    if len(body) == 0:
        raise InputError(
            f"{source} has no data under its header, row {filled[at] + 1}. Export it again."
        )
    table = Table(source, [tidy(name) for name in names], _take(grid, body), body + 1)
    if grid.widths is not None:
        table = _check_widths(table, grid.widths[body], int(grid.widths[filled[at]]), notes)
    kept = [
        position
        for position, name in enumerate(table.names)
        if name or matches(table.cells[position], _FILLED).any()
    ]
    return replace(
        table,
        names=[table.names[position] or f"column {position + 1}" for position in kept],
        cells=[table.cells[position] for position in kept],
        delimiter=grid.delimiter,
        levels=levels,
        caption=" ".join(filter(None, above[1:])),
    )


def _with_years_joined(
    head: list[Row], filled: Ints, at: int, notes: Notes
) -> tuple[list[Row], Ints, int]:
    """Make one header of a row of years and a row of weeks, if they stand around row `at`."""
    for upper in range(max(0, at - 2), min(at + 1, len(head) - 2)):
        if joined := join_year_row(head[upper], head[upper + 1]):
            rows = show_rows(filled[upper : upper + 2] + 1)
            notes.info("year_row", f"Took each column's year, and its week or month, from {rows}.")
            return [*head[:upper], joined, *head[upper + 2 :]], np.delete(filled, upper), upper
    return head, filled, at


def _blank_rows(cells: list[pa.Array]) -> Mask:
    blank = ~matches(cells[0], _FILLED)
    for column in cells[1:]:
        if not blank.any():
            break
        blank[blank] = ~matches(column.filter(blank), _FILLED)
    return blank


def _take(grid: Grid, rows: Ints) -> list[pa.Array]:
    if rows[-1] - rows[0] + 1 == len(rows):
        return [column.slice(rows[0], len(rows)) for column in grid.cells]
    picks = pa.array(rows)
    return [column.take(picks) for column in grid.cells]


def _head(grid: Grid, filled: Ints) -> list[Row]:
    height = min(_HEAD_ROWS, max(30, _HEAD_CELLS // len(grid.cells)))
    columns = [column.to_pylist() for column in _take(grid, filled[:height])]
    return [[cell.strip() for cell in row] for row in zip(*columns, strict=True)]


def _first_naming(head: list[Row], regions: Collection[str]) -> int:
    keys = set(map(name_key, regions))
    for position, row in enumerate(head if keys else []):
        if sum(map(bool, row)) > 1 and not keys.isdisjoint(map(name_key, row)):
            return position
    return len(head)


def _first_naming_rows(head: list[Row], first_column: pa.Array) -> int:
    """A sparse matrix has no usual columns by which to know its header."""
    labels = {text.strip() for text in first_column[:MAX_COLUMNS].to_pylist()}
    for position, row in enumerate(head):
        cells = set(row[1:]) - {""}
        if len(cells & labels) > max(1, len(cells) / 2):
            return position
    return len(head)


def _header_row(head: list[Row], gap_after: Mask) -> int:
    """Pick among the rows that reach across the table's usual columns."""
    present = np.array([[bool(cell) for cell in row] for row in head])
    sizes = present.sum(axis=1)
    body = present[sizes >= min(2, sizes.max())]
    usual = np.flatnonzero(body[len(body) // 4 :].mean(axis=0) > 0.5)
    needed = usual[1:] if len(usual) > 1 else usual  # The corner cell is often empty.
    reach = present[:, needed].sum(axis=1)
    wide = (reach >= np.ceil(0.75 * len(needed))) & (sizes >= min(2, len(usual)))
    rows = [int(row) for row in np.flatnonzero(wide)[:_MOST_CANDIDATES]] or [0]
    # A header may leave a column unnamed, so a sure one need not reach as far.
    enough = wide | ((sizes >= 3) & (reach >= len(needed) / 2))
    sure = [
        row
        for row in range(min(rows[-1] + 1, len(head) - 1))
        if enough[row] and _is_sure_header(head[row], head[row + 1])
    ]
    first = (sure or rows)[0]
    if first + 1 in rows and (first + 1 in sure or (not sure and _is_words(head[first + 1]))):
        # A title with commas stands apart or overshoots; names of groups repeat.
        overshoots = sizes[first] > sizes[first + 1 :].max()
        if gap_after[first] or (overshoots and sure) or repeats_a_name(head[first]):
            return first + 1
    return first


def _is_sure_header(row: Row, below: Row) -> bool:
    cells = [cell for cell in row if cell]
    if cells[0].endswith(":") or all(cell.startswith("#") for cell in cells):
        return False
    dates = [position for position, cell in enumerate(row) if looks_like_date(cell)]
    if dates:
        under = [below[position] for position in dates]
        return len(dates) > 2 and not any(map(looks_like_date, under))
    return not repeats_a_name(cells) and any(map(vocabulary.names_a_time, cells))


def _is_words(row: Row) -> bool:
    return not any(looks_like_count(cell) or looks_like_date(cell) for cell in row)


def _is_data(row: Row, below: list[Row]) -> bool:
    return any(
        looks_like_date(cell) and any(looks_like_date(other[position]) for other in below)
        for position, cell in enumerate(row[:20])
    )


def _is_tags(head: list[Row], header: int, row: int) -> bool:
    """Tell whether a row has words where the rows under it have numbers or dates."""
    if not _is_words(head[row]) or _is_data(head[header], head[row:]):
        return False
    below = head[row + 1 : row + 6]
    if all(cell.startswith("#") for cell in head[row] if cell):
        return True
    return any(
        not is_missing(cell) and any(re.match(r"\d", other[position]) for other in below)
        for position, cell in enumerate(head[row][:50])
    )


def _note_skipped(rows: list[Row], places: Ints, code: str, what: str, notes: Notes) -> None:
    if rows:
        text = ", ".join(filter(None, rows[0]))
        notes.info(code, f"Skipped {show_rows(places + 1)} {what}: {quote(text)}.")


def _check_widths(table: Table, widths: Ints, expected: int, notes: Notes) -> Table:
    """Refuse rows whose cells have slid sideways, and note those that stop early."""
    if (widths == expected).all():
        return table
    if _has_row_names(table, widths, expected):
        return replace(table, names=["", *table.names[:-1]])
    named = max((at + 1 for at, name in enumerate(table.names) if name), default=expected)
    spills = np.zeros(len(table), dtype=bool)
    for column in table.cells[named:]:
        spills |= matches(column, _FILLED) & (widths > expected)
    # Prose under the table may hold any number of commas.
    numeric = np.zeros(len(table), dtype=bool)
    odd = np.flatnonzero(spills | (widths < named))
    for column in table.cells:
        numeric[odd] |= matches(column.take(odd), r"^\s*-?\d[\d.,/:TWZ -]*$")
    prose = np.zeros(len(table), dtype=bool)
    prose[odd] = matches(table.cells[0].take(odd), vocabulary.FOOTNOTE)
    if (slid := spills & numeric & ~prose).any():
        row = int(slid.argmax())
        raise InputError(
            f"{table.place(row)} has {widths[row]} fields, and the header has {expected}. "
            "Put quotation marks around any name or number that holds the delimiter."
        )
    if (short := (widths < named) & numeric & ~prose).any():
        notes.warn(
            "short_rows",
            f"Found {plural(int(short.sum()), 'row')} with fewer fields than the header "
            f"({table.rows(short)}). The last cells were taken as empty; check that the file is "
            "not cut short.",
        )
    return table


def _has_row_names(table: Table, widths: Ints, expected: int) -> bool:
    """Recognize R's tables, whose header has no field for the rows' numbers or names."""
    if not (widths == expected + 1).all() or len(table.cells) != expected + 1:
        return False
    labels = table.cells[0][:50].to_pylist()
    return labels in ([str(row + 1) for row in range(len(labels))], table.names[:-1][:50])
