"""Counts as each likelihood takes them: levels for the moments, totals for the filter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from bayesdisc.epidemic.arrays import BoolArray, FloatArray, IntArray
from bayesdisc.errors import InputError

# The filter splits longer intervals, because it lets people travel only between steps.
_LONGEST_STEP = 2.5
_MOST_STEPS = 20_000
_FEW_CASES = 5


class Reports(NamedTuple):
    """The arrays of a `Cases`."""

    counts: FloatArray  # (row, region), NaN where not reported
    days: FloatArray
    kind: str
    period: float


@dataclass(frozen=True)
class Levels:
    """Prevalence, or new cases per day, at uneven times. Each is predicted from the last."""

    level: FloatArray  # (time + 1, region), interpolated where not reported
    seen: BoolArray  # (time, region): both ends of the interval were reported
    intervals: FloatArray
    rows: IntArray  # the row of the reports at which each interval ends
    converted: bool  # new cases per day, which stand for α × prevalence

    @property
    def observed(self) -> FloatArray:
        return self.level[1:]


@dataclass(frozen=True)
class Totals:
    """New cases, each total covering one or more of the filter's equal steps."""

    observed: FloatArray  # (time, region), zero where not seen
    seen: BoolArray
    rows: IntArray
    steps: IntArray  # the step that ends at each time
    carried: BoolArray  # (step, region): the next step belongs to the same total
    step_length: float
    initial_shares: FloatArray  # relative prevalence expected at the start; mean 1

    def by_step(self, by_time: np.ndarray) -> FloatArray:
        spread = np.zeros(self.carried.shape)
        spread[self.steps] = by_time
        return spread


def to_levels(reports: Reports, smooth: int | None) -> Levels:
    """Prevalence as it is; other kinds as the ΔJ/Δt of Maeno's conversion."""
    level, days = reports.counts, reports.days
    rows = np.flatnonzero(np.isfinite(level).any(axis=1))
    level, days = level[rows], days[rows]
    if reports.kind == "cumulative":
        level = np.where(before_arrival(reports)[rows], 0.0, level)
        level = np.diff(_never_falling(level), axis=0) / np.diff(days)[:, None]
        days, rows = (days[1:] + days[:-1]) / 2, rows[1:]
    elif reports.kind == "incidence":
        level = _never_negative(level) / covered_days(reports)[rows, None]
    known = np.isfinite(level)
    seen = known[1:] & known[:-1]
    if not seen.any():
        raise InputError(
            "No region is reported at enough successive times to compare one report with the "
            "next. Choose a longer window, or regions that report on the same days."
        )
    level = _interpolate(level, days)
    if smooth:
        window = np.ones(smooth + 1 - smooth % 2)
        window[[0, -1]] = 1 if smooth % 2 else 0.5  # keeps an even window centered
        level = convolve1d(level, window, axis=0, mode="constant") / convolve1d(
            np.ones_like(level), window, axis=0, mode="constant"
        )
    return Levels(level, seen, np.diff(days), rows[1:], reports.kind != "prevalence")


def to_totals(reports: Reports, pool: int | None) -> Totals:
    """New cases between reports. `pool` adds up that many successive totals."""
    if reports.kind == "cumulative":
        counts = reports.counts.copy()
        counts[0, before_arrival(reports)[0]] = 0.0  # the first cases came at any time since
        reports = reports._replace(counts=counts)
        starts, new = _increments(reports)
    else:
        new = _never_negative(reports.counts)
        starts = np.broadcast_to((reports.days - covered_days(reports))[:, None], new.shape)
    if pool:
        starts, new = _pooled(starts.copy(), new, reports.days, pool)
    rows = np.flatnonzero(np.isfinite(new).any(axis=1))
    if len(rows) < 2:
        raise InputError(
            "Fewer than two totals of new cases are left to fit. "
            "Choose a longer window, or a smaller smooth."
        )
    starts, new, ends = starts[rows], new[rows], reports.days[rows]
    seen = np.isfinite(new)
    origin = starts[seen].min()
    step_length = _step_length(np.r_[starts[seen], ends] - origin)
    steps = np.rint((ends - origin) / step_length).astype(np.int64) - 1
    carried = np.zeros((steps[-1] + 1, new.shape[1]), dtype=bool)
    first_steps = np.rint(np.where(seen, starts - origin, 0) / step_length).astype(np.int64)
    for time, region in zip(*np.nonzero(seen & (first_steps < steps[:, None])), strict=True):
        carried[first_steps[time, region] : steps[time], region] = True
    return Totals(
        np.nan_to_num(new), seen, rows, steps, carried, step_length, _initial_shares(reports)
    )


