"""Settling what a whole column of dates, weeks or step numbers means."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal, NoReturn

import numpy as np
from epiweeks import Week, Year
from numpy.typing import NDArray

from bayesdisc.cases import vocabulary
from bayesdisc.cases.notes import Notes, quote
from bayesdisc.cases.values.date_formats import WEEK_WORD, Stamp, full_year, read_stamp, read_year
from bayesdisc.cases.values.new_year import (
    PER_YEAR,
    season_start,
    start_after_gap,
    start_before_turn,
)
from bayesdisc.errors import InputError

Unit = Literal["day", "week", "month", "step"]
Days = dict[int, date]

_EXCEL_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = date(1970, 1, 1)
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_SYSTEMS: dict[str, Any] = {"iso": "iso", "mmwr": "cdc"}


@dataclass
class DateReader:
    """Reads the distinct `texts` of one column, each of which has the shape of some time."""

    texts: list[str]
    header: str
    place: Callable[[int], str]
    notes: Notes
    dayfirst: bool | None = None
    weeks: str | None = None

    def read(self) -> tuple[NDArray[Any], Unit]:
        """Give a date or a step number for each text, and what one of them covers."""
        stamps = self._interpret_numbers(
            [read_stamp(text) or Stamp("yearless") for text in self.texts]
        )
        groups: dict[str, dict[int, tuple[int, ...]]] = {}
        for code, stamp in enumerate(stamps):
            groups.setdefault(stamp.form, {})[code] = stamp.parts
        if "yearless" in groups:
            groups.setdefault("month", {}).update(self._short_months(groups.pop("yearless")))
        if "pair" in groups:
            pairs = groups.pop("pair")
            groups.setdefault(self._pair_form(pairs.values(), groups), {}).update(pairs)
        if len(groups) > 1 and set(groups) != {"day", "either"}:
            rare, *_, usual = (min(group) for group in sorted(groups.values(), key=len))
            self._refuse(rare, f"is not written like {quote(self.texts[usual])}. Write them alike.")
        if "step" in groups:
            return self._steps(stamps), "step"
        for form in groups.keys() & PER_YEAR.keys():
            self._settle_years(groups[form], stamps, form)
        unit: Unit = "day"
        if "week" in groups:
            days = self._weeks(groups["week"])
            unit = "week" if all(len(parts) == 2 for parts in groups["week"].values()) else "day"
        elif "month" in groups:
            days, unit = self._days({code: (*p, 1) for code, p in groups["month"].items()}), "month"
            self.notes.info("months", "Read the times as months, each dated by its first day.")
        else:
            days = self._days(groups.get("day", {}))
            if "either" in groups:
                days |= self._settle_order(groups["either"], days)
            if all(stamp.unit == "week" for stamp in stamps):
                unit = "week"
                self.notes.info("weeks", "Read the times as weeks, each dated by its first day.")
        return np.array([days[code] for code in range(len(stamps))], "datetime64[D]"), unit

    def _refuse(self, code: int, complaint: str) -> NoReturn:
        raise InputError(f"{self.place(code)}: {quote(self.texts[code])} {complaint}")

    def _days(self, parts: dict[int, tuple[int, ...]]) -> Days:
        days = {}
        for code, numbers in parts.items():
            if (day := _real_date(*numbers)) is None:
                self._refuse(code, "is not in the calendar. Correct the date.")
            days[code] = day
        return days

    def _interpret_numbers(self, stamps: list[Stamp]) -> list[Stamp]:
        """Tell packed dates, spreadsheet serials and Unix times from step numbers."""
        numbers = [stamp.parts[0] for stamp in stamps if stamp.form == "number"]
        if not numbers:
            return stamps
        usual = int(np.median(numbers))
        low, high, what, convert = next(
            (reading for reading in _NUMBER_READINGS if reading[0] <= usual < reading[1]),
            (-(10**15), 10**15, "", lambda number: Stamp("step", (number,))),
        )
        if what:
            self.notes.info("date_format", f"Read times such as {numbers[0]} as {what}.")
        for code, stamp in enumerate(stamps):
            if stamp.form == "number" and not low <= stamp.parts[0] < high:
                self._refuse(code, f"does not fit among {what}. Correct the date.")
        return [convert(stamp.parts[0]) if stamp.form == "number" else stamp for stamp in stamps]

    def _pair_form(self, pairs: Iterable[tuple[int, ...]], others: dict[str, Any]) -> str:
        weekly = self.weeks or "week" in others or vocabulary.WEEK.fits(self.header)
        if not weekly and vocabulary.MONTH.fits(self.header):
            return "month"
        if weekly or any(number > 12 for _, number in pairs):
            return "week"
        self.notes.warn(
            "date_format",
            f"Took times such as {quote(self.texts[0])} for months. For weeks, use --weeks.",
        )
        return "month"

    def _short_months(self, parts: dict[int, tuple[int, ...]]) -> dict[int, tuple[int, ...]]:
        """Take Excel's Jan-23 for a month if, read so, the months follow one another."""
        months = {code: (full_year(p[1]), p[0]) for code, p in parts.items() if p}
        serial = [12 * year + month for year, month in months.values()]
        # The days of a whole year would pass too once sorted, but they span 31 "years".
        if len({year for year, _ in months.values()}) <= 12:
            serial.sort()
        first, follows = min(parts), np.abs(np.diff(serial)) == 1
        if len(months) < len(parts) or 2 * follows.sum() <= len(follows):
            self._refuse(first, "is not a full date. Add the year or the day.")
        self.notes.info(
            "date_format", f"Read {quote(self.texts[first])} as a month of {months[first][0]}."
        )
        return dict(months)

    def _settle_years(
        self, parts: dict[int, tuple[int, ...]], stamps: list[Stamp], unit: str
    ) -> None:
        """Move the later part of each season to its second year."""
        years: dict[tuple[int, bool], dict[int, int]] = {}
        for code, (year, number, *_) in parts.items():
            years.setdefault((year, stamps[code].season), {})[code] = number
        for (year, is_season), listed in years.items():
            numbers = list(listed.values())
            if is_season:
                start, sure = season_start(numbers, unit)
                parts |= {code: (year + (n < start), n) for code, n in listed.items()}
                (self.notes.info if sure else self.notes.warn)(
                    "season",
                    f"Put {unit}s from {start} on in {year}, and earlier ones in {year + 1}."
                    + ("" if sure else " The file does not settle that; give each row its year."),
                )
            elif start_before_turn(numbers, unit):
                self.notes.warn(
                    "new_year",
                    f"The {unit}s of {year} are listed from {numbers[0]} round to {numbers[-1]}, "
                    f"and were put in calendar order. If {unit} {min(numbers)} starts a new year, "
                    f"correct the year, or write it as a season: {year}/{year + 1}.",
                )

    def _steps(self, stamps: list[Stamp]) -> NDArray[np.int64]:
        numbers = [stamp.parts[0] for stamp in stamps]
        steps, unit = np.array(numbers, dtype=np.int64), stamps[0].unit
        if vocabulary.WEEK.fits(self.header) or re.fullmatch(WEEK_WORD, self.header.lower()):
            unit = "week"
        elif vocabulary.MONTH.fits(self.header):
            unit = "month"
        # Numbers across the top have no title that could say what they count.
        untitled = not self.header and self.texts[0].isdigit()
        untitled = untitled and min(numbers) > 0 and max(numbers) <= 53
        yearly = vocabulary.YEAR.fits(self.header) or all(map(read_year, self.texts[:50]))
        if unit or untitled or yearly:
            what = quote(self.header) if self.header else f"the headers {quote(self.texts[0])} ..."
            self.notes.warn(
                "step_numbers",
                f"Read {what} as step numbers. A step counts as one day, so every rate is per "
                "step. For rates per day, give dates, or a year beside each week or month.",
            )
        else:
            self.notes.info("step_numbers", "Read the times as step numbers; a step is one day.")
        for each in [unit] if unit else PER_YEAR if untitled else ["week"]:
            if start := start_before_turn(numbers, each):
                length, first = max(PER_YEAR[each], *numbers), int(steps.argmin())
                self.notes.warn(
                    "new_year",
                    f"{quote(self.texts[first])} starts a new year, so it was numbered "
                    f"{numbers[first] + length}, and so on. To date the {each}s, give their year.",
                )
                return np.where(steps < start, steps + length, steps)
        self._note_step_order(steps, unit)
        return steps

    def _note_step_order(self, steps: NDArray[np.int64], unit: str) -> None:
        fits_a_year = unit and steps.max() <= PER_YEAR[unit] + 1
        if fits_a_year and (start := start_after_gap(steps.tolist(), unit)) > steps.min():
            self.notes.warn(
                "new_year",
                f"Put {unit} {steps.min()} before {unit} {start}. If it starts a new year, add a "
                "column of years.",
            )
        elif not self.header and len(set(np.sign(np.diff(steps))) - {0}) > 1:
            self.notes.warn(
                "new_year",
                "The columns are not in the order of their numbers, and were sorted. If they "
                "belong to different years, write the year in a row above them.",
            )

    def _settle_order(self, parts: dict[int, tuple[int, ...]], certain: Days) -> Days:
        readings = {
            order: {code: _real_date(full_year(p[y]), p[m], p[d]) for code, p in parts.items()}
            for order, (y, m, d) in _ORDERS.items()
        }
        fitting = {
            order: {code: day for code, day in days.items() if day}
            for order, days in readings.items()
            if all(days.values())
        }
        year_first = fitting.pop("year-first", None)
        example = next((code for code, p in parts.items() if p[0] != p[1]), min(parts))
        stated = self.dayfirst if self.dayfirst is not None else _order_in_header(self.header)
        if stated is not None:
            order = "day-first" if stated else "month-first"
            if order not in fitting:
                wrong = next(code for code, day in readings[order].items() if not day)
                self._refuse(wrong, f"is not a {order} date. Check --dayfirst or --monthfirst.")
        elif year_first and all(10 * _span(year_first) < _span(days) for days in fitting.values()):
            self.notes.warn(
                "date_format",
                f"Read dates year-first, so {quote(self.texts[example])} is {year_first[example]}. "
                "If that is wrong, use --dayfirst or --monthfirst.",
            )
            return year_first
        elif not fitting:
            self._refuse_mixed_order(readings)
        elif len(fitting) == 2 and fitting["day-first"] != fitting["month-first"]:
            self._refuse(
                example,
                f"may be {fitting['day-first'][example]} or {fitting['month-first'][example]}, and "
                "no other date settles it. Say which with --dayfirst or --monthfirst.",
            )
        else:
            order = next(iter(fitting))
        days = fitting[order]
        self._refuse_half_converted(days, certain)
        self.notes.info(
            "date_format",
            f"Read dates {order}, so {quote(self.texts[example])} is {days[example]}.",
        )
        return days

    def _refuse_mixed_order(self, readings: dict[str, dict[int, date | None]]) -> NoReturn:
        not_day, not_month = (
            {code for code, day in readings[order].items() if not day}
            for order in ("day-first", "month-first")
        )
        if not_day & not_month:
            self._refuse(min(not_day & not_month), "is not in the calendar. Correct the date.")
        other = min(not_month)
        self._refuse(
            min(not_day),
            f"is month-first, but {quote(self.texts[other])} ({self.place(other)}) is day-first. "
            "Write them alike.",
        )

    def _refuse_half_converted(self, written: Days, certain: Days) -> None:
        """Catch a spreadsheet that swapped day and month wherever it could, and left the rest."""
        if not certain or any(day.day > 12 for day in certain.values()):
            return
        swapped = {code: date(day.year, day.day, day.month) for code, day in certain.items()}
        untouched = all(day.day > 12 for day in written.values())
        if untouched and _span(written | swapped) < _span(written | certain):
            self._refuse(
                next(code for code in certain if certain[code] != swapped[code]),
                f"stands among dates such as {quote(self.texts[min(written)])}, so a spreadsheet "
                "seems to have swapped its day and month. Use the original file.",
            )

    def _weeks(self, parts: dict[int, tuple[int, ...]]) -> Days:
        listed = {numbers[:2] for numbers in parts.values()}
        system, sure = self._week_system(listed)
        days = {}
        for code, (year, week, *weekday) in parts.items():
            if not _is_week(year, week, system):
                self._refuse(code, f"is no {system.upper()} week. Correct it, or change --weeks.")
            start = Week(year, week, _SYSTEMS[system]).startdate()
            days[code] = start + timedelta(sum(weekday) - len(weekday))
        first_day, other = ("Monday", "mmwr") if system == "iso" else ("Sunday", "iso")
        (self.notes.info if sure else self.notes.warn)(
            "weeks",
            f"Read the times as {system.upper()} weeks, each dated by its {first_day}."
            + ("" if sure else f" Nothing in the file settles that; the other is --weeks {other}."),
        )
        return days

    def _week_system(self, listed: set[tuple[int, ...]]) -> tuple[str, bool]:
        if self.weeks:
            return self.weeks, True
        valid = [name for name in _SYSTEMS if all(_is_week(y, w, name) for y, w in listed)]
        if len(valid) == 1:
            return valid[0], True
        for system, terms in (("iso", vocabulary.ISO), ("mmwr", vocabulary.MMWR)):
            if terms.fits(self.header):
                return system, True
        # Week 52 followed by week 1 speaks against a system in which that year has a week 53.
        ends = [y for y, w in listed if w == 52 and (y + 1, 1) in listed and (y, 53) not in listed]
        unbroken = [name for name in valid if not any(_is_week(y, 53, name) for y in ends)]
        if len(unbroken) == 1:
            return unbroken[0], True
        return "iso", bool(re.fullmatch(r"\d{4}-?W\d\d(-\d)?", self.texts[0]))


