"""Which column of a table of places holds what."""

from typing import NamedTuple

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, listing
from bayesdisc.cases.table import Table
from bayesdisc.cases.values.content import column_contents, is_row_counter
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.wanted import Wanted

_POPULATION = terms.Terms(
    r"pop\w* t(ot)?pop\w* inhabitants residents people persons einwohner\w* bevolkerung",
    "poblacion populacao popolazione habitant(e?s) abitanti inwoners население 人口",
)
_NOT_PEOPLE = terms.Terms(
    r"\w*dens\w* \w*dichte\w* per por par pro km2? sq\w* percent\w* pct share rates? growth",
    "change rank cases deaths popden",
)
_SOME_PEOPLE = terms.Terms(r"(fe)?males? (wo)?men urban rural under over aged?")
_NOT_HEADCOUNT = terms.Terms(
    _NOT_PEOPLE.patterns, _SOME_PEOPLE.patterns, "area surface superficie flache year"
)
_LATITUDE = terms.Terms(r"lat latitud[eo]?\d* latitudine breite\w* intptlat широта 緯度 纬度")
_LONGITUDE = terms.Terms(
    r"long? lng longitud[eo]?\d* longitudine lange\w* intptlong? долгота 経度 经度"
)
_LARGE_AREA = terms.Terms(r"countr(y|ies) state provin[cz]\w* regione? estado")
_FORM = "Title the columns place, population, latitude and longitude."


class PlaceColumns(NamedTuple):
    name: int
    population: int
    latitude: int | None
    longitude: int | None
    code: int | None
    parents: list[int]  # larger areas, which tell apart places of one name


def find_place_columns(table: Table, wanted: Wanted, notes: Notes) -> PlaceColumns:
    everything = list(range(len(table.names)))
    contents = column_contents(table)
    latitude = longitude = None
    if not wanted.only:
        latitude = _titled(table, everything, _LATITUDE, "latitude", "y")
        longitude = _titled(table, everything, _LONGITUDE, "longitude", "x")
    if (latitude is None) != (longitude is None) or latitude == longitude is not None:
        raise _unclear(table, "Latitude and longitude need a column each.")
    rest = [at for at in everything if at not in (latitude, longitude)]
    amounts = [at for at in rest if contents[at] != "text" or table.names[at] == "population"]
    amounts = [at for at in amounts if _may_be_people(table.names[at])]
    everyone = [at for at in amounts if not _SOME_PEOPLE.fits(table.names[at])]
    population = _titled(table, everyone, _POPULATION, "population")
    two_numbers = len(rest) == 2 and "text" not in contents
    labels = [
        at
        for at in rest
        if at != population
        and (contents[at] == "text" or _is_label(table.names[at]) or (at == 0 and two_numbers))
    ]
    if not any(_hits(table, at, wanted) for at in labels):  # regions may be untitled numbers
        labels += [at for at in rest if at != population and _hits(table, at, wanted)][:1]
    if not labels:
        raise _unclear(table, "None names the places.")
    name = _name_column(table, labels, wanted)
    if population is None:
        numeric = [at for at in amounts if at not in labels and contents[at] == "number"]
        numeric = [at for at in numeric if not _is_coordinate(table.names[at])]
        numeric = [at for at in numeric if not (at == 0 and is_row_counter(table, at))]
        numeric = [at for at in numeric if at in everyone] or numeric
        if len(numeric) != 1:
            raise _unclear(table, "None is clearly the population.")
        population = numeric[0]
        notes.warn(
            "population_column",
            f"No column of {table.source} is titled population, so {table.titles(numeric)} was "
            "taken for it.",
        )
    elif table.names[population].lower() != "population":
        totals = [at for at in everyone if terms.TOTAL.is_all_of(table.names[at])]
        if totals:
            notes.warn(
                "population_column",
                f"In {table.source}, {table.titles([population])} was taken for the population, "
                f"and not {table.titles(totals)}. Give the right one the title population.",
            )
    others = [at for at in labels if at != name]
    codes = [at for at in others if terms.CODE.fits(table.names[at]) and _is_key(table, at)]
    parents = [at for at in others if at not in codes]
    parents.sort(key=lambda at: not terms.PLACE.fits(table.names[at]))
    parents = [at for at in parents if wanted.places or terms.PLACE.fits(table.names[at])]
    columns = PlaceColumns(name, population, latitude, longitude, next(iter(codes), None), parents)
    note_roles(table, dict(zip(("place", *columns._fields[1:5]), columns[:5], strict=True)), notes)
    return columns


def note_roles(table: Table, roles: dict[str, int | None], notes: Notes) -> None:
    """Say which column became what. If the titles say so themselves, that is a detail."""
    used = {role: at for role, at in roles.items() if at is not None}
    is_plain = all(table.names[at].lower() == role for role, at in used.items())
    taken = [f"{table.titles([at])} as {role}" for role, at in used.items()]
    record = notes.detail if is_plain else notes.info
    record("columns", f"In {table.source}, read {listing(taken)}.")
    if unused := [at for at in range(len(table.names)) if at not in used.values()]:
        notes.detail("columns_ignored", f"Took no values from {table.titles(unused)}.")


def _may_be_people(title: str) -> bool:
    if _NOT_PEOPLE.fits(title) or "%" in title:
        return False
    return _POPULATION.fits(title) or not _NOT_HEADCOUNT.fits(title)


def _hits(table: Table, at: int, wanted: Wanted) -> int:
    """Count the wanted places that a column names, if that is most of them."""
    names = set(map(name_key, table.column(at).texts))
    # "Lee, Iowa" is written in two columns.
    hits = sum(key in names or key.partition(",")[0] in names for key in wanted.keys)
    return hits if 2 * hits > len(wanted.keys) else 0


def _titled(table: Table, among: list[int], words: terms.Terms, *exact: str) -> int | None:
    """Give the one column that has the first exact title, or these words, or another title."""
    by_title = [[at for at in among if table.names[at].lower() == title] for title in exact]
    by_words = [at for at in among if words.fits(table.names[at])]
    found: list[int] = next(filter(None, [by_title[0], by_words, *by_title[1:]]), [])
    if len(found) > 1:
        raise InputError(
            f"{table.source}: {table.titles(found)} could each be the {exact[0]}. Give the right "
            f"one, and no other, the title {exact[0]}."
        )
    return found[0] if found else None


def _is_coordinate(title: str) -> bool:
    return _LATITUDE.fits(title) or _LONGITUDE.fits(title)


def _is_label(title: str) -> bool:
    named = terms.PLACE.fits(title) and not _NOT_HEADCOUNT.fits(title)
    return named or terms.NAME.fits(title) or terms.CODE.fits(title)


def _is_key(table: Table, at: int) -> bool:
    return len(table.column(at).values) == len(table) and not table.column(at).blank.any()


def _name_column(table: Table, labels: list[int], wanted: Wanted) -> int:
    def rank(at: int) -> tuple[int, ...]:
        title, texts = table.names[at], table.column(at).texts
        return (
            _hits(table, at, wanted) * wanted.only,
            title.lower() == "place",
            _hits(table, at, wanted) > 0,
            not terms.CODE.fits(title),
            2 * len(texts) > len(table),
            terms.PLACE.fits(title) or terms.NAME.fits(title),
            len(texts),
            not _LARGE_AREA.fits(title),
        )

    return max(labels, key=rank)


def _unclear(table: Table, problem: str) -> InputError:
    titles = table.titles(range(len(table.names)))
    return InputError(f"{table.source} has the columns {titles}. {problem} {_FORM}")
