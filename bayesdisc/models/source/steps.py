"""The counts in a few steps of time, each with the share of the epidemic curve that it covers."""

from dataclasses import dataclass

import numpy as np

from bayesdisc.models.reports import Reports, never_falling, never_negative
from bayesdisc.numerics.arrays import BoolArray, FloatArray, IntArray

# Steps of several days even out weekends and late reports. Real outbreaks score alike from 8 to 14.
MOST_STEPS = 10
# A region's weight in the curve is its cases to this power, so that no one region sets the curve.
_CURVE_WEIGHT = 0.3
_CURVE_FLOOR = 0.01  # the share that is spread evenly, so that a case is possible at any time
_CURVE_ITERATIONS = 20
_BACKLOG_DAYS = 10.0  # over which the cases in a first running total are taken to have come


@dataclass(frozen=True)
class Steps:
    """New cases by step and region. A count with no exposure was not reported."""

    counts: FloatArray  # (step, region)
    exposure: FloatArray  # (step, region): the share of the curve that the count covers
    curve: FloatArray  # (step,): the share of the curve in each step
    sizes: FloatArray  # (region,): the cases that it would have over the whole curve
    last_rows: IntArray  # (step,): the row of the cases that ends each step
    days: FloatArray  # (step,): the day of that row
    start: float  # the day on which the first step began
    imported: FloatArray | None = None  # (step, region): the counts' labelled imports

    @property
    def seen(self) -> BoolArray:
        return self.exposure > 0


def to_steps(reports: Reports, imported: FloatArray | None, most_steps: int) -> Steps:
    """`imported` is (row, region). Every region must have a report."""
    reported = np.isfinite(reports.counts)
    rows, regions = np.meshgrid(*map(np.arange, reported.shape), indexing="ij")
    if reports.kind == "cumulative":
        total = np.fmax.accumulate(np.nan_to_num(never_falling(reports.counts)), axis=0)
        new = np.diff(total, axis=0, prepend=0)
        # A running total covers every row since the last one, and the first covers all before it.
        report_of = np.minimum.accumulate(np.where(reported, rows, len(rows))[::-1], axis=0)[::-1]
    else:
        new = np.nan_to_num(never_negative(reports.counts))
        report_of = np.where(reported, rows, len(rows))

    def by_report(values: FloatArray) -> FloatArray:
        summed = np.zeros((len(rows) + 1, rows.shape[1]))
        np.add.at(summed, (report_of, regions), values)
        return summed[:-1]

    covered = report_of < len(rows)
    curve = np.full(len(rows), 1 / len(rows))
    weight = np.maximum(new.sum(axis=0), 1) ** (_CURVE_WEIGHT - 1)
    for _ in range(_CURVE_ITERATIONS):  # expectation maximization, which only gaps need
        exposure = by_report(curve[:, None] * covered)
        rate = np.divide(new, exposure, out=np.zeros_like(new), where=exposure > 0)
        spread = rate[np.minimum(report_of, len(rows) - 1), regions] * covered * curve[:, None]
        size = new.sum(axis=0) / exposure.sum(axis=0)
        curve = spread @ weight / np.maximum(covered @ (weight * size), 1e-12)
        curve = (1 - _CURVE_FLOOR) * curve / curve.sum() + _CURVE_FLOOR / len(curve)

    first_case = int(new.any(axis=1).argmax())
    last_rows = _last_rows(reports.days, first_case, most_steps)
    backlog = reports.kind == "cumulative" and first_case == 0

    def by_step(values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, np.r_[0, last_rows[:-1] + 1], axis=0)

    exposure = by_step(by_report(curve[:, None] * covered))
    return Steps(
        by_step(new),
        exposure,
        by_step(curve),
        new.sum(axis=0) / exposure.sum(axis=0),
        last_rows,
        reports.days[last_rows],
        reports.days[first_case] - max(reports.period, _BACKLOG_DAYS * backlog),
        None if imported is None else by_step(by_report(imported)),
    )


def _last_rows(days: FloatArray, first_case: int, most_steps: int) -> IntArray:
    """The rows nearest to equal spans of time from the first case to the last report."""
    shares = np.arange(1, most_steps + 1) / most_steps  # exact, so that finer steps nest in these
    ends = days[first_case] + shares * (days[-1] - days[first_case])
    return np.unique(np.abs(days[:, None] - ends).argmin(axis=0))