def is_possible(text: str) -> bool:
    """Tell whether some reading of a cell is a time that the calendar has."""
    stamp = read_stamp(text)
    if stamp is None or stamp.form not in ("day", "either"):
        return stamp is not None and bool(stamp.parts)
    parts = stamp.parts
    orders = _ORDERS.values() if stamp.form == "either" else [_ORDERS["year-first"]]
    return any(_real_date(full_year(parts[y]), parts[m], parts[d]) for y, m, d in orders)


def _real_date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _is_week(year: int, week: int, system: str) -> bool:
    return 1 <= week <= (Year(year, _SYSTEMS[system]).totalweeks() if week == 53 else 52)


def _span(days: Days) -> int:
    return (max(days.values()) - min(days.values())).days


def _order_in_header(header: str) -> bool | None:
    found = re.search(r"(dd\W?mm|mm\W?dd)\W?yy", header.lower())
    return found[1].startswith("dd") if found else None


def _counted_from(epoch: date, per_day: int) -> Callable[[int], Stamp]:
    return lambda number: Stamp("day", (epoch + timedelta(number // per_day)).timetuple()[:3])


def _packed_date(number: int) -> Stamp:
    return Stamp("day", (number // 10_000, number // 100 % 100, number % 100))


_NUMBER_READINGS: list[tuple[int, int, str, Callable[[int], Stamp]]] = [
    (20_000, 70_000, "spreadsheet serial dates", _counted_from(_EXCEL_EPOCH, 1)),
    (180_000, 210_000, "a year with a week or month", lambda n: Stamp("pair", divmod(n, 100))),
    (10_000_000, 30_000_000, "year, month and day", _packed_date),
    (3 * 10**8, 4 * 10**9, "Unix seconds, in UTC", _counted_from(_UNIX_EPOCH, 86_400)),
    (3 * 10**11, 4 * 10**12, "Unix milliseconds, in UTC", _counted_from(_UNIX_EPOCH, 86_400_000)),
]
