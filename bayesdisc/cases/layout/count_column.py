"""Finding the counts: one column of a long table, or a column for each region of a wide one."""

import re
from collections import defaultdict

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.layout.region_column import place_columns
from bayesdisc.cases.names import find_names, name_key
from bayesdisc.cases.notes import Notes, listing, quote
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Table
from bayesdisc.cases.values.content import Content, holding, is_row_counter
from bayesdisc.errors import InputError

_NOUNS = terms.Terms(terms.CASES.patterns, terms.OTHER_OUTCOME.patterns, "population rates?")
_QUALIFIERS = terms.Terms(
    *(group.patterns for group in (terms.TOTAL, terms.CUMULATIVE, terms.NEW, terms.CURRENT)),
    "counts? number of reported",
)
_MEASURE = terms.Terms(_NOUNS.patterns, _QUALIFIERS.patterns, "suspected probable")
_ALL_CASES = terms.Terms(
    terms.CASES.patterns, _QUALIFIERS.patterns, "s n no num de anzahl aantal covid covid19 19"
)
_CALENDAR = terms.Terms(
    terms.TIME.patterns, "of the number no num iso mmwr epi report since index weekday"
)


def declared_kind(name: str) -> str | None:
    """Give the kind of count that a header announces, if it announces one."""
    if terms.CUMULATIVE.fits(name):
        return "cumulative"
    if terms.CURRENT.fits(name) and not (terms.WEEK.fits(name) or terms.YEAR.fits(name)):
        return "prevalence"
    return "incidence" if terms.NEW.fits(name) else None


def is_measure(name: str) -> bool:
    """Tell "New cases" and "Deaths" from a place such as "Death Valley" or the code CAS."""
    return _MEASURE.is_all_of(name) and _NOUNS.fits(name) and len(name) > 3


def _is_other_measure(name: str) -> bool:
    return terms.OTHER_OUTCOME.fits(name) or terms.NOT_COUNT.fits(name) or "%" in name


def _best_for_kind(names: list[str], kind: str) -> list[str]:
    """Narrow the names of measures to those that can be counts of cases of this kind."""
    names = [name for name in names if not _is_other_measure(name)]
    cases = [name for name in names if terms.CASES.fits(name)]
    if len(names) == 1 or not (cases or all(map(_QUALIFIERS.is_all_of, names))):
        return names
    # A column named only "cumulative" or "active" is a rival to one named "cases".
    rivals = cases + [name for name in names if name not in cases and _MEASURE.is_all_of(name)]
    totals = [name for name in rivals if terms.TOTAL.fits(name) and not declared_kind(name)]
    stated = [name for name in rivals if declared_kind(name) == kind]
    best = stated or (totals if kind == "cumulative" else []) or rivals
    # "Imported cases" is some of the cases, so it cannot win over a column of unknown meaning.
    return best if all(map(_ALL_CASES.is_all_of, best)) else names


def find_count(table: Table, contents: list[Content], besides: list[int], request: Request) -> int:
    """Give the position of the counts in a long table."""
    if request.count is not None:
        position = table.find([request.count], "--count")[0]
        if position in besides:
            raise InputError(
                f"{table.source}: {quote(table.names[position])} gives the times or the regions. "
                "Name the column of counts with --count."
            )
        return position
    numeric = [
        at
        for at, name in enumerate(table.names)
        if at not in besides and (contents[at] == "number" or terms.CASES.is_all_of(name))
    ]
    possible = [at for at in numeric if not _is_label(table, at)]
    best = _best_for_kind([table.names[at] for at in possible], request.kind)
    # What is left when rates and deaths are ruled out may be anything, unless its name says.
    if len(best) == 1 and (len(possible) == 1 or _names_a_count(best[0])):
        return table.names.index(best[0])
    if not numeric:
        raise InputError(
            f"{table.source} has no column of counts among {table.titles(range(len(contents)))}. "
            "Name one with --count, or use --kind linelist if each row is one case."
        )
    raise InputError(
        f"{table.source} has numbers in {table.titles(possible or numeric, 20)}. "
        "Say which are the cases with --count."
    )