def before_arrival(reports: Reports) -> BoolArray:
    """The cells before a region's first cumulative count, where that count is only a few.

    Agencies list a region from its first cases. Whatever the reason for its absence, its
    earlier counts lay between zero and those few, so zero is close.
    """
    known = np.isfinite(reports.counts)
    first = reports.counts[known.argmax(axis=0), np.arange(known.shape[1])]
    return (known.cumsum(axis=0) == 0) & (first <= _FEW_CASES) & (reports.kind == "cumulative")


def new_cases(reports: Reports) -> FloatArray:
    """Cases since each region's previous report, with revisions repaired."""
    if reports.kind == "cumulative":
        return _increments(reports)[1]
    return _never_negative(reports.counts)


def case_totals(reports: Reports) -> FloatArray:
    """Each region's cases by the last report; for prevalence, its peak."""
    if reports.kind == "incidence":
        return np.nansum(new_cases(reports), axis=0)
    counts = reports.counts if reports.kind == "prevalence" else _never_falling(reports.counts)
    return np.nan_to_num(counts).max(axis=0)


def revised_cases(reports: Reports) -> FloatArray:
    """For each region, how many cases a later report took back."""
    if reports.kind == "prevalence":
        return np.zeros(reports.counts.shape[1])
    new = _increments(reports, repair=False)[1] if reports.kind == "cumulative" else reports.counts
    return -np.where(new < 0, new, 0).sum(axis=0)


def _never_falling(cumulative: FloatArray) -> FloatArray:
    """Take each downward revision off the latest cases before it."""
    lowest_to_come = np.fmin.accumulate(cumulative[::-1], axis=0)[::-1]
    return np.where(np.isnan(cumulative), np.nan, np.maximum(lowest_to_come, 0))


def _never_negative(new: FloatArray) -> FloatArray:
    repaired = np.diff(_never_falling(np.nancumsum(new, axis=0)), axis=0, prepend=0)
    return np.where(np.isnan(new), np.nan, repaired)


def covered_days(reports: Reports) -> FloatArray:
    """One period for each count; the time since the last row where that is about a period."""
    since = np.diff(reports.days, prepend=-np.inf)
    period = round(reports.period) if reports.period > 1 else reports.period  # a month: 30 days
    return np.where(since < 1.5 * period, since, period)


def _increments(reports: Reports, repair: bool = True) -> tuple[FloatArray, FloatArray]:
    """The day of each region's previous report, and the new cases since."""
    cumulative = _never_falling(reports.counts) if repair else reports.counts
    starts, new = np.full((2, *cumulative.shape), np.nan)
    for region, series in enumerate(cumulative.T):
        rows = np.flatnonzero(np.isfinite(series))
        starts[rows[1:], region] = reports.days[rows[:-1]]
        new[rows[1:], region] = np.diff(series[rows])
    return starts, new


def _pooled(
    starts: FloatArray, new: FloatArray, days: FloatArray, size: int
) -> tuple[FloatArray, FloatArray]:
    new = new.copy()
    for region in range(new.shape[1]):
        rows = np.flatnonzero(np.isfinite(new[:, region]))
        for earlier, later in zip(rows[:-1], rows[1:], strict=True):  # noqa: RUF007
            same_pool = (len(days) - 1 - earlier) // size == (len(days) - 1 - later) // size
            if same_pool and starts[later, region] == days[earlier]:
                new[later, region] += new[earlier, region]
                starts[later, region] = starts[earlier, region]
                new[earlier, region] = np.nan
    return starts, new


def _step_length(edges: FloatArray) -> float:
    """The longest step, up to the limit, that fits every report's day; to the hour."""
    unit = np.gcd.reduce(np.rint(edges * 24).astype(np.int64)) / 24
    length = unit / np.ceil(unit / _LONGEST_STEP)
    if edges.max() / length > _MOST_STEPS:
        raise InputError(
            f"The reports span {edges.max():,.0f} days, which takes more than {_MOST_STEPS:,} "
            f"steps of {length:.2g} days. Choose the outbreak's window with --start and --end."
        )
    return float(length)


def _initial_shares(reports: Reports) -> FloatArray:
    """Cumulative counts tell where the cases before the first row were; new cases do not."""
    if reports.kind != "cumulative":
        return np.ones(reports.counts.shape[1])
    known = np.isfinite(reports.counts)
    weights = _interpolate(_never_falling(reports.counts), reports.days)[known.any(axis=1)][0] + 1
    return weights / weights.mean()


def _interpolate(level: FloatArray, days: FloatArray) -> FloatArray:
    """Fill what is missing by holding each region's share of the whole outbreak."""

    def filled(table: FloatArray) -> FloatArray:
        columns = [
            np.interp(days, days[known], series[known]) if known.any() else np.zeros(len(days))
            for series, known in zip(table.T, np.isfinite(table).T, strict=True)
        ]
        return np.column_stack(columns)

    if np.isfinite(level).all():
        return level
    whole = filled(level).sum(axis=1, keepdims=True) + 1
    return np.where(np.isfinite(level), level, filled(level / whole) * whole)
