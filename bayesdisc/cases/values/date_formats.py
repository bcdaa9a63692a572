"""What one cell can say about a time, before the rest of its column settles the reading."""

import re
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
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR = r"([12]\d{3})"
_WEEK = r"(?:w|wk|week|kw|ew|se?)"
_YEAR_FIRST = re.compile(
    rf"x?{_YEAR}(?:[-/._ ]|[年년]|\. ) ?(\d\d?)(?:[-/._ ]|[月월]) ?(\d\d?)[日일.]?"
)
_YEAR_LAST = re.compile(r"x?(\d\d?)([-/._ ]) ?(\d\d?)\2 ?([12]\d{3}|\d\d)\.?")
_YEAR_WEEK = re.compile(rf"{_YEAR}[-/_, ]*{_WEEK}[-_. ]*(\d\d?)(?:-([1-7]))?")
_WEEK_YEAR = re.compile(rf"{_WEEK}[-_. ]*(\d\d?)(?:[-/_, ]+| of ){_YEAR}")


class Stamp(NamedTuple):
    """A cell's form and numbers.

    `day`: year, month, day. `either`: three numbers as written, the year last or short.
    `week`: year, week, and perhaps the weekday. `month`: year, month. `pair`: a year, and a week
    or a month. `step` and `number`: one number, with or without a word before it.
    """

    form: Form
    parts: tuple[int, ...] = ()


def full_year(year: int) -> int:
    """Complete a two-digit year as POSIX does: 69 to 99 are in the 1900s."""
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


def looks_like_date(text: str) -> bool:
    if text.isdecimal():
        return False
    stamp = read_stamp(text)
    return stamp is not None and stamp.form not in ("number", "step")


@lru_cache(maxsize=2**16)
def read_stamp(text: str) -> Stamp | None:
    """Give what `text` says about a time, or None if it has the shape of none."""
    if len(text) > 60 or not re.search(r"\d", text):
        return None
    text = re.sub(TIME_OF_DAY, r"\1", ascii_digits(text.rstrip("*†‡¹²³")).strip("' "))
    text = _WEEKDAY.sub("", " ".join(text.split())).lower()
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
    if found := re.fullmatch(rf"{_YEAR}(?:-?m|[年년] ?)(\d\d?)[月월]?", text):
        return Stamp("month", _numbers(*found.groups()))
    if found := re.fullmatch(rf"{_YEAR}[-/_ ](\d\d?)", text):
        return Stamp("pair", _numbers(*found.groups()))
    if found := re.fullmatch(rf"(\d\d?)[-/]{_YEAR}", text):
        return Stamp("pair", _numbers(found[2], found[1]))
    if found := re.fullmatch(r"(?:day|step|time|week|[tdw])[-_= ]?(\d{1,6})", text):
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
            return Stamp("yearless")
        case [4, 1 | 2]:
            return Stamp("day", (int(digits[0]), months[0], int(digits[1])))
        case [1 | 2, 2 | 4]:
            return Stamp("day", (full_year(int(digits[1])), months[0], int(digits[0])))
    return None
