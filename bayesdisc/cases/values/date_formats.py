"""What one cell can say about a time, before the rest of its column settles the reading."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from bayesdisc.cases.names import words
from bayesdisc.cases.values.numbers import ascii_digits

Form = Literal["day", "either", "week", "month", "pair", "step", "number", "yearless"]

# Written for both `re` and Arrow, which strips the times of day from a column in one pass.
TIME_OF_DAY = (
    r"(?i)([0-9])(T|,? +(at )?|[_:])[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)? ?([ap]\.?m\.?)?"
    r" ?(Z|[A-Z]{3,4})? ?([-+][0-9]{2}(:?[0-9]{2})?)?$"
)
_MONTH_NAMES = [
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"st|nd|rd|th|er|of|del?|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
)
_WEEKDAY = re.compile(r"(?i)^(mon(?!th)|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR = r"([12]\d{3})"
WEEK_WORD = (
    r"(?:(?:epi|iso|mmwr|calendar)[a-z]*[-_. ]*)?"
    r"(?:w|wk|week|[kce]w|se?|sem|semana|semaine|sett|settimana|(?:kalender)?woche|vecka|uge|uke"
    r"|viikko|tydzie[nń]|неделя|minggu|hafta|tuần)(?:[-_. ]*epi[^\W\d]*)?(?:[-_. ]*(?:n[or°]|#))?"
)
_WEEK = rf"{WEEK_WORD}[-_.= ]*(\d\d?)"
_ORDINAL_WEEK = re.compile(
    rf"第? ?(?<!\d)(\d\d?) ?[週周주]차?|^(\d\d?)(?:st|nd|rd|th|[.aoe°]) ?{WEEK_WORD}\b"
)
_WEEK_PREFIX = re.compile(
    rf"(?:(?:{_YEAR}[-/_, ]*)?{_WEEK}(?:[-/, ]+{_YEAR}(?=[ :,]))?[-:, ]+"
    r"|(?:week (?:of|ending|ended|beginning|starting|commencing)|w/[ce]) )\(?(?P<rest>.*?)\)?"
)
_RANGE_MARK = re.compile(r" (?:to|al?|au|bis|até|tot) | ?(?:--|[-–—~〜/_]) ?")
_SEASON = re.compile(r"(\d{4}|\d\d) ?[-/–_] ?(\d{4}|\d\d)")
_DHIS2_WEEKDAYS = {"wed": 2, "thu": 3, "sat": 5, "sun": 6}
_YEAR_FIRST = re.compile(
    rf"x?{_YEAR}(?:[-/._ ]|[年년]|\. ) ?(\d\d?)(?:[-/._ ]|[月월]) ?(\d\d?)[日일.]?"
)
_YEAR_LAST = re.compile(r"x?(\d\d?)([-/._ ]) ?(\d\d?)\2 ?([12]\d{3}|\d\d)\.?")
_YEAR_WEEK = re.compile(rf"{_YEAR}[-/_,.年년 ]*{_WEEK}(?:-([1-7]))?")
_WEEK_YEAR = re.compile(rf"{_WEEK}(?:[-/_,. (]+| of | del? ){_YEAR}\)?")


class Stamp(NamedTuple):
    """A cell's form and numbers.

    `day`: year, month, day. `either`: three numbers as written, the year last or short.
    `week`: year, week, and perhaps the weekday. `month`: year, month. `pair`: a year, and a week
    or a month. `step` and `number`: one number, with or without a word before it. `yearless`:
    a month and the number beside it, if the month is named.
    """

    form: Form
    parts: tuple[int, ...] = ()
    unit: str = ""
    """The word week or month, where the cell says so and its form does not."""
    season: bool = False
    """Whether the year is the first of a season's two."""


def full_year(year: int) -> int:
    """Complete a two-digit year as POSIX does: 69 to 99 are in the 1900s."""
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


def looks_like_date(text: str) -> bool:
    if text.isdecimal():
        return False
    stamp = read_stamp(text)
    return stamp is not None and stamp.form not in ("number", "step")


def read_label(text: str) -> Stamp | None:
    """As `read_stamp`, where a month's name alone is a time too, and not a place such as March."""
    if month := _MONTHS.get("".join(words(text))):
        return Stamp("step", (month,), "month")
    return read_stamp(text)


def read_year(text: str) -> str | None:
    """Write a year as "2022" and a season as "2022/2023". None for anything else."""
    text = ascii_digits(text[:40]).strip().removesuffix(".0").rstrip("年년*")
    text = re.sub(r"(?i)^(year|season) ", "", text)
    if found := _SEASON.fullmatch(text):
        first = full_year(int(found[1]))
        return f"{first}/{first + 1}" if str(first + 1).endswith(found[2]) else None
    return text if re.fullmatch(r"(1[5-9]|2[01])\d\d", text) else None


def with_year(year: str, label: str, unit: str = "") -> str:
    """Write a year or a season, and a week or a month in it, as one time."""
    year = read_year(year) or year
    if not label.isdigit():
        return f"{year} {label}".strip()
    return year + {"week": " week ", "month": "-m", "": "-"}[unit] + label


