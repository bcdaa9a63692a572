"""Finding the column or columns that give the time."""

import re

import numpy as np

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import words
from bayesdisc.cases.request import Request
from bayesdisc.cases.table import Table
from bayesdisc.cases.values.content import (
    Content,
    holding,
    is_row_counter,
    varies,
)
from bayesdisc.cases.values.date_formats import WEEK_WORD, read_label, read_stamp, read_year
from bayesdisc.errors import InputError


def find_time(table: Table, contents: list[Content], request: Request) -> list[int]:
    """Give the position of the time, or of its year and its week, month or day; or nothing."""
    if request.date:
        named = table.find(request.date, "--date")
        return _with_year(table, contents, named[0]) if len(named) == 1 else _in_order(table, named)
    counts = [at for at, name in enumerate(table.names) if name == request.count]
    numbers = holding(contents, "number", "text", besides=counts)
    names = table.names
    timely = [at for at in numbers if terms.names_a_time(names[at]) and not read_stamp(names[at])]
    dated = holding(contents, "date", besides=year_columns(table, contents))
    dated += [at for at in timely if _usual_form(table, at) == "packed"]
    calendar = [
        group
        for at in timely
        if len(group := _with_year(table, contents, at)) > 1
        and not terms.YEAR.fits(table.names[at])
    ]
    # Titles as short as SE may be the codes of regions, unless a year's rows need telling apart.
    calendar = calendar or [
        [year, at]
        for year in year_columns(table, contents)[:1]
        for at in numbers
        if re.fullmatch(WEEK_WORD, names[at].lower()) and len(table.column(year).texts) < len(table)
    ]
    steps = [at for at in timely if _usual_form(table, at) in ("number", "step")]
    # From the finest reading of time to the coarsest.
    choices = [
        [[at] for at in dated if _usual_form(table, at) in ("day", "either", "packed")],
        [group for group in calendar if len(group) == 3],
        [[at] for at in dated if _usual_form(table, at) == "week"],
        [group for group in calendar if terms.WEEK.fits(table.names[group[-1]])],
        calendar,
        [[at] for at in dated],
        [[at] for at in steps if at == 0 and not terms.YEAR.fits(table.names[at])],
        [[at] for at in steps],
    ]
    for usable in (lambda group: _is_usable(table, group, request), lambda group: True):
        for candidates in choices:
            if fitting := list(filter(usable, candidates)):
                return _start_or_end(table, fitting, request) or _only_one(table, fitting)
    if seasons := year_columns(table, contents):
        return seasons[:1]
    unnamed = terms.ROW_NUMBER.is_all_of(table.names[0]) and is_row_counter(table, 0)
    if (unnamed and "text" not in contents) or _usual_form(table, 0) in ("step", "packed"):
        return [0] if not terms.PLACE.fits(table.names[0]) else []
    return []


def year_columns(table: Table, contents: list[Content]) -> list[int]:
    """Give the columns of years, and then those of seasons, by both title and content."""

    def holds_years(at: int) -> bool:
        texts = [text for text in table.column(at).values[:25].to_pylist() if text[:1].isdigit()]
        return 2 * sum(read_year(text) is not None for text in texts) > len(texts)

    filled = holding(contents, "number", "text", "date", besides=[])
    years = [at for at in filled if _is_unit(table.names[at], terms.YEAR)]
    seasons = [at for at in filled if terms.SEASON.fits(table.names[at]) and at not in years]
    return list(filter(holds_years, years + seasons))


def _is_usable(table: Table, group: list[int], request: Request) -> bool:
    """Pass over a date of export, which never varies, and a mostly empty column."""
    filled = request.is_linelist or table.column(group[-1]).blank.mean() < 0.5
    return bool(filled) and varies(table, group[-1])


