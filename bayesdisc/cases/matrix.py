"""Reading the links or the travel between regions."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.formats.frames import as_pandas, cell_text, frame_table
from bayesdisc.cases.formats.sources import is_file, open_file
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, listing, nearest, quote, shorten
from bayesdisc.cases.table import Column, Floats, Ints, Table, text_array
from bayesdisc.cases.values.content import column_contents
from bayesdisc.cases.values.numbers import looks_like_count, parse_counts
from bayesdisc.errors import DataWarning, InputError

_MOST_STRANGERS = 200  # comparing names is slow, and so many are no slips
_TRUTH = {"true": "1", "false": "0"}
ORIGIN = terms.Terms("origin? orig source src from home residence")
DESTINATION = terms.Terms("destination dest dst target to work workplace")
WEIGHT = terms.Terms("weights? flows? trips passengers commuters travell?ers count value links?")


def read_matrix(source: Any, regions: Sequence[str], *, what: str) -> Floats:
    """Give a square matrix in the order of `regions`, with origins down the rows.

    Args:
        source: A path or DataFrame with a labelled square matrix or an edge list (origin,
            destination and perhaps weight), a NetworkX graph, or an unlabelled square array.
            Regions that it has besides `regions` are left out.
        regions: The regions of the case counts.
        what: "links", which must be symmetric and 0 or 1 with an empty diagonal, "adjacency",
            which is read like links, or "travel".
    """
    if what not in ("links", "adjacency", "travel"):
        raise ValueError(f"what is {what!r}; it must be 'links', 'adjacency' or 'travel'")
    title, what = what, "travel" if what == "travel" else "links"
    regions = [str(region) for region in regions]
    if isinstance(source, xr.DataArray):
        source = source.to_pandas() if source.ndim == 2 else source.values
    with without_reading_options(title):
        if is_file(source):
            table = open_file(source, Notes(), regions=regions)
            name, matrix = table.source, _from_table(table, regions, what, from_file=True)
        elif (frame := as_pandas(source)) is not None:
            name = f"the {title} DataFrame"
            matrix = _from_frame(name, frame, regions, what)
        elif hasattr(source, "edges") and hasattr(source, "nodes"):
            name = f"the {title} graph"
            matrix = graph_matrix(name, source, regions, what)
        else:
            name = f"the {title} array"
            matrix = array_matrix(name, source, regions)
    check_entries(name, matrix, regions, what)
    return matrix


@contextmanager
def without_reading_options(title: str) -> Iterator[None]:
    """Options such as --encoding describe the file of cases, so they are no remedy for another."""
    try:
        yield
    except InputError as error:
        if not re.search(r"--(sheet|decimal|encoding|count)\b", str(error)):
            raise
        problem = str(error).rsplit(". ", 1)[0]
        raise InputError(f"{problem}. Save the {title} as UTF-8 CSV with plain numbers.") from None


def _positions(name: str, labels: Sequence[str], regions: list[str], side: str) -> Ints:
    """Give the position among `regions` of each label, or -1; every region must be there."""
    exact = {region: position for position, region in enumerate(regions)}
    loose = {name_key(region): position for position, region in enumerate(regions)}
    found = np.array([exact.get(label, loose.get(name_key(label), -1)) for label in labels], int)
    if absent := [regions[at] for at in sorted(set(range(len(regions))) - set(found.tolist()))]:
        spare = [label for label, at in zip(labels, found, strict=True) if at < 0 and label]
        offer = f" {nearest(absent[0], spare)}" if spare else ""
        raise InputError(
            f"{name} has no {side} for {listing(absent, quoted=True)}.{offer} Spell each region "
            "as the cases do and give it, with zeros if need be, or leave it out with --exclude."
        )
    return found


def order_of(name: str, labels: Sequence[str], regions: list[str], side: str) -> Ints:
    """Give the position among `labels` of each region."""
    found = _positions(name, labels, regions, side)
    if (uses := np.bincount(found[found >= 0])).max() > 1:
        raise InputError(
            f"{name} has more than one {side} for {quote(regions[uses.argmax()])}. Remove one."
        )
    return np.argsort(found)[-len(regions) :]


def array_matrix(name: str, source: Any, regions: list[str]) -> Floats:
    try:
        matrix = np.array(source.toarray() if hasattr(source, "toarray") else source, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} does not hold numbers. Give a path, a DataFrame, a graph or a square array."
        ) from None
    if matrix.shape != (len(regions), len(regions)):
        raise InputError(
            f"{name} has the shape {matrix.shape}, and the cases have {len(regions)} regions. "
            "Give a row and a column for each, in the order of Cases.regions."
        )
    return matrix


def _from_frame(name: str, frame: pd.DataFrame, regions: list[str], what: str) -> Floats:
    rows, columns = ([cell_text(label) for label in axis] for axis in frame.axes)
    numeric = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    if numeric and all(isinstance(axis, pd.RangeIndex) for axis in frame.axes):
        if not set(regions) <= set(columns):
            return array_matrix(name, frame, regions)
    elif isinstance(frame.index, pd.RangeIndex):
        return _from_table(frame_table(name, frame, index=False), regions, what)
    if frame.index.nlevels == 1 and overlap(rows, columns):
        picks = order_of(name, rows, regions, "row"), order_of(name, columns, regions, "column")
        return array_matrix(name, frame.iloc[picks], regions)
    has_labels = frame.index.nlevels > 1 or frame.index.dtype.kind not in "iu"
    return _from_table(frame_table(name, frame, index=has_labels), regions, what)


def overlap(rows: Sequence[str], columns: Sequence[str]) -> bool:
    one, other = ({name_key(label) for label in labels} for labels in (rows, columns))
    return 2 * len(one & other) > min(len(one), len(other))


def graph_matrix(name: str, graph: Any, regions: list[str], what: str) -> Floats:
    nodes = list(graph.nodes)
    chosen = order_of(name, [cell_text(node) for node in nodes], regions, "node")
    position = {nodes[node]: region for region, node in enumerate(chosen)}
    matrix = np.zeros((len(regions), len(regions)))
    for origin, destination, weight in graph.edges(data="weight"):
        if origin in position and destination in position:
            try:
                matrix[position[origin], position[destination]] += (
                    1 if what == "links" else float(weight)
                )
            except (TypeError, ValueError):
                raise InputError(
                    f"{name} has no number as the 'weight' of the edge from {shorten(origin)} to "
                    f"{shorten(destination)}. Give each edge its traffic."
                ) from None
    if what == "links":
        return (matrix + matrix.T > 0).astype(float)
    return matrix if graph.is_directed() else matrix + matrix.T - np.diag(matrix.diagonal())


def _from_table(table: Table, regions: list[str], what: str, from_file: bool = False) -> Floats:
    known = {name_key(region) for region in regions}
    table = _with_labels_first(table, known)
    heads = [name_key(name) in known for name in table.names]
    labels = [text.strip() for text in table.cells[0].to_pylist()]
    second = table.column(min(1, len(heads) - 1)).values[:1000].to_pylist()
    names_twice = any(name_key(text) in known and not looks_like_count(text) for text in second)
    if not names_twice:
        if heads[0] and len(table) == len(heads) and not known <= set(map(name_key, labels)):
            return _from_square(table, table.names, 0, regions, from_file)
        labelled = overlap(labels, table.names[1:]) and not (heads[0] and len(heads) <= 3)
        if labelled or (any(heads[1:]) and len(heads) > 3):
            return _from_square(table, labels, 1, regions, from_file)
    if len(heads) < 2:
        raise InputError(
            f"{table.source} has one column. Give a labelled square matrix, or the columns "
            "origin, destination and weight."
        )
    if from_file and (any(heads[:2]) or (len(heads) == 3 and looks_like_count(table.names[2]))):
        table = with_header_as_row(table)
    return _from_edges(table, regions, what)


def _with_labels_first(table: Table, known: set[str]) -> Table:
    """A square matrix may name its rows in any column."""
    titles = [name_key(name) for name in table.names]
    if not known <= set(titles):
        return table
    for at, title in enumerate(titles):
        if title not in known and known <= set(map(name_key, table.column(at).texts)):
            order = [at, *range(at), *range(at + 1, len(titles))]
            names, cells = [table.names[i] for i in order], [table.cells[i] for i in order]
            return replace(table, names=names, cells=cells)
    return table


def with_header_as_row(table: Table) -> Table:
    cells = [
        pa.concat_arrays([text_array([re.sub(r"^column \d+$", "", name)]), column])
        for name, column in zip(table.names, table.cells, strict=True)
    ]
    names = [f"column {position + 1}" for position in range(len(cells))]
    return replace(
        table, names=names, cells=cells, lines=np.append(table.lines[0] - 1, table.lines)
    )


def table_numbers(table: Table, cells: Column, place: Callable[[int], str]) -> Floats:
    cells = cells.recode(text_array([_TRUTH.get(text.lower(), text) for text in cells.texts]))
    # Traffic need not be whole, so a point is a decimal one unless the file is of the other kind.
    pointed = table.delimiter != ";" and not any("," in text for text in cells.texts)
    return parse_counts(cells, place, Notes(), "." if pointed else None, table.delimiter).values


def _from_square(
    table: Table, labels: list[str], skip: int, regions: list[str], from_file: bool
) -> Floats:
    size = len(regions)
    columns = (order_of(table.source, table.names[skip:], regions, "column") + skip).tolist()
    table = table.take(order_of(table.source, labels, regions, "row"))
    cells = table.stack(columns)
    values = table_numbers(table, cells, lambda at: table.place(at % size, columns[at // size]))
    matrix = values.reshape(size, size).T.copy()
    if from_file:  # Printed matrices often leave the diagonal empty.
        np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    return matrix


def _edge_columns(table: Table, what: str) -> tuple[int, int, int | None]:
    def named(words: terms.Terms, among: Sequence[int]) -> list[int]:
        return [at for at in among if words.fits(table.names[at])]

    everything = range(len(table.names))
    ends = named(ORIGIN, everything)[:1] + named(DESTINATION, everything)[:1]
    origin, destination = ends if len(set(ends)) == 2 else (0, 1)
    contents = column_contents(table)
    rest = [at for at in everything if at not in (origin, destination)]
    numeric = [
        at for at in rest if contents[at] == "number" or table.column(at).text(0).lower() in _TRUTH
    ]
    weights = named(WEIGHT, rest) or numeric
    if len(weights) > 1 or (not weights and what == "travel"):
        raise InputError(
            f"{table.source} has the columns {table.titles(everything)}. Give a labelled square "
            "matrix, or the columns origin, destination and weight."
        )
    return origin, destination, weights[0] if weights else None


def _from_edges(table: Table, regions: list[str], what: str) -> Floats:
    origin, destination, weight = _edge_columns(table, what)
    ends = table.stack([origin, destination])
    positions = _positions(table.source, ends.texts, regions, "row")
    _warn_of_misspellings(table.source, list(compress(ends.texts, positions < 0)), regions)
    pairs = positions[ends.codes].reshape(2, -1)
    inside = (pairs[0] >= 0) & (pairs[1] >= 0)
    edges, pairs = table.take(inside), pairs[:, inside]
    values = np.ones(len(edges))
    if weight is not None and len(edges):
        values = table_numbers(edges, edges.column(weight), lambda row: edges.place(row, weight))
    if what == "links":
        pairs = np.sort(pairs, axis=0)
    cells = pairs[0] * len(regions) + pairs[1]
    matrix = np.zeros((len(regions), len(regions)))
    matrix.ravel()[cells] = values
    # A link may be listed from both ends; traffic listed twice may or may not add up.
    repeated = np.bincount(cells, minlength=1)[cells] > 1
    if what == "links":
        repeated &= matrix.ravel()[cells] != values
    if repeated.any():
        first = repeated.argmax()
        raise InputError(
            f"{table.source}, {edges.rows(cells == cells[first])}: "
            f"{shorten(regions[pairs[0, first]])} to {shorten(regions[pairs[1, first]])} is "
            "listed more than once. Give each pair one row."
        )
    return matrix + np.triu(matrix, 1).T if what == "links" else matrix


def _warn_of_misspellings(name: str, strangers: list[str], regions: list[str]) -> None:
    """An edge list's other regions are left out, and so would be a misspelt one's edge."""
    spellings = {name_key(region): region for region in regions}
    alike = [
        f"{quote(stranger)} (like {quote(spellings[close[0]])})"
        for stranger in strangers[:_MOST_STRANGERS]
        if (close := get_close_matches(name_key(stranger), spellings, n=1, cutoff=0.8))
    ]
    if alike:
        warnings.warn(
            f"{name}: left out the rows of {listing(alike, 3)}. If that is a region of the "
            "cases, spell it as they do. [similar_name]",
            DataWarning,
            stacklevel=2,
        )


def check_entries(name: str, matrix: Floats, regions: list[str], what: str) -> None:
    rules = [
        (~np.isfinite(matrix), "Give a number, or 0 for none."),
        (matrix < 0, "It cannot be negative."),
    ]
    if what == "links":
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
                f"{name}: the entry from {shorten(regions[row])} to {shorten(regions[column])} "
                f"is {value}. {remedy}"
            )
