"""Weeks and months that pass the turn of the year without saying so."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bayesdisc.cases.values.date_formats import read_label, read_year

PER_YEAR = {"week": 52, "month": 12}
# Where a season starts unless the file shows otherwise, as influenza's does in the north.
USUAL_SEASON_START = {"week": 40, "month": 10}


def start_before_turn(numbers: Sequence[int], unit: str) -> int | None:
    """Give 49 for 49, 50, 51, 52, 1, 2, listed in either direction. None if no year turns."""
    length = PER_YEAR[unit]
    listed = list(dict.fromkeys(numbers))
    if len(listed) < 2 or min(listed) < 1 or max(listed) > length + (unit == "week"):
        return None
    for order in (listed, listed[::-1]):
        falls = [(before, after) for before, after in pairwise(order) if after < before]
        if len(falls) == 1 and order[-1] < order[0]:
            before, after = falls[0]
            # A few weeks with no cases may be left out around the new year.
            if after + length - before <= length // 12 and (len(order) > 2 or order is listed):
                return order[0]
    return None


def start_after_gap(numbers: Sequence[int], unit: str) -> int:
    """Give the number after the longest stretch of the year that is not listed."""
    listed = np.unique(numbers)
    return int(listed[np.diff(listed, prepend=listed[-1] - PER_YEAR[unit]).argmax()])


def season_start(numbers: Sequence[int], unit: str) -> tuple[int, bool]:
    """Give the first week or month that is in a season's first year, and whether that is sure."""
    if start := start_before_turn(numbers, unit):
        return start, True
    usual, half = USUAL_SEASON_START[unit], PER_YEAR[unit] // 2
    if len(set(numbers)) >= PER_YEAR[unit]:
        return usual, False
    if (start := start_after_gap(numbers, unit)) > min(numbers):
        return start, True
    if max(numbers) >= usual:
        return start, start > half
    return usual, start <= half


def fill_years(years: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Repeat each year over the empty cells after it. One that turns meanwhile is a season."""
    filled = list(years)
    written = [at for at, text in enumerate(years) if text]
    for first, stop in pairwise([*written, len(years)]):
        if stop - first > 1 and (year := read_year(years[first])):
            stamps = filter(None, map(read_label, dict.fromkeys(labels[first:stop])))
            numbers = [stamp.parts[0] for stamp in stamps if len(stamp.parts) == 1]
            starts = {start_before_turn(numbers, unit) for unit in PER_YEAR}
            if year.isdigit() and starts & set(numbers[:1]):
                year = f"{year}/{int(year) + 1}"
            filled[first:stop] = [year] * (stop - first)
    return filled