def _names_a_count(name: str) -> bool:
    return terms.CASES.fits(name) or terms.COUNT.fits(name) or _QUALIFIERS.is_all_of(name)


def _is_label(table: Table, position: int) -> bool:
    name = table.names[position]
    if terms.ROW_NUMBER.is_all_of(name) and is_row_counter(table, position):
        return True
    labels = terms.CODE.fits(name) or terms.PLACE.is_all_of(name) or terms.STRATUM.is_all_of(name)
    return labels or (_CALENDAR.is_all_of(name) and terms.TIME.fits(name))


def find_region_columns(
    table: Table, contents: list[Content], besides: list[int], request: Request, notes: Notes
) -> tuple[dict[int, str], str]:
    """Give the region of each column of a wide table, and the name of what they count."""
    numeric = holding(contents, "number", "empty", besides=besides)
    columns = {at: table.names[at] for at in numeric if not _is_bookkeeping(table, at)}
    measures = _group_by_level(table, columns, request, notes) or _group_by_measure(columns)
    chosen = choose_measure(table, measures, request)
    columns = measures.get(chosen, {})
    if columns and not chosen:
        _check_one_region(table, contents, besides, columns, notes)
    if not columns:
        raise InputError(
            f"{table.source} has no regions: its columns are {table.titles(range(len(contents)))}. "
            "At least 2 regions are needed: name their column with --region, or give each its own."
        )
    if unused := sorted(set(range(len(contents))) - set(columns) - set(besides)):
        record = notes.warn if any(contents[at] == "text" for at in unused) else notes.info
        record("columns_ignored", f"Did not take {table.titles(unused)} for regions.")
    if unnamed := [at for at, name in columns.items() if re.fullmatch(r"column \d+", name)]:
        notes.warn("no_region", f"The header gives no name for {table.titles(unnamed)}.")
    return columns, chosen


def _check_one_region(
    table: Table, contents: list[Content], besides: list[int], columns: dict[int, str], notes: Notes
) -> None:
    """Beside the name of one place, the columns are either its regions or its measures."""
    places = [at for at in place_columns(table, contents, besides) if contents[at] == "text"]
    if not places:
        return
    place = table.column(places[0]).text(0)
    problem = (
        f"{table.titles(places[:1])} holds one region, {quote(place)}, so "
        f"{table.titles(list(columns), 6)} may be its measures and not regions. If so, say which "
        "has the cases with --count; if not, delete that column."
    )
    variables = [name for name in columns.values() if "_" in name or _NOUNS.fits(name)]
    if 2 * len(variables) >= len(columns):
        raise InputError(f"{table.source}: {problem}")
    notes.warn("one_region", problem)


def _group_by_level(
    table: Table, columns: dict[int, str], request: Request, notes: Notes
) -> dict[str, dict[int, str]]:
    """Of two header rows, one may name the measures and the other the regions."""
    pairs = {at: table.levels[name] for at, name in columns.items() if name in table.levels}
    upper, lower = ({pair[row] for pair in pairs.values()} for row in (0, 1))
    wanted = name_key(request.count or "")
    for row, labels in ((1, lower), (0, upper)):
        if any(map(is_measure, labels)) or wanted in map(name_key, labels):
            groups: dict[str, dict[int, str]] = defaultdict(dict)
            for at, pair in pairs.items():
                groups[pair[row]][at] = pair[1 - row]
            return groups
    crossed = len(pairs) == len(upper) * len(lower) and min(len(upper), len(lower)) > 1
    if crossed and "" in _group_by_measure(columns):
        notes.warn(
            "two_headers",
            f"Took each of {listing(sorted(lower), quoted=True)} under each of "
            f"{listing(sorted(upper), quoted=True)} for a region. If one header row names measures "
            "or groups of people, say which has the cases with --count.",
        )
    return {}