@lru_cache(maxsize=2**16)
def read_stamp(text: str) -> Stamp | None:
    """Give what `text` says about a time, or None if it has the shape of none.

    A range of dates gives its first.
    """
    if len(text) > 70 or not re.search(r"\d", text):
        return None
    text = _normal(text)
    if stamp := _single(text):
        return stamp
    season = re.fullmatch(r"(\d{4}[-/]\d{4}|\d{4}[-/]\d\d(?= ))([- ].+)", text)
    if season and read_year(season[1]) and (stamp := _single(text[:4] + season[2])):
        return stamp._replace(season=True) if stamp.form in ("week", "month", "pair") else None
    if ends := range_ends(text):
        return _single(ends[0])
    if week := _WEEK_PREFIX.fullmatch(text):
        if _is_day(week["rest"]):
            return _single(week["rest"])
        if week["rest"][:1].isdigit() or "(" in text:  # dates with no year of their own
            return _single(text[: week.start("rest")].rstrip("-:,( "))
    return None


def range_ends(text: str) -> tuple[str, str] | None:
    """Give both dates of a range such as "2023-01-02/2023-01-08" or "2-8 Jan 2023", in full."""
    text = _normal(text)
    if week := _WEEK_PREFIX.fullmatch(text):
        text = week["rest"]
    for mark in _RANGE_MARK.finditer(text):
        first, last = text[: mark.start()], text[mark.end() :]
        if re.fullmatch(r"\d\d?,? \d{4}", last):  # Jan 2-8, 2023
            last = first.rstrip("0123456789") + last
        if not _is_day(last):
            continue
        if re.fullmatch(r"\d\d?\.?", first) and re.match(r"\d\d?\D", last) and mark[0] != "/":
            first = first.rstrip(".") + last.lstrip("0123456789")
        elif (_single(first) or Stamp("day")).form == "yearless":
            first = first.rstrip(".") + "".join(re.findall(r"\D\d+$", last))
        if _is_day(first):
            return first, last
    return None


def _is_day(text: str) -> bool:
    stamp = _single(text)
    return stamp is not None and stamp.form in ("day", "either")


def _normal(text: str) -> str:
    text = re.sub(TIME_OF_DAY, r"\1", ascii_digits(text.rstrip("*†‡¹²³")).strip("' "))
    text = _WEEKDAY.sub("", " ".join(text.split())).lower()
    return _ORDINAL_WEEK.sub(lambda found: f"w{found[1] or found[2]}", text)


def _single(text: str) -> Stamp | None:
    if found := re.fullmatch(r"(-?\d{1,15})(?:[.,]0+)?|(\d{5})[.,]\d+", text):
        return Stamp("number", (int(found[1] or found[2]),))
    if found := _YEAR_FIRST.fullmatch(text) or re.fullmatch(rf"{_YEAR}(\d\d)(\d\d)t[\dz]+", text):
        return Stamp("day", _numbers(*found.groups()))
    if found := _YEAR_LAST.fullmatch(text):
        return Stamp("either", _numbers(found[1], found[3], found[4]))
    if found := _YEAR_WEEK.fullmatch(text):
        return Stamp("week", _numbers(*found.groups()))
    if found := _WEEK_YEAR.fullmatch(text):
        return Stamp("week", _numbers(found[2], found[1]))
    if found := re.fullmatch(rf"{_YEAR}(wed|thu|sat|sun)w(\d\d?)", text):
        # DHIS2's weeks may start on other days. The first always holds 4 January.
        fourth = date(int(found[1]), 1, 4)
        back = (fourth.weekday() - _DHIS2_WEEKDAYS[found[2]]) % 7
        first = fourth + timedelta(7 * (int(found[3]) - 1) - back)
        return Stamp("day", first.timetuple()[:3], "week")
    if found := re.fullmatch(rf"{_YEAR}(?:-?m| month |[年년] ?| (?=.*[月월]))(\d\d?)[月월]?", text):
        return Stamp("month", _numbers(*found.groups()))
    if found := re.fullmatch(rf"{_YEAR}[-/_ ](\d\d?)", text):
        return Stamp("pair", _numbers(*found.groups()))
    if found := re.fullmatch(rf"(\d\d?)[-/]{_YEAR}", text):
        return Stamp("pair", _numbers(found[2], found[1]))
    if found := re.fullmatch(rf"{_WEEK}|(?:week|w)[-_= ]?(\d{{3,6}})", text):
        return Stamp("step", _numbers(*found.groups()), "week")
    if found := re.fullmatch(r"month[-_ ]?(\d\d?)|(\d\d?)[月월]", text):
        return Stamp("step", _numbers(*found.groups()), "month")
    if found := re.fullmatch(r"(?:day|step|time|[td])[-_= ]?(\d{1,6})", text):
        return Stamp("step", _numbers(found[1]))
    if re.fullmatch(r"\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d?月\d\d?日", text):
        return Stamp("yearless")
    return _with_month_name(text)


def _numbers(*texts: str | None) -> tuple[int, ...]:
    return tuple(int(text) for text in texts if text)


def _with_month_name(text: str) -> Stamp | None:
    tokens = re.findall(r"[0-9]+|[^\s0-9]+", " ".join(words(text)))
    tokens = [token for token in tokens if not _FILLER.fullmatch(token)]
    digits = [token for token in tokens if token.isascii() and token.isdigit()]
    months = [_MONTHS[token] for token in tokens if token in _MONTHS]
    if len(months) != 1 or len(tokens) != len(digits) + 1:
        return None
    match [len(token) for token in digits]:
        case [4]:
            return Stamp("month", (int(digits[0]), months[0]))
        case [1 | 2]:
            return Stamp("yearless", (months[0], int(digits[0])))
        case [4, 1 | 2]:
            return Stamp("day", (int(digits[0]), months[0], int(digits[1])))
        case [1 | 2, 2 | 4]:
            return Stamp("day", (full_year(int(digits[1])), months[0], int(digits[0])))
    return None
