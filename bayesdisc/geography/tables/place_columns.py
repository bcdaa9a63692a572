"""Which column of a table of places holds what."""

from collections.abc import Collection
from typing import NamedTuple

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, listing
from bayesdisc.cases.table import Table
from bayesdisc.cases.values.content import column_contents, is_row_counter
from bayesdisc.errors import InputError

NAME = terms.Terms(r"\w*names? nom nombre nome naam label")
_POPULATION = terms.Terms(
    r"pop\w* t(ot)?pop\w* inhabitants residents people persons einwohner\w* bevolkerung",
    "poblacion habitant(e?s) abitanti inwoners население 人口",
)
_NOT_HEADCOUNT = terms.Terms(
    r"\w*dens\w* \w*dichte per km2? sq\w* percent\w* pct share rates? growth change rank",
    "area surface superficie flache (fe)?males? (wo)?men urban rural under over aged?",
    "cases deaths year",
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
    parent: int | None  # a larger area, which tells apart places of one name


def find_place_columns(table: Table, regions: Collection[str], notes: Notes) -> PlaceColumns:
    everything = list(range(len(table.names)))
    contents = column_contents(table)
    latitude = _titled(table, everything, _LATITUDE, "latitude", "y")
    longitude = _titled(table, everything, _LONGITUDE, "longitude", "x")
    if (latitude is None) != (longitude is None) or latitude == longitude is not None:
        raise _unclear(table, "Latitude and longitude need a column each.")
    rest = [at for at in everything if at not in (latitude, longitude)]
    headcounts = [at for at in rest if not _NOT_HEADCOUNT.fits(table.names[at])]
    amounts = [at for at in headcounts if contents[at] != "text" or table.names[at] == "population"]
    population = _titled(table, amounts, _POPULATION, "population")
    labels = [
        at
        for at in rest
        if at != population
        and (contents[at] == "text" or _is_label(table.names[at]) or (at == 0 and len(rest) == 2))
    ]
    if not labels:
        raise _unclear(table, "None names the places.")
    name = _name_column(table, labels, regions)
    if population is None:
        numeric = [at for at in amounts if at not in labels and contents[at] == "number"]
        numeric = [at for at in numeric if not (at == 0 and is_row_counter(table, at))]
        if len(numeric) != 1:
            raise _unclear(table, "None is clearly the population.")
        population = numeric[0]
        notes.warn(
            "population_column",
            f"No column of {table.source} is titled population, so {table.titles(numeric)} was "
            "taken for it.",
        )
    others = [at for at in labels if at != name]
    codes = [at for at in others if terms.CODE.fits(table.names[at]) and _is_key(table, at)]
    parents = [at for at in others if terms.PLACE.fits(table.names[at]) and at not in codes]
    columns = PlaceColumns(
        name, population, latitude, longitude, next(iter(codes), None), next(iter(parents), None)
    )
    note_roles(table, dict(zip(("place", *columns._fields[1:-1]), columns, strict=False)), notes)
    return columns


def note_roles(table: Table, roles: dict[str, int | None], notes: Notes) -> None:
    """Say which column became what, unless the titles say so themselves."""
    used = {role: at for role, at in roles.items() if at is not None}
    if any(table.names[at].lower() != role for role, at in used.items()):
        taken = [f"{table.titles([at])} as {role}" for role, at in used.items()]
        notes.info("columns", f"In {table.source}, read {listing(taken)}.")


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


def _is_label(title: str) -> bool:
    named = terms.PLACE.fits(title) and not _NOT_HEADCOUNT.fits(title)
    return named or NAME.fits(title) or terms.CODE.fits(title)


def _is_key(table: Table, at: int) -> bool:
    return len(table.column(at).values) == len(table) and not table.column(at).blank.any()


def _name_column(table: Table, labels: list[int], regions: Collection[str]) -> int:
    known = set(map(name_key, regions))

    def rank(at: int) -> tuple[int, ...]:
        title, texts = table.names[at], table.column(at).texts
        return (
            title.lower() == "place",
            len(known.intersection(map(name_key, texts))) > len(known) / 2,
            not terms.CODE.fits(title),
            2 * len(texts) > len(table),
            terms.PLACE.fits(title) or NAME.fits(title),
            len(texts),
            not _LARGE_AREA.fits(title),
        )

    return max(labels, key=rank)


def _unclear(table: Table, problem: str) -> InputError:
    titles = table.titles(range(len(table.names)))
    return InputError(f"{table.source} has the columns {titles}. {problem} {_FORM}")