def _is_bookkeeping(table: Table, position: int) -> bool:
    name = table.names[position]
    if terms.STRATUM.is_all_of(name) and table.column(position).blank.all():
        return True
    # Short names are spared, since T, ID and NO are also the codes of regions.
    if (len(name) > 3 or name.lower() == "day") and _CALENDAR.is_all_of(name):
        return terms.TIME.fits(name) or name.lower() in ("index", "weekday")
    counter = (not name.isdigit() and terms.ROW_NUMBER.is_all_of(name)) or name == "#"
    return counter and position == 0 and is_row_counter(table, position)


def _group_by_measure(columns: dict[int, str]) -> dict[str, dict[int, str]]:
    """Give each measure's columns and their regions; "" is for headers that name no measure."""
    for telling in (_NOUNS, _MEASURE):
        split = {at: split_header(name, telling) for at, name in columns.items()}
        groups: dict[str, dict[int, str]] = defaultdict(dict)
        spelled: dict[str, str] = {}
        for at, (measure, region) in split.items():
            if region:
                groups[spelled.setdefault(name_key(measure), measure)][at] = region
        bare = {name for name in groups.get("", {}).values() if not terms.is_total(name)}
        measured = [name for measure, group in groups.items() if measure for name in group.values()]
        # "Death Valley" among other places is a place; "Deaths Guinea" beside "Guinea" is not.
        if telling is _NOUNS and measured and set(measured) <= bare:
            return groups
        if len(measured) > 1 and len(bare) < (2 if telling is _NOUNS else 1):
            return {measure: group for measure, group in groups.items() if measure}
    return {"": {at: name for at, name in columns.items() if split[at][1]}}


def split_header(name: str, telling: terms.Terms = _NOUNS) -> tuple[str, str]:
    """Split "Total Cases, Guinea" or "guinea_deaths" where the measure has a `telling` word."""
    tokens = list(re.finditer(r"[^\W_]+", name))
    measured = [_MEASURE.is_all_of(token[0]) for token in tokens]
    if all(measured):
        # A lone "Total" stays a region, to be warned of; "CAS" may be a code.
        is_noun = (_NOUNS.fits(name) and len(name) > 3) or declared_kind(name) or len(tokens) > 1
        return (name, "") if is_noun or name.lower() == "count" else ("", name)
    first = measured.index(False)
    last = len(tokens) - 1 - measured[::-1].index(False)
    start, end = tokens[first].start(), tokens[last].end()
    if first and name[tokens[first - 1].start() : start] == "New ":
        start = tokens[first - 1].start()
    edges = " ,:;_-–|/([)]"
    if telling.fits(name[:start]):
        region = name[start:]
        bracketed = name[:start].rstrip().endswith(("(", "["))
        return name[:start].strip(edges), region.rstrip(")]") if bracketed else region
    if telling.fits(name[end:]):
        cut = tokens[last + 1].start()
        return name[cut:].strip(edges), name[:cut].rstrip(edges[:-2])
    return "", name


def choose_measure(table: Table, groups: dict[str, dict[int, str]], request: Request) -> str:
    measures = [measure for measure in groups if measure]
    if request.count is not None:
        if not measures:
            raise InputError(
                f"{table.source} has no column that names regions, so each column was taken for "
                "one. Leave out --count, or name the column of regions with --region."
            )
        missing = f"--count: the column names of {table.source} hold no measure"
        return measures[find_names([request.count], measures, missing=missing)[0]]
    best = _best_for_kind(measures, request.kind) + [""] * ("" in groups)
    if len(best) != 1:
        raise InputError(
            f"{table.source} gives {listing(measures, quoted=True)} for its regions. "
            "Say which are the cases with --count."
        )
    return best[0]
