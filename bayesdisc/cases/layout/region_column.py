"""Finding the column that names the regions, and making one region of a name's spellings."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import reduce

import numpy as np

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import name_key, tidy, words
from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Ints, Table, matches
from bayesdisc.cases.values.content import (
    Content,
    combine_codes,
    count_distinct,
    first_rows,
    holding,
    varies,
)
from bayesdisc.cases.values.numbers import is_missing
from bayesdisc.errors import InputError

# Far above the limit on regions, which applies only after the user's selection.
_MOST_LABELS = 500_000


@dataclass(frozen=True)
class Regions:
    """A region for each record, as a code into `names`; -1 where the record names none."""

    codes: Ints
    names: list[str]


def place_columns(table: Table, contents: list[Content], besides: list[int]) -> list[int]:
    """Give the columns whose header speaks of a place, and not of what is counted there."""
    measures = (terms.CASES, terms.OTHER_OUTCOME, terms.NOT_COUNT, terms.COUNT)
    return [
        at
        for at in holding(contents, "text", "number", "empty", besides=besides)
        if terms.PLACE.fits(name := table.names[at])
        and (contents[at] == "text" or not any(measure.fits(name) for measure in measures))
    ]


def find_region(
    table: Table, contents: list[Content], besides: list[int], times: Ints, request: Request
) -> list[int]:
    """Give the position of the regions' names, followed by any that qualify them."""
    if request.region:
        return table.find(request.region, "--region")
    places = _places_counted(table, contents, besides, request)
    labels = [
        at
        for at in holding(contents, "text", besides=besides + places)
        if varies(table, at) and table.column(at).blank.mean() < 0.5
    ]
    others = [at for at in labels if not terms.STRATUM.fits(table.names[at])]
    others = [at for at in others if not (places and _is_elsewhere(table.names[at]))]
    coded = [
        at
        for at in holding(contents, "number", besides=besides)
        if terms.CODE.fits(table.names[at]) and 1 < len(table.column(at).values) < len(table)
    ]
    places = [at for at in places if not table.column(at).blank.all()] or places
    varying = [at for at in places if varies(table, at) or table.column(at).blank.any()]
    if varying:
        varying += [
            at
            for at in others
            if terms.NAME.fits(table.names[at])
            and any(_is_id(table, each) and _same_partition(table, at, each) for each in varying)
        ]
        candidates = _distinct_readings(table, contents, varying)
    elif places and not others:
        candidates = places[:1]
    else:
        candidates = _distinct_readings(table, contents, others or coded) + places
    if len(candidates) > 1 and not request.is_linelist and request.repeats != "sum":
        candidates, nested = _finest(table, candidates, times)
        if nested:
            return candidates
    if len(candidates) == 1:
        return candidates
    if candidates:
        raise InputError(
            f"{table.source} may name its regions in {table.titles(candidates)}. "
            "Pick one with --region."
        )
    raise InputError(
        f"{table.source} has no column that plainly names regions; its columns are "
        f"{table.titles(range(len(table.names)))}. Name one with --region."
    )


def _is_elsewhere(title: str) -> bool:
    return terms.ELSEWHERE.fits(title) and not terms.LOCALITY.fits(title)


def _places_counted(
    table: Table, contents: list[Content], besides: list[int], request: Request
) -> list[int]:
    """Prefer where a case lives to where it has been, and a district to a village."""
    places = place_columns(table, contents, besides)
    here = [at for at in places if not _is_elsewhere(table.names[at])]
    if any(varies(table, at) for at in here):
        return here
    if not request.is_linelist:
        return places
    texts = holding(contents, "text", "number", besides=besides)
    local = [at for at in texts if terms.LOCALITY.fits(table.names[at]) and varies(table, at)]
    return local or places


def _is_id(table: Table, position: int) -> bool:
    """Tell keys such as "aB0cD0eFgHi" and "OU_12" from names."""
    sample = table.column(position).values[:50]
    opaque = matches(sample, r"^[\w.-]*(\d|[a-z][A-Z]+[a-z]+[A-Z])[\w.-]*$").mean() > 0.5
    return bool(opaque) and not terms.NAME.fits(table.names[position])


def _distinct_readings(table: Table, contents: list[Content], positions: list[int]) -> list[int]:
    """Of columns that tell the same regions apart, keep the one with names and not codes."""

    def rank(at: int) -> tuple[bool, ...]:
        short = all(len(text) <= 3 for text in table.column(at).values[:50].to_pylist())
        return contents[at] == "number", terms.CODE.fits(table.names[at]), _is_id(table, at), short

    kept: list[int] = []
    for position in sorted(positions[:50], key=rank):
        if not any(_same_partition(table, position, other) for other in kept):
            kept.append(position)
    return sorted(kept)


def _same_partition(table: Table, first: int, second: int) -> bool:
    one, other = table.column(first), table.column(second)
    filled = ~(one.blank | other.blank)
    if filled.sum() < 0.9 * max((~one.blank).sum(), (~other.blank).sum()):
        return False
    left, right = one.codes[filled], other.codes[filled]
    size = count_distinct(left)
    return size == count_distinct(right) == count_distinct(combine_codes(left, right))


