"""Reading a table of places."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.cases import limits
from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.formats.frames import as_pandas, frame_table
from bayesdisc.cases.formats.sources import is_file
from bayesdisc.cases.layout.region_column import qualified
from bayesdisc.cases.names import name_key, tidy
from bayesdisc.cases.notes import Notes, quote
from bayesdisc.cases.table import Floats, Table, matches, repeats_a_name
from bayesdisc.cases.values.date_formats import read_year
from bayesdisc.cases.values.numbers import looks_like_count
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.amounts import read_amounts, read_degrees
from bayesdisc.geography.tables.coordinates import check_coordinates
from bayesdisc.geography.tables.opening import open_by_place, with_header_as_row
from bayesdisc.geography.tables.place_columns import PlaceColumns, find_place_columns
from bayesdisc.geography.tables.wanted import Wanted
from bayesdisc.geography.world.geonames import CREDIT, world_table

MAX_PLACES = 10_000

_FEWEST_ESTIMATED = 1_000  # A model's estimate of a larger population may have a fraction.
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
    places = places_table(source, Wanted("places"), notes)
    notes.issue_warnings()
    return places


def is_world(source: Any) -> bool:
    return isinstance(source, str) and source.strip().lower() == "world"


def places_table(source: Any, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    """As `read_places`, for a table of populations too."""
    if is_world(source) and not wanted.only:
        notes.info("credit", CREDIT)
        return world_table()
    table = _open(source, wanted, notes)
    columns = find_place_columns(table, wanted, notes)
    table = _without_footer(table, columns, wanted, notes)
    if not wanted.only:
        limits.require_within(
            table.source, len(table), MAX_PLACES, "places", "Merge them into larger areas."
        )
    names = _names(table, columns, wanted)
    kept = wanted.keep(table.source, names, notes)
    table, names = table.take(kept), list(compress(names, kept))
    _require_distinct(table, columns, names)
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


def _open(source: Any, wanted: Wanted, notes: Notes) -> Table:
    if is_file(source):
        table = open_by_place(source, wanted, notes)
        return with_header_as_row(table, notes) if _lacks_header(table, wanted) else table
    name = f"the {wanted.what} DataFrame"
    if (frame := as_pandas(source)) is None:
        raise InputError(
            f"{wanted.what} is of type {type(source).__name__}. Give a path, or a DataFrame with "
            "the columns place and population."
        )
    if not any(frame.index.names) and frame.index.nlevels == 1:
        # An index of numbers only counts the rows, unless nothing else could name them.
        numbered = frame.index.dtype.kind in "iu"
        named = any(terms.PLACE.fits(str(name)) for name in frame) or frame.shape[1] > 3
        named |= not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        if "place" in frame or (numbered and named):
            return frame_table(name, frame, index=False)
        frame = frame.rename_axis("place")
    if None not in frame.index.names and not set(frame.index.names) & set(frame.columns):
        return frame_table(name, frame.reset_index(), index=False)
    return frame_table(name, frame)


def _lacks_header(table: Table, wanted: Wanted) -> bool:
    """A title that is a number is a population, unless it is the year of the populations."""
    titles = table.names
    if not any(map(looks_like_count, titles)):
        return False
    if not wanted.keys.isdisjoint(map(name_key, titles)):
        return True
    if read_year(titles[-1]):
        return not any(terms.PLACE.fits(title) or terms.NAME.fits(title) for title in titles)
    titled = any(terms.PLACE.is_all_of(title) or title.lower() == "name" for title in titles)
    return looks_like_count(titles[-1]) and not titled


def is_margin(name: str) -> bool:
    """Tell "Grand total" from a place such as "Sum Valley"."""
    return name == "All" or (terms.TOTAL.fits(name) and _MARGIN.is_all_of(name))


def _texts(table: Table, column: int) -> list[str]:
    return [tidy(text) for text in table.cells[column].to_pylist()]


def _without_footer(table: Table, columns: PlaceColumns, wanted: Wanted, notes: Notes) -> Table:
    """Leave out a row of totals, and the footnotes and units, which have no population."""
    names = table.column(columns.name)
    is_total = np.array(
        [is_margin(text) and name_key(text) not in wanted.keys for text in names.texts]
    )[names.codes]
    is_note = matches(table.cells[0], terms.FOOTNOTE) | names.blank
    extra = is_total | (is_note & ~matches(table.cells[columns.population], r"^\s*\d"))
    if extra.any() and not extra.all():
        notes.info("footer", f"Skipped {table.rows(extra)} of {table.source}: a total or a note.")
        return table.take(~extra)
    return table


def _names(table: Table, columns: PlaceColumns, wanted: Wanted) -> list[str]:
    """Add a larger area to a name where the cases do, or where two places share the name."""
    names = _texts(table, columns.name)
    readings = [names]
    for parent in columns.parents[:10]:
        paths = list(zip(names, _texts(table, parent), strict=True))
        shortest = qualified([list(path) if path[0] else [] for path in paths])
        in_full = [", ".join(filter(None, path)) for path in paths]
        readings.append(
            [
                full if name_key(full) in wanted.keys else short
                for full, short in zip(in_full, shortest, strict=True)
            ]
        )

    def merit(reading: list[str]) -> tuple[int, bool]:
        return len(wanted.keys.intersection(map(name_key, reading))), not repeats_a_name(reading)

    return max(readings, key=merit)


def _require_distinct(table: Table, columns: PlaceColumns, names: list[str]) -> None:
    if "" in names:
        raise InputError(
            f"{table.place(names.index(''), columns.name)} is empty. Name the place, or remove "
            "the row."
        )
    keys = pd.Index(map(name_key, names))
    if keys.has_duplicates:
        first = int(keys.duplicated().argmax())
        rows = table.take(keys == keys[first])
        others = [at for at in range(len(table.names)) if at not in columns[:4]]
        differing = [at for at in others if len(rows.column(at).values) > 1]
        cause = f" The rows differ in {table.titles(differing)}." if differing else ""
        raise InputError(
            f"{table.source}, {rows.rows(slice(None))}: {quote(names[first])} is listed more than "
            f"once.{cause} Give each place one row, and different places different names."
        )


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
    if (people % 1).any() and np.median(people) < _FEWEST_ESTIMATED:
        notes.warn(
            "population_column",
            f"{table.titles([column])} in {table.source} holds small fractions, as a density or a "
            "number of thousands would. Give each place's number of people.",
        )
    return people
