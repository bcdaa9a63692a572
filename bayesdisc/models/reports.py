"""The counts as plain arrays, and the repairs that every likelihood needs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdisc.cases import Cases
from bayesdisc.numerics.arrays import BoolArray, FloatArray

FEW_CASES = 5  # so few that a guess at them cannot pass for a hidden source
_RECOVERED_SHARE = 0.9  # of a total before its fall; a true revision does not come back so far


class Reports(NamedTuple):
    """The arrays of a `Cases`."""

    counts: FloatArray  # (row, region), NaN where not reported
    days: FloatArray
    kind: str
    period: float


def reports_of(cases: Cases) -> Reports:
    counts, days = cases.counts.to_numpy(), cases.days
    times = cases.counts.get_index("time")
    monthly = isinstance(times, pd.DatetimeIndex) and cases.period > 27 and (times.day == 1).all()
    if monthly and cases.kind != "prevalence":  # a month is named by its start, and ends later
        days = days + times.days_in_month.to_numpy()
    return Reports(
        np.where(_slips(counts, cases.kind), np.nan, counts), days, cases.kind, cases.period
    )


def _slips(counts: FloatArray, kind: str) -> BoolArray:
    """Cells where a running total collapses and then springs back: a placeholder or a typo.

    Taken for a revision, one such cell would erase all of the region's earlier cases.
    """
    slips = np.zeros(counts.shape, dtype=bool)
    if kind == "prevalence":
        return slips
    for region, series in enumerate(counts.T):
        rows = np.flatnonzero(np.isfinite(series))
        total = series[rows] if kind == "cumulative" else series[rows].cumsum()
        for fall in np.flatnonzero((total[1:] < total[:-1] / 2) & (total[:-1] > 0)) + 1:
            back = fall + np.argmax(total[fall:] >= total[fall - 1] / 2)
            if total[back] >= _RECOVERED_SHARE * total[fall - 1]:
                slips[rows[fall : back + (kind == "incidence")], region] = True
    return slips


def before_arrival(reports: Reports) -> BoolArray:
    """The cells before a region's first cumulative count, where that count is only a few.

    Agencies list a region from its first cases. Whatever the reason for its absence, its
    earlier counts lay between zero and those few, so zero is close.
    """
    known = np.isfinite(reports.counts)
    first = reports.counts[known.argmax(axis=0), np.arange(known.shape[1])]
    return (known.cumsum(axis=0) == 0) & (first <= FEW_CASES) & (reports.kind == "cumulative")


def already_everywhere(reports: Reports) -> bool:
    """Have most regions more than a few cases in the first report that they make?"""
    known = np.isfinite(reports.counts)
    first = reports.counts[known.argmax(axis=0), np.arange(known.shape[1])]
    return bool((first > FEW_CASES).mean() > 0.5)


def new_cases(reports: Reports) -> FloatArray:
    """Cases since each region's previous report, with revisions repaired."""
    if reports.kind == "cumulative":
        return increments(reports)[1]
    return never_negative(reports.counts)


def case_totals(reports: Reports) -> FloatArray:
    """Each region's cases by the last report; for prevalence, its peak."""
    if reports.kind == "incidence":
        return np.nansum(new_cases(reports), axis=0)
    counts = reports.counts if reports.kind == "prevalence" else never_falling(reports.counts)
    return np.nan_to_num(counts).max(axis=0)


def revised_cases(reports: Reports) -> FloatArray:
    """For each region, how many cases a later report took back."""
    if reports.kind == "prevalence":
        return np.zeros(reports.counts.shape[1])
    new = increments(reports, repair=False)[1] if reports.kind == "cumulative" else reports.counts
    return -np.where(new < 0, new, 0).sum(axis=0)


def never_falling(cumulative: FloatArray) -> FloatArray:
    """Take each downward revision off the latest cases before it."""
    lowest_to_come = np.fmin.accumulate(cumulative[::-1], axis=0)[::-1]
    return np.where(np.isnan(cumulative), np.nan, np.maximum(lowest_to_come, 0))


def never_negative(new: FloatArray) -> FloatArray:
    repaired = np.diff(never_falling(np.nancumsum(new, axis=0)), axis=0, prepend=0)
    return np.where(np.isnan(new), np.nan, repaired)


def covered_days(reports: Reports) -> FloatArray:
    """One period for each count; the time since the last row where that is about a period."""
    since = np.diff(reports.days, prepend=-np.inf)
    period = round(reports.period) if reports.period > 1 else reports.period  # a month: 30 days
    return np.where(since < 1.5 * period, since, period)


def increments(reports: Reports, repair: bool = True) -> tuple[FloatArray, FloatArray]:
    """The day of each region's previous report, and the new cases since."""
    cumulative = never_falling(reports.counts) if repair else reports.counts
    starts, new = np.full((2, *cumulative.shape), np.nan)
    for region, series in enumerate(cumulative.T):
        rows = np.flatnonzero(np.isfinite(series))
        starts[rows[1:], region] = reports.days[rows[:-1]]
        new[rows[1:], region] = np.diff(series[rows])
    return starts, new
