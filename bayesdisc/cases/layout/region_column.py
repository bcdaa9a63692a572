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
from bayesdisc.cases.table import Ints, Table
from bayesdisc.cases.values.content import (
    Content,
    combine_codes,
    count_distinct,
    first_rows,
    holding,
    varies,
)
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
    places = place_columns(table, contents, besides)
    labels = [
        at
        for at in holding(contents, "text", besides=besides + places)
        if varies(table, at) and table.column(at).blank.mean() < 0.5
    ]
    others = [at for at in labels if not terms.STRATUM.fits(table.names[at])]
    coded = [
        at
        for at in holding(contents, "number", besides=besides)
        if terms.CODE.fits(table.names[at]) and 1 < len(table.column(at).values) < len(table)
    ]
    places = [at for at in places if not table.column(at).blank.all()] or places
    varying = [at for at in places if varies(table, at) or table.column(at).blank.any()]
    if varying:
        candidates = _distinct_readings(table, contents, varying + others, prefer=varying)
        candidates = [at for at in candidates if at in varying]
    elif places and not others:
        candidates = places[:1]
    else:
        candidates = _distinct_readings(table, contents, others or coded, prefer=[]) + places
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


def _distinct_readings(
    table: Table, contents: list[Content], positions: list[int], prefer: list[int]
) -> list[int]:
    """Of columns that tell the same regions apart, keep the one with names and not codes."""

    def rank(at: int) -> tuple[bool, ...]:
        short = all(len(text) <= 3 for text in table.column(at).values[:50].to_pylist())
        return at not in prefer, contents[at] == "number", terms.CODE.fits(table.names[at]), short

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