def _finest(table: Table, candidates: list[int], times: Ints) -> tuple[list[int], bool]:
    """Find the one column, or the nested pair, that gives each row of a time its own region."""

    def is_key(*positions: int) -> bool:
        columns = [table.column(position) for position in positions]
        named = ~reduce(np.logical_and, [column.blank for column in columns])
        keys = reduce(combine_codes, [column.codes[named] for column in columns], times[named])
        return count_distinct(keys) == named.sum()

    def size(position: int) -> int:
        return len(table.column(position).values)

    keys = [at for at in candidates if is_key(at)]
    named = [at for at in candidates if not terms.CODE.fits(table.names[at])]
    if len(named) == 2:
        for part, whole in sorted((named, named[::-1]), key=lambda pair: -size(pair[0])):
            inner, outer = table.column(part), table.column(whole)
            # Either some countries stand undivided among provinces, or counties share a name.
            undivided = set(outer.codes[inner.blank]) - set(outer.codes[~inner.blank])
            needs_both = undivided or part not in keys
            if needs_both and not outer.blank.any() and whole not in keys and is_key(part, whole):
                return [part, whole], True
    return (keys if len(keys) == 1 else candidates), False


def read_regions(table: Table, positions: list[int], notes: Notes) -> Regions:
    """Name each row's region by the first of `positions`, and the rest where that is not enough."""
    columns = [table.column(position) for position in positions]
    codes = reduce(combine_codes, [column.codes for column in columns])
    if codes.max() > _MOST_LABELS:
        raise InputError(
            f"{table.source} has {codes.max() + 1:,} names in {table.titles(positions)}, far past "
            "the limit on regions. Name another column with --region."
        )
    if len(columns) == 1:
        labels = columns[0].texts
    else:
        rows = first_rows(codes)
        labels = qualified([[column.text(row) for column in columns] for row in rows])
    regions = unify(labels, codes, notes)
    if (nameless := regions.codes < 0).any():
        if nameless.all():
            raise InputError(
                f"{table.source} has no names in {table.titles(positions)}. "
                "Name another column with --region."
            )
        notes.warn(
            "no_region",
            f"Left out {plural(int(nameless.sum()), 'row')} with no name in "
            f"{table.titles(positions)} ({table.rows(nameless)}).",
        )
    return regions


def check_regions(
    table: Table, contents: list[Content], positions: list[int], regions: Regions, notes: Notes
) -> None:
    """Warn of one name for two areas, and of a column that says where cases have been."""
    title = table.names[positions[0]]
    if _is_elsewhere(title) and terms.PLACE.fits(title) and len(table.names) > 3:
        notes.warn(
            "region_column",
            f"By its title, {quote(title)} is not where the cases live or were reported. If "
            "another column is, name it with --region.",
        )
    level = terms.area_level(title)
    for at in place_columns(table, contents, positions) if len(positions) == 1 else []:
        parent, above = table.column(at), terms.area_level(table.names[at])
        larger = None if level is None or above is None else above < level
        if larger is False or _is_elsewhere(table.names[at]):
            continue
        # Spellings of one name, and marks for an unknown one, are not two areas.
        texts = ["" if _is_unknown(text) else text for text in parent.texts]
        areas = unify(texts, parent.codes, Notes())
        rows = np.flatnonzero((regions.codes >= 0) & (areas.codes >= 0))
        rows = rows[first_rows(combine_codes(regions.codes[rows], areas.codes[rows]))]
        shared = np.bincount(regions.codes[rows], minlength=len(regions.names)) > 1
        nested = len(areas.names) < len(regions.names) and shared.mean() < 0.5
        if shared.any() and (larger or nested):
            within = areas.codes[rows[regions.codes[rows] == shared.argmax()]]
            notes.warn(
                "shared_name",
                f"Took each of {listing(np.array(regions.names)[shared], quoted=True)} for one "
                f"region, though it lies in more than one {quote(table.names[at])} (the first in "
                f"{listing([areas.names[code] for code in within], 4)}). To keep them apart, use "
                f"--region {quote(title)} --region {quote(table.names[at])}.",
            )
            return


def _is_unknown(name: str) -> bool:
    return is_missing(name) or terms.NOWHERE.fits(name)


def qualified(paths: list[list[str]]) -> list[str]:
    """Write "Hubei" where that is unique, and "Washington, Oregon" where it is not."""
    paths = [[part for part in path if part] for path in paths]
    distinct = {tuple(map(name_key, path)) for path in paths if path}
    uses = Counter(path[0] for path in distinct)
    return [", ".join(path if path and uses[name_key(path[0])] > 1 else path[:1]) for path in paths]


def unify(labels: list[str], codes: Ints, notes: Notes) -> Regions:
    """Merge labels that differ only in case, spacing or Unicode form, under the commonest."""
    uses = np.bincount(codes, minlength=len(labels))
    spellings: dict[str, list[int]] = defaultdict(list)
    for code, label in enumerate(labels):
        if uses[code] and (key := name_key(label)):
            spellings[key].append(code)
    region_of = np.full(len(labels), -1, dtype=np.int32)
    names, merged = [], []
    for region, group in enumerate(spellings.values()):
        region_of[group] = region
        names.append(tidy(labels[min(group, key=lambda code: (-uses[code], labels[code]))]))
        if len(written := dict.fromkeys(labels[code] for code in group)) > 1:
            merged.append(" = ".join(map(quote, written)))
    if merged:
        notes.info(
            "names_merged",
            "Took names that differ only in case, spacing or Unicode form as one region: "
            f"{'; '.join(merged[:6])}{' and more' if len(merged) > 6 else ''}.",
        )
    return Regions(region_of[codes], names)


def note_lookalikes(names: list[str], notes: Notes) -> None:
    """Warn of names that only an accent, a stop or a leading zero keeps apart."""
    groups: dict[str, list[str]] = defaultdict(list)
    for name in names:
        groups[re.sub(r"^0+(?=\d)", "", "".join(words(name))) or name].append(name)
    if alike := [name for group in groups.values() if len(group) > 1 for name in group]:
        notes.warn(
            "similar_names",
            f"Kept {listing(alike, 8, quoted=True)} apart, though they differ only in accents, "
            "punctuation or leading zeros. If they are one region, spell them alike.",
        )
