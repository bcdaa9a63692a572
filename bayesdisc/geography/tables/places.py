"""Reading a table of places."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.formats.frames import as_pandas, frame_table
from bayesdisc.cases.formats.sources import is_file, open_file
from bayesdisc.cases.layout.region_column import qualified
from bayesdisc.cases.matrix import with_header_as_row, without_reading_options
from bayesdisc.cases.names import name_key, tidy
from bayesdisc.cases.notes import Notes, quote
from bayesdisc.cases.table import Floats, Table, matches, repeats_a_name
from bayesdisc.cases.values.numbers import looks_like_count
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.amounts import read_amounts, read_degrees
from bayesdisc.geography.tables.coordinates import check_coordinates
from bayesdisc.geography.tables.place_columns import PlaceColumns, find_place_columns
from bayesdisc.geography.world.geonames import CREDIT, world_table

MAX_PLACES = 10_000

_MARGIN = terms.Terms(terms.TOTAL.patterns, "grand row column")
_MULTIPLES = {1e3: terms.Terms("thousands? 1?000s"), 1e6: terms.Terms("millions?")}


def read_places(source: Any) -> pd.DataFrame:
    """Read the places that could be the source of an outbreak.

    Parameters
    ----------
    source : str, path or DataFrame
        "world" for every country and territory, which needs no network. Otherwise a table with
        `place` (a column or the index), `population`, and perhaps `latitude`, `longitude` and
        `code`. A file may be in any format that `read_cases` takes.

    Returns
    -------
    DataFrame
        Indexed by `place`, with `population` and any of `latitude`, `longitude` and `code`.
        For "world", `code` is ISO 3166 alpha-3.

    Raises
    ------
    InputError
        A place is listed twice, has no people or has impossible coordinates, or there are more
        than 10,000 places.

    Examples
    --------
    >>> read_places("world").loc["Mexico", "code"]
    'MEX'
    """
    notes = Notes()
    places = places_table(source, notes)
    notes.issue_warnings()
    return places


def is_world(source: Any) -> bool:
    return isinstance(source, str) and source.strip().lower() == "world"


def places_table(source: Any, notes: Notes, regions: Collection[str] = ()) -> pd.DataFrame:
    """As `read_places`. The `regions` of the cases help to find the column of names."""
    if is_world(source):
        notes.info("credit", CREDIT)
        return world_table()
    table = _open(source, notes)
    columns = find_place_columns(table, regions, notes)
    table = _without_footer(table, columns, notes)
    limits.require_within(
        table.source, len(table), MAX_PLACES, "places", "Merge them into larger areas."
    )
    names = _names(table, columns)
    places = pd.DataFrame(
        {"population": _populations(table, columns.population, names, notes)},
        pd.Index(names, name="place"),
    )
    if columns.latitude is not None and columns.longitude is not None:
        north = read_degrees(table, columns.latitude, "NS")
        east = read_degrees(table, columns.longitude, "EW")
        if not (np.isnan(north) & np.isnan(east)).all():
            check_coordinates(table.source, names, north, east, notes)
            places["latitude"], places["longitude"] = north, np.where(east > 180, east - 360, east)
    if columns.code is not None:
        places["code"] = _texts(table, columns.code)
    return places


def _open(source: Any, notes: Notes) -> Table:
    if is_file(source):
        with without_reading_options("places"):
            table = open_file(source, notes, by_place=True)
        headless = len(table.names) > 1 and looks_like_count(table.names[-1])
        titled = any(terms.PLACE.is_all_of(name) or name.lower() == "name" for name in table.names)
        return with_header_as_row(table) if headless and not titled else table
    if (frame := as_pandas(source)) is None:
        raise InputError(
            f"places is of type {type(source).__name__}. Give 'world', a path, or a DataFrame "
            "with the columns place, population, latitude and longitude."
        )
    if not any(frame.index.names) and frame.index.nlevels == 1:
        # An index of numbers only counts the rows, unless nothing else could name them.
        numbered = frame.index.dtype.kind in "iu"
        named = any(terms.PLACE.fits(str(name)) for name in frame) or frame.shape[1] > 3
        named |= not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        if "place" in frame or (numbered and named):
            return frame_table("the places DataFrame", frame, index=False)
        frame = frame.rename_axis("place")
    if None not in frame.index.names and not set(frame.index.names) & set(frame.columns):
        return frame_table("the places DataFrame", frame.reset_index(), index=False)
    return frame_table("the places DataFrame", frame)


def is_margin(name: str) -> bool:
    """Tell "Grand total" from a place such as "Sum Valley"."""
    return name == "All" or (terms.TOTAL.fits(name) and _MARGIN.is_all_of(name))


def _texts(table: Table, column: int) -> list[str]:
    return [tidy(text) for text in table.cells[column].to_pylist()]


def _without_footer(table: Table, columns: PlaceColumns, notes: Notes) -> Table:
    """Leave out a row of totals, and the footnotes and units, which have no population."""
    names = table.column(columns.name)
    is_total = np.array([is_margin(text) for text in names.texts])[names.codes]
    is_note = matches(table.cells[0], terms.FOOTNOTE) | names.blank
    extra = is_total | (is_note & ~matches(table.cells[columns.population], r"^\s*\d"))
    if extra.any() and not extra.all():
        notes.info("footer", f"Skipped {table.rows(extra)} of {table.source}: a total or a note.")
        return table.take(~extra)
    return table


def _names(table: Table, columns: PlaceColumns) -> list[str]:
    names = _texts(table, columns.name)
    if "" in names:
        raise InputError(
            f"{table.place(names.index(''), columns.name)} is empty. Name the place, or remove "
            "the row."
        )
    if repeats_a_name(names) and columns.parent is not None:
        paths = zip(names, _texts(table, columns.parent), strict=True)
        within = qualified([list(filter(None, path)) for path in paths])
        names = names if repeats_a_name(within) else within
    keys = pd.Index(map(name_key, names))
    if keys.has_duplicates:
        first = int(keys.duplicated().argmax())
        raise InputError(
            f"{table.source}, {table.rows(keys == keys[first])}: {quote(names[first])} is listed "
            "more than once. Give each place one row, and different places different names."
        )
    return names


def _populations(table: Table, column: int, names: list[str], notes: Notes) -> Floats:
    people = read_amounts(table, [column], notes)[0][0]
    if (wrong := ~(people > 0)).any():
        row = int(wrong.argmax())
        value = "missing" if np.isnan(people[row]) else f"{people[row]:g}"
        raise InputError(
            f"{table.place(row)}: the population of {quote(names[row])} is {value}. Give its "
            "number of people, or remove the row if nobody lives there."
        )
    for multiple, unit in _MULTIPLES.items():
        if unit.fits(table.names[column]):
            notes.info("unit", f"Multiplied {table.titles([column])} by {multiple:,.0f}.")
            return people * multiple
    return people
