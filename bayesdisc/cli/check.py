"""`bayesdisc check`: show each input as it was read."""

import csv
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayesdisc.cli.options import given
from bayesdisc.cli.outputs import never_a_formula
from bayesdisc.cli.reading import Reading, load_cases, say_notes, with_reading_options
from bayesdisc.cli.terminal import say
from bayesdisc.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from bayesdisc.cases import Cases
    from bayesdisc.cases.notes import Notes

Rows = Iterable[Sequence[Any]]
_FILES = "Other files to show"


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, rich_help_panel=_FILES)


@with_reading_options
def check(
    reading: Reading | None = None,
    places: Annotated[str | None, _file("Places, with their people, or world.")] = None,
    travel: Annotated[str | None, _file("Travel, origin by destination.")] = None,
    links: Annotated[str | None, _file("The known links among the regions.")] = None,
    adjacency: Annotated[str | None, _file("Shared borders.")] = None,
    populations: Annotated[str | None, _file("Each region's people.")] = None,
    imported: Annotated[str | None, _file("New cases known to be from outside.")] = None,
    unlisted: Annotated[
        str | None,
        typer.Option(
            metavar="WHAT", help="What a place absent from the counts has.", rich_help_panel=_FILES
        ),
    ] = None,
) -> None:
    """Print the counts as read, as CSV, with notes on standard error.

    Given other files, it prints those, after matching their places to the counts, if any.
    """
    from bayesdisc.cases.notes import Notes

    files = given(places=places, travel=travel, links=links, adjacency=adjacency)
    files |= given(populations=populations, imported=imported)
    if reading is None and not files:
        raise InputError("Give a FILE of counts, or another file with an option such as --places.")
    if reading is None and imported is not None:
        raise InputError("--imported goes with the counts. Give their FILE and --kind too.")
    if unlisted is not None and (reading is None or places is None):
        raise InputError("--unlisted goes with a FILE of counts and --places. Give both.")
    cases = None if reading is None else load_cases(reading)
    if cases is not None:
        try:
            cases.require_enough()
        except InputError as error:
            # Looking at one region is a fair use of `check`; only a fit needs more.
            say("warning", f"{error} [too_little_data]")
        if not files:
            _write(_by_date(cases, cases.counts.values))
    notes = Notes()
    try:
        for number, rows in enumerate(_tables(cases, files, unlisted or "no_data", notes)):
            _write([()] * (number > 0))
            _write(rows)
    finally:  # How the columns were read may explain a refusal.
        say_notes(notes.frame())


def _tables(
    cases: "Cases | None", files: dict[str, str], unlisted: str, notes: "Notes"
) -> Iterator[Rows]:
    """Read each file as `discover` would, and give it as rows under a header."""
    import pandas as pd

    from bayesdisc.cases.imports import read_imports
    from bayesdisc.geography.by_region import read_matrix, read_populations
    from bayesdisc.geography.tables.places import places_table
    from bayesdisc.geography.tables.travel import travel_table
    from bayesdisc.geography.tables.wanted import Wanted

    if "places" in files:
        yield from _on_the_map(cases, files["places"], files.get("travel"), unlisted, notes)
    for what, file in files.items():
        if what == "places" or (what == "travel" and "places" in files):
            continue
        if cases is None and what == "populations":
            yield _by_place(places_table(file, Wanted(what), notes)[["population"]])
        elif cases is None:
            yield _by_pair(travel_table(file, Wanted(what), notes), what)
        elif what == "populations":
            people = read_populations(file, cases.regions, notes)
            yield _by_place(pd.DataFrame({"population": people}, cases.regions))
        elif what == "imported":
            table = read_imports(file, cases, notes)
            yield (row for row in _by_date(cases, table) if row[-1])
        else:
            matrix = read_matrix(file, cases.regions, what=what, notes=notes)
            yield _by_pair(pd.DataFrame(matrix, cases.regions, cases.regions), what)


def _on_the_map(
    cases: "Cases | None", places: str, travel: str | None, unlisted: str, notes: "Notes"
) -> Iterator[Rows]:
    import pandas as pd

    from bayesdisc.geography.locating import line_up
    from bayesdisc.geography.tables.places import is_world, places_table
    from bayesdisc.geography.tables.wanted import Wanted
    from bayesdisc.geography.travel_matrix import given_travel

    table = places_table(places, Wanted("places", cases.regions if cases else ()), notes)
    yield _by_place(table)
    names, matrix = list(table.index), None
    if cases is not None:
        geography = line_up(cases, table, travel, unlisted, is_world(places), notes)
        names, matrix = geography.places, geography.travel
    elif travel is not None:
        matrix = given_travel(travel, table, names, notes)
    if travel is not None:
        yield _by_pair(pd.DataFrame(matrix, names, names), "travel")


def _by_date(cases: "Cases", values: Any) -> Rows:
    yield "date", "region", "cases"
    for time, row in zip(cases.counts["time"].values, values, strict=True):
        date = str(time).partition("T")[0]
        for region, count in sorted(zip(cases.regions, row.tolist(), strict=True)):
            if count == count:  # NaN is not reported.
                yield date, never_a_formula(region), _plain(count)


def _by_place(table: "pd.DataFrame") -> Rows:
    yield "place", *table.columns
    for row in table.itertuples():
        yield [never_a_formula(cell) if isinstance(cell, str) else _plain(cell) for cell in row]


def _by_pair(matrix: "pd.DataFrame", what: str) -> Rows:
    """Leave out zeros, but give a place that has nothing else one row, so that it shows."""
    yield "origin", "destination", "volume" if what == "travel" else "link"
    names, values = [never_a_formula(name) for name in matrix.index], matrix.to_numpy()
    joined = values.any(axis=0) | values.any(axis=1)
    for origin in sorted(range(len(names)), key=names.__getitem__):
        ends = values[origin].nonzero()[0].tolist() if joined[origin] else [origin]
        for end in sorted(ends, key=names.__getitem__):
            yield names[origin], names[end], _plain(values[origin, end].item())


def _plain(number: float) -> float | int:
    return int(number) if number.is_integer() else number


def _write(rows: Rows) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