def _usual_form(table: Table, position: int) -> str:
    read = read_label if terms.MONTH.fits(table.names[position]) else read_stamp
    stamps = filter(None, map(read, table.column(position).values[:25].to_pylist()))
    forms = [
        "packed" if stamp.form == "number" and _is_packed(stamp.parts[0]) else stamp.form
        for stamp in stamps
    ]
    return max(forms, key=forms.count, default="")


def _is_packed(number: int) -> bool:
    return 30_000 < number < 60_000 or 19_000_000 < number < 21_000_000 or number > 10**9


def _start_or_end(table: Table, candidates: list[list[int]], request: Request) -> list[int]:
    """Of a period's two ends take the start, unless rows share it, as running totals do."""
    starts, ends = period_ends(table, [group[-1] for group in candidates])
    if request.is_linelist or (len(starts), len(ends), len(candidates)) != (1, 1, 2):
        return []
    first, last = (table.column(at).codes for at in starts + ends)
    if np.array_equal(first, last):
        return candidates[0]
    return ends if np.bincount(first).max() > np.bincount(last).max() else starts


def period_ends(table: Table, among: list[int]) -> tuple[list[int], list[int]]:
    """Give the columns whose titles speak of a period's first day, and those of its last."""

    def side(at: int) -> tuple[bool, bool]:
        title = table.names[at]
        first, last = (words(title) == [word, "day"] for word in ("first", "last"))
        return first or terms.START.fits(title), last or terms.END.fits(title)

    starts = [at for at in among if side(at) == (True, False)]
    return starts, [at for at in among if side(at) == (False, True)]


def _only_one(table: Table, candidates: list[list[int]]) -> list[int]:
    """Take the first if all tell the same times apart, as a week's start and end do."""
    first = table.column(candidates[0][-1]).codes
    for other in candidates[1:]:
        if not np.array_equal(first, table.column(other[-1]).codes):
            raise InputError(
                f"{table.source} has times in the columns "
                f"{table.titles([group[-1] for group in candidates])}. Pick one with --date."
            )
    return candidates[0]


def _with_year(table: Table, contents: list[Content], position: int) -> list[int]:
    """Add the columns that complete a bare week, month or day."""

    def named(unit: terms.Terms) -> list[int]:
        usable = holding(contents, "number", "text", besides=[position])
        return [at for at in usable if _is_unit(table.names[at], unit)]

    name = table.names[position]
    values = table.column(position).values[:25].to_pylist()
    if not any(re.fullmatch(r"\D*(\d\d?(\.0)?)?\D*", value) and value for value in values[:3]):
        return [position]
    years = [at for at in year_columns(table, contents) if at != position]
    years = [at for at in years if terms.YEAR.fits(table.names[at])] or years or named(terms.YEAR)
    if len(years) > 1:
        years = [at for at in years if terms.MMWR.fits(table.names[at])] or [
            at for at in years if terms.ISO.fits(table.names[at])
        ]
    if len(years) != 1:
        return [position]
    if _is_unit(name, terms.DAY):
        months = named(terms.MONTH)
        return [*years, *months, position] if len(months) == 1 else [position]
    is_part = _is_unit(name, terms.WEEK) or _is_unit(name, terms.MONTH)
    is_part |= any(stamp.unit for stamp in filter(None, map(read_stamp, values)))
    return [*years, position] if is_part else [position]


def _is_unit(name: str, unit: terms.Terms) -> bool:
    """Tell a day from a "day of week", and a year from a "week of year"."""
    finer = {terms.YEAR: (terms.WEEK, terms.MONTH, terms.DAY), terms.WEEK: (terms.DAY,)}
    other = finer.get(unit, (terms.WEEK,))
    return unit.fits(name) and terms.names_a_time(name) and not any(o.fits(name) for o in other)


def _in_order(table: Table, positions: list[int]) -> list[int]:
    def rank(position: int) -> int:
        name = table.names[position]
        is_year = _is_unit(name, terms.YEAR) or terms.SEASON.fits(name)
        return 0 if is_year else 2 if _is_unit(name, terms.DAY) else 1

    return sorted(positions, key=rank)
