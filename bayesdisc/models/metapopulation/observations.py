"""Counts as each likelihood takes them: levels for the moments, steps for the filters."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d

from bayesdisc.errors import InputError
from bayesdisc.models.reports import (
    FEW_CASES,
    Reports,
    before_arrival,
    covered_days,
    increments,
    never_falling,
    never_negative,
)
from bayesdisc.numerics.arrays import BoolArray, FloatArray, IntArray

# The filter splits longer intervals, because it lets people travel only between steps.
_LONGEST_STEP = 2.5
_MOST_STEPS = 20_000  # a span that needs more is probably a wrong date
# An interpolated count is trusted across a gap this long, or while it is this small.
_LONGEST_BRIDGE = 7
_NEGLIGIBLE_SHARE = 0.03  # of the outbreak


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
class Stepped:
    """Counts at the ends of some of a filter's equal steps."""

    observed: FloatArray  # (time, region), zero where not seen
    seen: BoolArray
    rows: IntArray
    steps: IntArray  # the step that ends at each time
    carried: BoolArray  # (step, region): the next step belongs to the same total
    step_length: float

    def by_step(self, by_time: np.ndarray) -> FloatArray:
        spread = np.zeros(self.carried.shape)
        spread[self.steps] = by_time
        return spread


@dataclass(frozen=True)
class Totals(Stepped):
    """New cases, each total covering one or more steps."""

    initial_shares: FloatArray  # relative prevalence expected at the start; mean 1
    backlog: bool = False  # the first total holds all the cases up to the first report


@dataclass(frozen=True)
class Snapshots(Stepped):
    """Prevalence after the first report."""

    first: FloatArray  # interpolated where not reported
    first_seen: BoolArray
    previous: FloatArray  # (time, region): the region's last count before; −1 if there is none


Observations = Levels | Totals | Snapshots


def to_levels(reports: Reports, smooth: int | None) -> Levels:
    """Prevalence as it is; other kinds as the ΔJ/Δt of Maeno's conversion."""
    level, days = reports.counts, reports.days
    rows = np.flatnonzero(np.isfinite(level).any(axis=1))
    level, days = level[rows], days[rows]
    if reports.kind == "cumulative":
        level = np.where(before_arrival(reports)[rows], 0.0, level)
        level = np.diff(never_falling(level), axis=0) / np.diff(days)[:, None]
        days, rows = (days[1:] + days[:-1]) / 2, rows[1:]
    elif reports.kind == "incidence":
        level = never_negative(level) / covered_days(reports)[rows, None]
    if len(level) < 2:
        raise InputError("Fewer than two reports are left to fit. Choose a longer window.")
    known = np.isfinite(level)
    level = _interpolate(level, days)
    # A wild guess at one region's count would pass for a hidden source among its neighbors.
    guessed = _unbridged(known, days) & (level > FEW_CASES)
    guessed &= level > _NEGLIGIBLE_SHARE * level.sum(axis=1, keepdims=True)
    seen = known[1:] & known[:-1] & ~guessed[:-1].any(axis=1, keepdims=True)
    if not seen.any():
        raise InputError(
            "The regions share no two successive reports, so none can be compared with the next. "
            "Choose a longer window, or --exclude the regions that report on other days."
        )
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
        starts, new = increments(reports)
    else:
        new = never_negative(reports.counts)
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


def with_history(data: Totals, reports: Reports, sizes: FloatArray) -> Totals:
    """Have the first running total predicted too, in a step of its own.

    Nothing is then known of the first prevalence but the regions' relative `sizes`.
    """
    first = never_falling(reports.counts)[0]
    first[before_arrival(reports)[0]] = 0.0
    if reports.kind != "cumulative" or not np.nansum(first) > 0 or data.rows[0] == 0:
        return data if reports.kind == "cumulative" else replace(data, initial_shares=sizes)
    seen = np.isfinite(first)
    # Of a region that is listed later, that later total is all there is to go by.
    later = data.initial_shares / data.initial_shares[seen].mean()
    return Totals(
        observed=np.vstack([np.nan_to_num(first), data.observed]),
        seen=np.vstack([seen, data.seen]),
        rows=np.r_[0, data.rows],
        steps=np.r_[0, data.steps + 1],
        carried=np.vstack([np.zeros_like(seen), data.carried]),
        step_length=data.step_length,
        initial_shares=np.where(seen, sizes, later),
        backlog=True,
    )


def to_snapshots(reports: Reports) -> Snapshots:
    rows = np.flatnonzero(np.isfinite(reports.counts).any(axis=1))
    if len(rows) < 3:
        raise InputError("Fewer than two reports are left to fit. Choose a longer window.")
    level, days = reports.counts[rows], reports.days[rows] - reports.days[rows[0]]
    known = np.isfinite(level)
    step_length = _step_length(days)
    steps = np.rint(days[1:] / step_length).astype(np.int64) - 1
    return Snapshots(
        observed=np.nan_to_num(level[1:]),
        seen=known[1:],
        rows=rows[1:],
        steps=steps,
        carried=np.zeros((steps[-1] + 1, level.shape[1]), dtype=bool),
        step_length=step_length,
        first=_interpolate(level, days)[0],
        first_seen=known[0],
        previous=pd.DataFrame(level[:-1]).ffill().fillna(-1).to_numpy(),
    )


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
    weights = _interpolate(never_falling(reports.counts), reports.days)[known.any(axis=1)][0] + 1
    return weights / weights.mean()


def _unbridged(known: BoolArray, days: FloatArray) -> BoolArray:
    """Missing cells that do not lie in a short gap between two reports."""
    before = np.maximum.accumulate(np.where(known, days[:, None], -np.inf), axis=0)
    after = np.minimum.accumulate(np.where(known, days[:, None], np.inf)[::-1], axis=0)[::-1]
    return after - before > max(_LONGEST_BRIDGE, 2 * np.median(np.diff(days)))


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
